"""What a rule finds, and the alert that follows it through time. Times are microseconds since 1970."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sparewatch.config.alerts import SEVERITIES

DEEPEST = 999


class Key(NamedTuple):
    """There is at most one open alert for each."""

    rule: str
    scope: str
    name: str


class Finding(NamedTuple):
    """Something is wrong. `what` follows the subject's name, and `detail`, `risk` and `fix` are sentences.

    `depth` orders findings of one severity, up to `DEEPEST`. `since` is None for what has no clear beginning.
    """

    kind: str
    severity: str
    depth: int
    what: str
    detail: str
    risk: str
    fix: str
    fix_first: str | None
    since: int | None
    labels: Mapping[str, Sequence[str]]


class Lull(NamedTuple):
    """Said of an open alert's subject when there is no finding. Only `recovering` is good news."""

    state: str  # recovering, unknown, maintenance or withdrawn
    note: str


UNKNOWN = Lull("unknown", "Its state is unknown now, and this is the last that was known.")
IN_MAINTENANCE = Lull("maintenance", "It is in maintenance now.")
WITHDRAWN = Lull("withdrawn", "It is no longer watched, so whether it has recovered is not known.")


class Durations(NamedTuple):
    """When a trouble began and how long it lasted, and the same of the last outage in it. None is not known."""

    trouble_since: int | None = None
    trouble: int | None = None
    outage_since: int | None = None
    outage: int | None = None
    interrupted: bool = False  # the length includes short returns


class Alert(NamedTuple):
    id: int
    key: Key
    finding: Finding  # the latest
    opened_at: int
    began: int  # when the trouble did, of whatever kind it was then
    state: str  # firing, a lull's, or recovered
    note: str
    held_from: int  # when it last changed in a way that starts a hold
    worse_at: int  # acknowledgements from before this no longer count
    severity: str  # the highest of its own and of those folded under it
    peak: int  # the highest rank since it last eased
    notice: str = "held"  # why a notice is or is not going out
    folded_under: int | None = None
    told_to: tuple[str, ...] = ()
    told_at: int | None = None
    told_rank: int = -1
    told_kind: str | None = None
    closed_at: int | None = None
    durations: Durations = Durations()
    # Notifiers that were off hours when it got worse, each with the rank that it was last told.
    missed: tuple[tuple[str, int], ...] = ()
    told_before_upgrade: bool = False  # by 0.1.0, which named incidents differently

    @property
    def rank(self) -> int:
        return rank_of(self.severity, self.finding.depth)


_TOLD = Alert._fields.index("told_to")
_DURATIONS = Alert._fields.index("durations")


def rank_of(severity: str, depth: int) -> int:
    return SEVERITIES.index(severity) * (DEEPEST + 1) + depth


def to_row(alert: Alert) -> tuple[Any, ...]:
    """In the order of the journal's columns."""
    finding = alert.finding
    return (
        *(alert.id, *alert.key, *finding[:-1], json.dumps(finding.labels), *alert[3:_TOLD]),
        json.dumps(alert.told_to) if alert.told_to else "[]",
        *(*alert[_TOLD + 1 : _DURATIONS], *alert.durations),
        json.dumps(alert.missed) if alert.missed else "[]",
        alert.told_before_upgrade,
    )


def from_row(row: Sequence[Any]) -> Alert:
    labels = {label: tuple(values) for label, values in json.loads(row[13]).items()}
    *rest, missed, told_before_upgrade = row[14:]
    split = len(rest) - len(Durations._fields)
    alert = Alert(row[0], Key(*row[1:4]), Finding._make((*row[4:13], labels)), *rest[:split])
    return alert._replace(
        told_to=tuple(json.loads(str(alert.told_to))),
        durations=Durations(*rest[split:]),
        missed=tuple(map(tuple, json.loads(missed))),
        told_before_upgrade=bool(told_before_upgrade),
    )
