"""A notifier carries a notice to people."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Notice:
    """`title` (one line) and `body` are plain text that holds names from logs: escape them for your channel.

    docs/alerts.md lists the events. `alerts` has the facts of each alert that it speaks of, as JSON values. `id` stays
    the same when a notice is sent again. `dedup_key` names what the notice is about: it is the same for every notice
    of one alert or report, also from a second instance that gets the same feeds.
    """

    title: str
    body: str
    _: KW_ONLY
    event: str = "test"
    severity: str = "info"
    alerts: tuple[Mapping[str, Any], ...] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)  # by file name
    id: str = ""
    dedup_key: str = ""


@dataclass(frozen=True)
class Notifier:
    """`send` gets a notice and the settings. It returns once the notice is delivered, and raises to be tried again.

    `settings` is a dataclass, filled from [notifiers.NAME] with each ${VARIABLE} taken from the environment. A
    ValueError from its `__post_init__` refuses the settings.
    """

    name: str
    send: Callable[[Notice, Any], object]
    _: KW_ONLY
    settings: type | None = None
    description: str = ""
    api: int = 1  # the version of this contract that it was written for

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ValueError(f"{self.name!r} cannot name a notifier; use letters, digits and underscores")
        if not callable(self.send):
            raise ValueError(f"send of {self.name} is not a function; pass the function itself, without brackets")
