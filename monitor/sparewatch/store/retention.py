"""Deletes old records. The time they told of becomes unknown, never perfect."""

from datetime import datetime

import polars as pl

from sparewatch.records import STATE, as_records
from sparewatch.store.layout import to_stored
from sparewatch.store.store import PRUNED, Store
from sparewatch.timeline import Timeline
from sparewatch.timeline.policy import TICK, micros


def prune(store: Store, timeline: Timeline, before: datetime) -> int:
    """Keep whatever bears on the time from `before` on, such as an outage that runs across it."""
    # First, so that a crash cannot leave time covered whose records are gone.
    store.journal.set_fact(PRUNED, max(micros(before), store.journal.fact(PRUNED) or micros(before)))
    floors = timeline.settled(before).with_columns(pl.col("before") - TICK)
    doomed = timeline.records.join(floors, on="element").filter(
        pl.col("start") < pl.col("before"), pl.col("total").is_null()
    )
    doomed = doomed.drop_nulls("source")
    if doomed.is_empty():
        return 0
    # An element stays known to each of its sources, through an up that pairs with nothing.
    named = doomed.select("element", "source", "type", start="before").unique()
    stubs = as_records(named.with_columns(state=pl.lit("up", STATE), restated=True))
    store.history.append(to_stored(stubs, named["source"]).with_columns(import_digest=pl.lit(None, pl.String)))
    store.history.delete_before(floors.join(named, on="element", how="semi"))
    return doomed.height


def limit_pruned_to(store: Store, now: datetime) -> None:
    """Let time count again from `now`, if a clock that ran ahead has marked the future as pruned."""
    if (store.journal.fact(PRUNED) or 0) > micros(now):
        store.journal.set_fact(PRUNED, micros(now))
