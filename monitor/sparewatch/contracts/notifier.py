"""A notifier carries a notice to people."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sparewatch.refusal import Refusal


@dataclass(frozen=True)
class Notice:
    """`title` (one line) and `body` are plain text that holds names from logs: escape them for your channel.

    docs/alerts.md lists the events. `alerts` has the facts of each alert that it speaks of, as JSON values. `id` stays
    the same when a notice is sent again. `dedup_key` names what the notice is about: it is the same for every notice
    of one alert or report, also from a second instance that gets the same feeds. `done` has the recipients to
    leave out: those that an `Undelivered` has named for this notice.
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
    done: frozenset[str] = frozenset()


class Undelivered(Refusal):
    """Raised by a notifier that can say more of a failure than that the whole notice must be tried again.

    `delivered` names the recipients that got it in this call. `refused` gives the reason for each that never will.
    The names are stored, and those in `refused` are shown, so they must hold no secret. `retry` is false if no
    recipient is left to try. With `too_large`, a notice that has attachments is sent again without them.
    """

    def __init__(
        self,
        place: str,
        cause: str,
        remedy: str,
        *,
        delivered: Iterable[str] = (),
        refused: Mapping[str, str] | None = None,
        retry: bool = True,
        too_large: bool = False,
    ) -> None:
        super().__init__(place, cause, remedy)
        self.delivered = frozenset(map(str, delivered))
        self.refused = {str(name): str(why) for name, why in (refused or {}).items()}
        self.retry = retry
        self.too_large = too_large


@dataclass(frozen=True)
class Notifier:
    """`send` gets a notice and the settings. It returns once the notice is delivered, and raises to be tried again.

    `settings` is a dataclass, filled from [notifiers.NAME] with each ${VARIABLE} taken from the environment. A
    ValueError from its `__post_init__` refuses the settings. `invalid_recipients` gets the settings and describes each
    recipient that `send` has to leave out: `check` refuses those, while `serve` goes on with an alert.
    """

    name: str
    send: Callable[[Notice, Any], object]
    _: KW_ONLY
    settings: type | None = None
    description: str = ""
    api: int = 1  # the version of this contract that it was written for
    invalid_recipients: Callable[[Any], Iterable[str]] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ValueError(f"{self.name!r} cannot name a notifier; use letters, digits and underscores")
        if not callable(self.send):
            raise ValueError(f"send of {self.name} is not a function; pass the function itself, without brackets")
