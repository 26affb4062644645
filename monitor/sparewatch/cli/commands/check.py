"""`sparewatch check`."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from typer import Argument

from sparewatch import Refusal
from sparewatch.cli import flags


def command(
    file: Annotated[Path | None, Argument(help="The settings file [default: sparewatch.toml].")] = None,
    config: flags.Config = None,
    data: flags.Data = None,
    plugins: flags.PluginFolder = None,
    form: flags.Format = "table",
) -> None:
    """Validate the settings, the inventory and the plugins."""
    from sparewatch.assessment.checking import check_setup
    from sparewatch.cli.output import check_list_format
    from sparewatch.cli.setup import DEFAULT_CONFIG, note, set_up
    from sparewatch.config.notifiers import channels_of, check_recipients
    from sparewatch.reports.cron_warnings import cron_warnings

    check_list_format(form)
    setup = set_up(file or config or DEFAULT_CONFIG, data, plugins)
    counts = check_setup(setup)
    if setup.plugins.problems:
        raise Refusal(
            "plugins", f"{len(setup.plugins.problems)} could not be loaded", "Mend or remove those named above."
        )
    check_recipients(setup.settings, channels_of(setup.settings, setup.plugins.notifiers).values())
    if setup.redundancy and (undeclared := sorted(set(setup.redundancy.elements) - set(setup.inventory["element"]))):
        names = ", ".join(undeclared[:20])
        note([f"Undeclared members, unknown until a source reports them: {len(undeclared)} ({names})."])
    note(f"Warning: {warning}" for warning in cron_warnings(setup, datetime.now(UTC)))
    if form == "table":
        print(
            f"{setup.settings.path} is valid. "
            + ", ".join(f"{what}: {count:,}" for what, count in counts.items()).capitalize()
            + "."
        )
    else:
        counts = {what.replace(" ", "_"): count for what, count in counts.items()}
        print(json.dumps(counts) if form == "json" else f"{','.join(counts)}\n{','.join(map(str, counts.values()))}")
