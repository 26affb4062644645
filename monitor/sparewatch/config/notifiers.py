"""The [notifiers.NAME] tables, checked against their plugins."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sparewatch.config.alerts import check_notifier_names
from sparewatch.config.secrets import Secrets, UnsetVariable
from sparewatch.config.settings import Settings
from sparewatch.config.validation import suggest, validate
from sparewatch.contracts.notifier import Notifier
from sparewatch.refusal import Refusal


@dataclass(frozen=True)
class Channel:
    """A notifier as the settings would have it. `plugin` is None if that failed to load."""

    name: str
    plugin: Notifier | None
    settings: Any = field(repr=False)
    redact: Callable[[str], str] = field(repr=False)
    invalid_recipients: tuple[str, ...] = ()


@dataclass(frozen=True)
class _NoSettings:
    pass


def channels_of(settings: Settings, plugins: Mapping[str, Notifier], some_skipped: bool = False) -> dict[str, Channel]:
    """With `some_skipped`, a plugin that is missing may be one of those, and must not stop the service."""
    for number, route in enumerate(settings.alerts.routes, 1):
        check_notifier_names(settings, route.to, f"alerts.routes[{number}].to")
    return {name: channel_of(settings, name, plugins, some_skipped) for name in settings.notifiers}


def check_recipients(settings: Settings, channels: Iterable[Channel]) -> None:
    """Not for `serve`, which must still reach the recipients that are valid."""
    for channel in channels:
        if channel.invalid_recipients:
            cause = f"not every recipient is valid: {'; '.join(channel.invalid_recipients)}"
            raise Refusal(settings.place(f"notifiers.{channel.name}"), cause, "Correct or remove each of these.")


def channel_of(settings: Settings, name: str, plugins: Mapping[str, Notifier], some_skipped: bool = False) -> Channel:
    table, key, secrets = dict(settings.notifiers[name]), f"notifiers.{name}", Secrets()
    named = str(table.pop("plugin", "apprise"))
    if named not in plugins:
        if some_skipped:
            return Channel(name, None, None, secrets.redact)
        raise Refusal(settings.place(f"{key}.plugin"), "there is no such notifier plugin", suggest(named, plugins))
    try:
        own: Any = validate(plugins[named].settings or _NoSettings, secrets.fill(table), settings.place, key)
        own = own if plugins[named].settings else None
        find_invalid = plugins[named].invalid_recipients
        invalid = tuple(map(secrets.redact, find_invalid(own))) if find_invalid else ()
    except Refusal as refusal:
        # Such a refusal quotes the value cut short, in which a secret would not be recognised.
        cause = "its value does not fit" if refusal.cause.endswith("does not fit") else secrets.redact(refusal.cause)
        raise Refusal(refusal.place, cause, secrets.redact(refusal.remedy)) from None
    except UnsetVariable as unset:
        raise unset.refusal(settings.place(key)) from None
    except Exception as error:
        cause = f"the plugin's settings class failed: {type(error).__name__}: {secrets.redact(str(error))}"
        raise Refusal(settings.place(key), cause, "Correct the plugin, or remove this table.") from None
    return Channel(name, plugins[named], own, secrets.redact, invalid)
