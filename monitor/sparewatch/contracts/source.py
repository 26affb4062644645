"""A source delivers records for as long as `serve` runs."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol

from sparewatch.contracts.reader import LogFile, Reading, ReadOptions


class Feed(Protocol):
    """A running source's line to the service."""

    name: str
    settings: Any  # an instance of the source's `settings` class
    options: ReadOptions
    folder: Path  # where the settings file is: relative paths start here

    def now(self) -> datetime:
        """The service's time. Use it for ages and receipts: a jump of the system clock does not move it at once."""

    def wait(self, seconds: float) -> bool:
        """Sleep, and return False once the service is stopping: `while feed.wait(0.2): ...`.

        It sleeps on while the live state is far behind the journal, which slows a sender that can be slowed.
        """

    def read(self, file: LogFile) -> Reading:
        """Unpack, detect and read, as `analyze` would. Raises Refusal."""

    def read_objects(self, objects: Sequence[Any]) -> Reading:
        """Read parsed JSON records, as POST /api/v1/events does. A rejected one's `line` is its place, from 1."""

    def positions(self) -> dict[str, Any]:
        """The positions last delivered, by key."""

    def deliver(self, reading: Reading, origin: str = "", positions: Mapping[str, Any] | None = None) -> None:
        """Store records, rejected rows and positions (JSON values; None forgets a key) in one transaction.

        They are on disk when this returns. `origin` names the file or sender, for the list of rejected rows.
        """

    def dropped(self, count: int) -> None:
        """Count messages that were lost before they could be delivered."""

    def losing(self, cause: str | None, remedy: str = "") -> None:
        """Say why some senders cannot be heard while the others can, or None once that is over.

        It raises an alert, and the source still covers time. `cause` follows the source's name; `remedy` is a sentence.
        """

    def caught_up(self, problem: str | None = None) -> None:
        """Say that all there is has been delivered, or what stands in the way. Time is covered up to the last call
        with no problem, so call it every second or more often."""


@dataclass(frozen=True)
class Source:
    """`run` gets a thread of its own and is started again if it raises.

    `settings` is a dataclass of its own settings. `replays` says that it can get back what it missed while stopped.
    With `receive` it is a webhook: the JSON posted to /api/v1/sources/NAME is passed to that, which delivers and
    returns a Reading, or raises Refusal. `reads` names the reading options that it heeds, if not all.

    `check` refuses what would keep it from running here, such as a missing library or secret: `sparewatch check` and
    `serve` call it, but commands that only read do not. `claim` holds its ports for a moment as `serve` starts, and
    refuses if it cannot. The place of either's Refusal is the key of the setting at fault.
    """

    name: str
    run: Callable[[Feed], None]
    settings: type | None = None
    _: KW_ONLY
    replays: bool = True
    description: str = ""
    receive: Callable[[Feed, Any], Reading] | None = None
    reads: Collection[str] | None = None
    check: Callable[[Any, ReadOptions], None] | None = None
    claim: Callable[[Any], AbstractContextManager[object]] | None = None
