"""Each element's state now, kept in memory and worked out again only for the elements that something touched."""

from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from sparewatch.records import STATE
from sparewatch.store.layout import SOURCED
from sparewatch.timeline import COVERAGE, Policy, Timeline, Window
from sparewatch.timeline.policy import micros
from sparewatch.timeline.schedules import occurrences
from sparewatch.timeline.tail import is_stub, reaches_behind, tail_of


class Present:
    """The same engine as every report, run on the tail of the records.

    Unless the tail is `complete`, an element of which it holds no record is unknown.
    """

    def __init__(self, tail: pl.DataFrame, policy: Policy, inventory: pl.DataFrame, *, complete: bool = True) -> None:
        # Service hours change no state, and cost time to work out.
        self._policy, self._inventory = replace(policy, service_hours=None), inventory.drop("service_hours")
        self.tail = tail
        self.complete = complete
        self._at: datetime | None = None
        self._watching: set[str] = set()
        self._declared = SOURCED.to_frame()
        self._recalled = SOURCED.to_frame()
        self._changed = pl.Series("element", dtype=pl.String)  # by `declare` and `recall`, since the last advance
        self.states = pl.DataFrame()  # element, state, since

    def late_elements(self, records: pl.DataFrame) -> pl.Series:
        """Those whose state these records leave in doubt, until their whole records are given to `recall`."""
        return reaches_behind(records, self.tail)

    def recall(self, records: pl.DataFrame) -> None:
        """Have the next advance look at these earlier records too."""
        self._recalled = pl.concat([self._recalled, records])
        self._changed = pl.concat([self._changed, records["element"].drop_nulls()])

    def declare(self, declared: pl.DataFrame) -> None:
        """Set the maintenance and unknown time that corrections declare and that has yet to end."""
        self._changed = pl.concat([self._changed, self._declared["element"], declared["element"]])
        self._declared = declared

    def advance(self, records: pl.DataFrame, coverage: pl.DataFrame, now: datetime) -> pl.Series | None:
        """Take in new records and the passing of time. Returns the elements looked at again, or None for all."""
        watching = set(coverage.filter(pl.col("start") < now, pl.col("end") >= now)["source"])
        last, touched = self._at, None
        if last and last <= now and watching == self._watching and not records["element"].null_count():
            touched = None if self._planned_work_changed(last, now) else self._touched(records, last, now)
        if touched is None or len(touched):
            self._rework(records, coverage, now, touched)
        self._at, self._watching = now, watching
        self._recalled = self._recalled.clear()
        self._changed = self._changed.clear()
        return touched

    def all_in_maintenance(self, source: str, now: datetime) -> bool:
        """Whether each element in service that the source watches is in maintenance. Any thread may ask."""
        tail, inventory = self.tail, self._inventory
        names = pl.concat(frame.filter(source=source)["element"] for frame in (tail, inventory)).drop_nulls()
        if names.is_empty():  # it has named none yet, so it may be any that no other source has
            names = inventory.filter(pl.col("source").is_null()).join(tail, on="element", how="anti")["element"]
        absent = inventory.filter((pl.col("in_service_from") > now) | (pl.col("in_service_to") <= now))["element"]
        own = pl.col("element").is_in(names.implode()) & ~pl.col("element").is_in(absent.implode())
        # As if it were watching, since unknown time hides maintenance.
        coverage = pl.DataFrame([(source, now - timedelta(seconds=1), now)], COVERAGE, orient="row")
        records = tail.drop("before").filter(own)
        states = Timeline(records, coverage, now, self._policy, inventory.filter(own)).state_now()["state"]
        return bool(len(states)) and (states == "maintenance").all()

    def _touched(self, records: pl.DataFrame, last: datetime, now: datetime) -> pl.Series | None:
        """Those with new records, and those with a record or a service date whose time has come."""
        due = [
            frame.filter(pl.any_horizontal(pl.col(*columns).is_between(last, now)))["element"]
            for frame, columns in (
                (self.tail, ("start", "end")),
                (self._inventory, ("in_service_from", "in_service_to")),
            )
        ]
        touched = pl.concat([records["element"], self._changed, *due]).unique()
        return None if touched.null_count() else touched

    def _planned_work_changed(self, last: datetime, now: datetime) -> bool:
        passed = pl.any_horizontal(pl.col("start", "end").is_between(micros(last), micros(now))).any()
        plans = self._policy.maintenance_windows
        return any(occurrences(plan, Window(last, now)).select(passed).item() for plan in plans)

    def _rework(self, records: pl.DataFrame, coverage: pl.DataFrame, now: datetime, touched: pl.Series | None) -> None:
        chosen = pl.lit(True) if touched is None else pl.col("element").is_in(touched.implode()).fill_null(True)
        mask = self.tail.with_columns(chosen=chosen)["chosen"]
        own, others = self.tail.filter(mask), self.tail.filter(~mask)
        # What corrections declare has no source. It is put in afresh, since some may have been revoked.
        still_declared = (pl.col("source").is_null() & (pl.col("end") > now)).fill_null(False)
        earlier = pl.concat([own.drop("before"), self._recalled]).filter(~still_declared)
        parts = [earlier, self._declared.filter(chosen), records]
        timeline = Timeline(pl.concat(parts), coverage, now, self._policy, self._inventory.filter(chosen))

        # What was left out before stays left out, even if the new tail would begin earlier.
        floors = own.group_by("element").agg(earlier=pl.col("before").max())
        tail = tail_of(timeline).join(floors, on="element", how="left")
        tail = tail.with_columns(before=pl.max_horizontal("before", "earlier")).drop("earlier")
        self.tail = pl.concat([others, tail], rechunk=True)
        states = timeline.state_now()
        if not self.complete:
            heard = pl.col("element").is_in(tail.filter(~is_stub()).drop_nulls("source")["element"].implode())
            assumed_up = (pl.col("state") == "up") & ~heard
            states = states.with_columns(state=pl.when(assumed_up).then(pl.lit("unknown", STATE)).otherwise("state"))
        self.states = states if touched is None else pl.concat([self.states.filter(~chosen), states], rechunk=True)
