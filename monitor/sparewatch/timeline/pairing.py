"""Turns records into spells of outage, maintenance and unknown time: closes open rows and pairs events."""

from dataclasses import dataclass

import polars as pl

from sparewatch.records.schema import IS_OUTAGE
from sparewatch.timeline.spells import END, FOREVER, ID, START, in_order

_STATE, _KIND = pl.col("state"), pl.col("kind")
_OUTAGE_COLUMNS = ("id", "start", "end", "cause", "marked", "restated")


@dataclass(frozen=True)
class Paired:
    """Spells that may still overlap. An open one ends at FOREVER."""

    outages: pl.DataFrame  # with `cause`, `marked` (as a glitch) and `restated`
    maintenance: pl.DataFrame
    unknown: pl.DataFrame
    lost_ends: pl.DataFrame  # id and start of the open rows that were set aside
    stray_ups: int


def pair(records: pl.DataFrame, open_limit: int) -> Paired:
    """`records` has `id` for the element, its times as integers, and no totals."""
    records = records.with_columns(
        marked=(_KIND == "glitch").fill_null(False), restated=pl.col("restated").fill_null(False)
    )
    intervals, events = records, records.clear()
    if records["state"].null_count() < records.height:
        intervals, events = records.filter(_STATE.is_null()), _in_steps(records.filter(_STATE.is_not_null()))
    intervals, lost_ends = _close_open_rows(intervals, open_limit)

    outages = [intervals.filter(IS_OUTAGE).select(_OUTAGE_COLUMNS)]
    others = {kind: [intervals.filter(_KIND == kind).select(ID, START, END)] for kind in ("maintenance", "unknown")}
    stray_ups = 0
    if not events.is_empty():
        up = _STATE == "up"
        paired, idle_ups = _pair_events(events, opens=(_STATE == "down") & IS_OUTAGE, closes=up & IS_OUTAGE)
        outages.append(paired.select(_OUTAGE_COLUMNS))
        for kind, spells in others.items():
            # Said as a state, it lasts until any other state. Said as a kind, it lasts from its down to its up.
            for opens, closes in (
                (_STATE == kind, (_STATE != kind) & IS_OUTAGE),
                ((_STATE == "down") & (_KIND == kind), up & (_KIND.is_null() | (_KIND == kind))),
            ):
                if events.select(opens.any()).item():
                    spells.append(_pair_events(events, opens, closes)[0].select(ID, START, END))
                    idle_ups = idle_ups.join(spells[-1], left_on=["id", "start"], right_on=["id", "end"], how="anti")
        stray_ups = idle_ups.height
    maintenance, unknown = (pl.concat(spells) for spells in others.values())
    return Paired(pl.concat(outages), maintenance, unknown, lost_ends, stray_ups)


def _close_open_rows(intervals: pl.DataFrame, open_limit: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    if not intervals["end"].null_count():
        return intervals, intervals.select(ID, START).clear()
    # Maintenance booked during a long outage says nothing of whether that outage lost its end.
    layer = pl.when(~IS_OUTAGE).then(_KIND).alias("layer")
    key = ["id", "fault", "layer"]
    still_open = intervals.filter(END.is_null()).with_columns(layer)
    related = intervals.filter(ID.is_in(still_open["id"].implode())).select(ID, "fault", layer, START, END)
    still_open = still_open.join(related.drop_nulls("end"), on=[*key, "start"], how="anti", nulls_equal=True).join(
        related.group_by(key).agg(latest=START.max()), on=key, nulls_equal=True
    )
    lost = pl.col("latest") - START > open_limit
    kept = still_open.filter(~lost).with_columns(end=pl.lit(FOREVER, pl.Int64)).select(intervals.columns)
    return pl.concat([intervals.drop_nulls("end"), kept]), still_open.filter(lost).select(ID, START).unique()


def _in_steps(events: pl.DataFrame) -> pl.DataFrame:
    """Sort, numbering each element and fault as a `track` and the events that nothing can order as one `step`."""
    track = ID
    if events["fault"].null_count() < events.height:
        fault = pl.col("fault").cast(pl.Categorical(pl.Categories.random())).to_physical().cast(pl.UInt64) + 1
        events = events.with_columns(fault=fault.fill_null(0))
        track = ID.cast(pl.UInt64) * (pl.col("fault").max() + 1) + pl.col("fault")
        track = track if (events.select(track.max()).item() or 0) < 2**32 else track.rank("dense")
    events = events.select(*_OUTAGE_COLUMNS, "state", "kind", "sequence", track=track.cast(pl.UInt32))
    # The later keys only settle which of several equal events lends its cause, whatever their order of arrival.
    events = in_order(events, pl.col("track"), [pl.col(key) for key in ("sequence", "restated", "marked", "cause")])
    changes = (pl.col(key).ne_missing(pl.col(key).shift()) for key in ("track", "start", "sequence"))
    return events.with_columns(step=pl.any_horizontal(changes).cum_sum())


def _pair_events(events: pl.DataFrame, opens: pl.Expr, closes: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The spells from each opening to the next closing, and the closings that found nothing open."""
    events = events.filter(opens | closes).with_columns(opens=opens.fill_null(False))
    step, track, opening, after = pl.col("step"), pl.col("track"), pl.col("opens"), pl.col("after")
    both = pl.lit(False)
    if (events["step"] == events["step"].shift()).any():
        events = events.sort("step", "opens", descending=[False, True], maintain_order=True)
        both = opening & (step == pl.when(~opening).then(step).backward_fill()).fill_null(False)
    steps = events.with_columns(both=both).filter(step.ne_missing(step.shift()))

    first = track.ne_missing(track.shift())
    # A down and an up that nothing orders leave the state as it was.
    steps = steps.with_columns(after=pl.when(~pl.col("both")).then(opening).when(first).then(False).forward_fill())
    steps = steps.with_columns(before=~first & after.shift(fill_value=False))
    before = pl.col("before")
    blips = steps.filter(pl.col("both") & ~before).with_columns(end=START)
    end = pl.when(track == track.shift(-1)).then(START.shift(-1)).otherwise(FOREVER)
    spells = steps.filter(after != before).with_columns(end=end).filter(after)
    return pl.concat([spells, blips]), steps.filter(~opening & ~before & ~pl.col("restated")).select(ID, START)
