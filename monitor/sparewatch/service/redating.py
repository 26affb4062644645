"""Gives a live event that is dated in the future the time of its arrival."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from sparewatch.records import INSTANT, printable, say_duration
from sparewatch.records.schema import IS_OUTAGE
from sparewatch.service.clock import LARGE_STEP
from sparewatch.store.redated import KEPT, REDATED
from sparewatch.timeline.policy import EPOCH, TICK

# Clocks that are kept in time differ by less, and so short a wait delays no page.
TOLERANCE = timedelta(seconds=5)
# An event this close to the system's time was dated by that clock, or by one like it.
_NEAR = timedelta(minutes=1)
_START, _END, _STATE, _KIND = pl.col("start"), pl.col("end"), pl.col("state"), pl.col("kind")
_NAMED = pl.col("element").is_not_null() & pl.col("total").is_null()
# An event, or the start of an outage that is still open. An interval with both its ends may be a plan.
_CHANGES_STATE = _NAMED & (_STATE.is_not_null() | (IS_OUTAGE & _END.is_null()))
_KEY = ("element", "state", "stated")
_NO_CHANGES = REDATED.to_frame()


@dataclass(frozen=True)
class ClockSkew:
    """How far ahead a sender's events are dated at most, and the element of the furthest."""

    ahead: timedelta
    element: str
    events: int

    def __str__(self) -> str:
        return (
            f"Events dated in the future: {self.events:,}, by up to {say_duration(self.ahead.total_seconds())} "
            f"(element {printable(self.element[:200])})."
        )


@dataclass(frozen=True)
class Redated:
    """The records as they are to be stored, and the changes of time that are new (`REDATED`), earliest first."""

    records: pl.DataFrame
    changes: pl.DataFrame


class Redater:
    """One source's redating. It remembers each change, so that a retry, or an interval's end, gets the same start.

    Without `all_future`, it changes only the events that the caller picks.
    """

    def __init__(self, known: pl.DataFrame, all_future: bool) -> None:
        self._all_future = all_future
        self._known = known
        self._latest = EPOCH  # of the events that were stored; a redated one must come after them all

    def redate(self, records: pl.DataFrame, now: datetime, also: pl.Expr | None = None) -> Redated:
        """`also` picks events to redate, whatever their time. Call `stored` once the result is on disk."""
        picks = [] if also is None else [_CHANGES_STATE & also]
        if self._all_future and _any_in_future(records, now):
            picks.append(_in_future(now))
        if not picks and not self._has_known_time(records):
            return Redated(records, _NO_CHANGES)
        moving = pl.any_horizontal(pl.lit(False), *picks)
        starts = records.filter(moving).select("element", "state", stated=_START)
        # The end of an outage whose start was redated is on the same wrong clock.
        redated_starts = pl.concat([self._known.select(_KEY), starts])
        ends = records.filter(_NAMED, IS_OUTAGE, _END > now + TOLERANCE).with_columns(stated=_START)
        ends = ends.join(redated_starts, on=_KEY, how="semi", nulls_equal=True).select("element", "state", stated=_END)
        new = pl.concat([starts, ends]).unique().join(self._known, on=_KEY, how="anti", nulls_equal=True)

        # A microsecond apart, so that they keep their order.
        first = max(now - (new.height + 1) * TICK, self._latest if self._latest <= now + 2 * TOLERANCE else EPOCH)
        place = pl.duration(microseconds=pl.col("stated").rank("dense"))
        changes = new.with_columns(used=pl.lit(first, INSTANT) + place).sort("used")
        return Redated(_moved(records, pl.concat([self._known, changes])), changes)

    def stored(self, redated: Redated, now: datetime) -> datetime | None:
        """Take note of what was stored. Returns the latest start in it that takes effect now."""
        if redated.changes.height:
            self._known = pl.concat([self._known, redated.changes], rechunk=True).tail(KEPT)
        starts = redated.records["start"]
        latest: Any = starts.max()
        if latest and latest > now + 2 * TOLERANCE:
            latest = starts.filter(starts <= now + 2 * TOLERANCE).max()
        if latest and not latest < self._latest <= now + 2 * TOLERANCE:
            self._latest = latest
        return latest or None

    def _has_known_time(self, records: pl.DataFrame) -> bool:
        """Whether any start or end was redated before. This quick test spares nearly every batch the joins."""
        if self._known.is_empty():
            return False
        times = pl.concat([records["start"], records["end"]]).drop_nulls()
        return self._known["stated"].is_in(times.implode()).any()


def clock_skew(records: pl.DataFrame, now: datetime) -> ClockSkew | None:
    """None unless some event is dated in the future."""
    if not _any_in_future(records, now) or (ahead := records.filter(_in_future(now))).is_empty():
        return None
    element, start = ahead.sort("start").select("element", "start").row(-1)
    return ClockSkew(start - now, element, ahead.height)


def dated_by_stepped_clock(now: datetime, lead: int, states: pl.DataFrame) -> pl.Expr | None:
    """Picks the events that a system clock which has stepped has dated so that they would not take effect.

    Those are in the future, or before their element's last change. `lead` is the service clock's, in microseconds.
    None unless the step is so large that such an event can be told from one that is only late.
    """
    if abs(lead) * TICK < 2 * _NEAR:
        return None
    system_time = now - lead * TICK
    current = _START.is_between(system_time - _NEAR, system_time + _NEAR)
    if not 0 < lead <= LARGE_STEP:
        return current
    if states.is_empty():
        return None
    changed = states.filter(pl.col("since") > system_time - _NEAR)
    since = pl.col("element").replace_strict(changed["element"], changed["since"], default=None, return_dtype=INSTANT)
    return current & (_START < since).fill_null(False)


def _any_in_future(records: pl.DataFrame, now: datetime) -> bool:
    """A quick test that spares nearly every batch the queries."""
    latest: Any = records["start"].max()
    return bool(latest and latest > now + TOLERANCE)


def _in_future(now: datetime) -> pl.Expr:
    """Picks the future events, but not those of planned maintenance whose end comes with its start."""
    future = _START > now + TOLERANCE
    opens_plan = future & ((_STATE == "maintenance") | ((_STATE == "down") & (_KIND == "maintenance")))
    plan_start = _START.filter(opens_plan).min().over("element", "fault")
    plan_end = _START.filter(_STATE == "up").max().over("element", "fault")
    in_plan = ((plan_end > plan_start) & (_START >= plan_start)).fill_null(False)
    return _CHANGES_STATE & future & ~in_plan


def _moved(records: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    for column in ("start", "end"):
        times = changes.rename({"stated": column})
        key = ["element", "state", column]
        records = records.join(times, on=key, how="left", nulls_equal=True, maintain_order="left")
        moved = pl.when(_NAMED).then(pl.coalesce("used", column)).otherwise(column)
        records = records.with_columns(moved.alias(column)).drop("used")
    return records
