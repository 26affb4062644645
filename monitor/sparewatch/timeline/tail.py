"""The few records that decide each element's present state, so that a live service need not hold the rest."""

from datetime import UTC, datetime

import polars as pl

from sparewatch.records.schema import INSTANT, STATE, as_records
from sparewatch.timeline.engine import Timeline

_LONG_AGO = datetime(1, 1, 2, tzinfo=UTC)
_START, _BEFORE = pl.col("start"), pl.col("before")


def tail_of(timeline: Timeline) -> pl.DataFrame:
    """Records with `before`: the instant before which that element's records were left out."""
    settled, records = timeline.settled(), timeline.records
    before = records.select("element").join(settled, on="element", how="left", maintain_order="left")["before"]
    kept = records.filter((records["start"] >= before).fill_null(True) | records["total"].is_not_null())

    named = records.lazy().filter(pl.col("total").is_null()).select("element", "source", "type").unique().collect()
    kept = _without_repeats(kept.filter(~is_stub()).unique())
    return pl.concat([kept, stubs_of(named.drop_nulls("element"))]).join(settled, on="element", how="left")


def stubs_of(named: pl.DataFrame) -> pl.DataFrame:
    """For each `element` and `source`, an up that pairs with nothing. It keeps the element known and covered."""
    stubs = named.with_columns(start=pl.lit(_LONG_AGO, INSTANT), state=pl.lit("up", STATE), restated=True)
    return as_records(stubs).with_columns(named["source"])


def is_stub() -> pl.Expr:
    return _START <= _LONG_AGO


def reaches_behind(records: pl.DataFrame, tail: pl.DataFrame) -> pl.Series:
    """The elements with a late record that opens something: what closes it may be among those left out."""
    opens = pl.col("end").is_null() & pl.col("state").ne_missing("up")
    openers = records.filter(opens)
    if openers.is_empty():
        return openers["element"]
    # Nearly all records are later than every floor.
    floors = tail.select("element", _BEFORE).filter(_BEFORE > openers["start"].min())
    return openers.join(floors.unique(), on="element").filter(_START < _BEFORE)["element"].unique()


def _without_repeats(records: pl.DataFrame) -> pl.DataFrame:
    """Of a run of equal events, such as a heartbeat, the first and the last say it all."""
    keys = ("element", "fault", "state", "kind")
    records = records.sort("element", "fault", "start")
    repeat = pl.all_horizontal(pl.col(key).eq_missing(pl.col(key).shift()) for key in keys) & (_START.shift() < _START)
    inner = (repeat & repeat.shift(-1) & repeat.shift(1)).fill_null(False)
    return records.filter(~(inner & pl.col("state").is_not_null() & pl.col("element").is_not_null()))
