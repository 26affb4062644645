"""All that the rules may look at in one pass."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import polars as pl

from sparewatch.alerts.alert import Alert, Finding, Key, Lull
from sparewatch.alerts.network import Network

T = TypeVar("T")
Seen = Iterator[tuple[Key, Finding | Lull]]


class Memo:
    """Remembers results from one pass to the next, so that an unchanged alert is not worded again."""

    def __init__(self) -> None:
        self._old: dict[Hashable, Any] = {}
        self._new: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[..., T], *arguments: Any) -> T:
        found: T = self._old.get(key) or self._new.get(key) or make(*arguments)
        self._new[key] = found
        return found

    def turn(self) -> None:
        """Forget what the last pass did not ask for."""
        self._old, self._new = self._new, {}


class Trouble(NamedTuple):
    """A notifier's."""

    error: str
    waiting: int
    since: int


class RecipientFaults(NamedTuple):
    """The recipients that a notifier cannot reach."""

    invalid: tuple[str, ...] = ()  # by its settings
    refused: Mapping[str, str] | None = None  # for good, with the reasons; None until a notice has been tried
    reached_nobody: bool = False


class Snapshot:
    """One version of a published frame, read only if something is to be made of it."""

    def __init__(self, version: Hashable, read: Callable[[], pl.DataFrame | None]) -> None:
        self.version, self._read = version, read
        self._made: dict[Hashable, Any] = {}

    def derive(self, key: Hashable, make: Callable[[pl.DataFrame], T]) -> T | None:
        """Made once. None if the frame is not there."""
        if key not in self._made:
            self._made[key] = None if (frame := self._read()) is None else make(frame)
        made: T | None = self._made[key]
        return made


@dataclass(frozen=True)
class Scene:
    now: int
    network: Network
    alerts: Mapping[Key, Alert]  # the open ones
    states: pl.DataFrame  # element, state, since
    groups: pl.DataFrame  # as judged; no columns where there are none
    status: Mapping[str, Any] = field(default_factory=dict)  # the service's
    estimators: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # how each last ran
    # Only those that this run of the service has made, and whose last making worked.
    snapshots: Mapping[str, Snapshot] = field(default_factory=dict)
    notifiers: Mapping[str, Trouble | None] = field(default_factory=dict)  # those that have been tried
    memo: Memo = field(default_factory=Memo)
    recipients: Mapping[str, RecipientFaults] = field(default_factory=dict)  # by notifier

    def open(self, rule: str) -> list[Key]:
        return self._by_rule.get(rule, [])

    def rows(
        self, scope: str, names: Collection[str], *columns: str | pl.Expr, only: str | None = None
    ) -> dict[str, tuple[Any, ...]]:
        """The present of these elements or groups, by name; or of those that are in the state `only`."""
        frame = self.groups if scope == "group" else self.states
        if not names or frame.is_empty():
            return {}
        frame = frame.filter(state=only) if only else frame
        return {row[0]: row[1:] for row in frame.filter(among(scope, names)).select(scope, *columns).rows()}

    def elements_in(self, state: str) -> dict[str, int | None]:
        """Each with the time since when."""
        if self.states.is_empty():
            return {}
        return dict(self.states.filter(state=state).select("element", SINCE).rows())

    @cached_property
    def down(self) -> dict[str, int | None]:
        return self.elements_in("down")

    @cached_property
    def in_maintenance(self) -> frozenset[str]:
        return frozenset(self.elements_in("maintenance"))

    @cached_property
    def _by_rule(self) -> dict[str, list[Key]]:
        keys = defaultdict(list)
        for key in self.alerts:
            keys[key.rule].append(key)
        return keys


SINCE = pl.col("since").to_physical()


def among(column: str, names: Collection[str]) -> pl.Expr:
    return pl.col(column).is_in(pl.Series(list(names), dtype=pl.String).implode())
