"""`sparewatch notify`."""

from typing import Annotated

from typer import Argument, Exit

from sparewatch import Refusal
from sparewatch.cli import flags


def command(
    names: Annotated[list[str] | None, Argument(metavar="[NOTIFIER]...", help="All of them if none is named.")] = None,
    config: flags.Config = None,
    plugins: flags.PluginFolder = None,
) -> None:
    """Send a test notice now, whatever the routes say. Exits 1 if one is not delivered to all."""
    from sparewatch import Notice
    from sparewatch.alerts.sender import Sender
    from sparewatch.alerts.wording import say_refused
    from sparewatch.cli.setup import operator, set_up
    from sparewatch.config.alerts import check_notifier_names
    from sparewatch.config.notifiers import channel_of
    from sparewatch.records import printable

    setup = set_up(config, None, plugins)
    settings = setup.settings
    if not settings.notifiers:
        remedy = 'Add [notifiers.noc] with url = "${NOC_URL}" to the settings, and name them with --config.'
        raise Refusal(settings.place("notifiers"), "there is none", remedy)
    check_notifier_names(settings, names or (), "notifiers")
    channels = [
        channel_of(settings, name, setup.plugins.notifiers) for name in dict.fromkeys(names or settings.notifiers)
    ]
    failed = False
    for channel in channels:
        body = printable(f"{operator()} is testing the notifier {channel.name}. Nothing is wrong.")
        result = Sender(channel).send(Notice("[test] Sparewatch can reach you", body))
        faults = [f"Not valid: {invalid}." for invalid in channel.invalid_recipients]
        faults += [say_refused(result.refused)] if result.refused else []
        error = " ".join(filter(None, [result.error, *faults]))
        outcome = f"{'sent to some' if result.reached else 'failed'}. {error}" if error else "sent"
        print(printable(f"{channel.name}: {outcome}"), flush=True)
        failed |= bool(error)
    raise Exit(failed)
