"""Applies corrections to records. The stored records never change; this is done on every read."""

import polars as pl

from sparewatch.records.schema import IS_OUTAGE, KIND, STATE, as_records

_START, _END, _STATE, _KIND = pl.col("start"), pl.col("end"), pl.col("state"), pl.col("kind")
_OUTAGE = IS_OUTAGE & pl.col("total").is_null()


def corrected(records: pl.DataFrame, corrections: pl.DataFrame) -> pl.DataFrame:
    """`corrections` has `id`, `action`, `element`, `start`, `end`, `value` and `at`. The later of two wins."""
    corrections = corrections.filter(pl.col("action").is_in(["close", "cause", "glitch", "maintenance", "unknown"]))
    if corrections.is_empty():
        return records
    touched = pl.col("element").is_in(corrections["element"].implode()).fill_null(False)
    rows = records.filter(touched).with_row_index("row")

    def reaching(action: str) -> pl.DataFrame:
        """The rows of outages that start within each correction's span."""
        chosen = corrections.filter(action=action).select("id", "element", "value", low=_START, high=_END)
        return rows.filter(_OUTAGE).join(chosen, on="element").filter(_START.is_between("low", "high")).sort("id")

    causes = reaching("cause").group_by("row").agg(told=pl.col("value").last())
    glitches = reaching("glitch")["row"].implode()
    closing = reaching("close")
    # A closed twin that arrived later is the source's own word, and stands.
    twins = rows.filter(_OUTAGE).drop_nulls("end")
    stuck = closing.filter(_STATE.is_null(), _END.is_null())
    stuck = stuck.join(twins, on=["element", "start", "fault"], how="anti", nulls_equal=True)
    # A source that lost sight of the outage says so with an open unknown row, which the closing answers.
    closes = corrections.filter(action="close").select("element", "at", low=_START, high=_END)
    unsure = rows.filter(_KIND == "unknown", _STATE.is_null(), _END.is_null()).join(closes, on="element")
    unsure = unsure.filter(_START.is_between("low", "at")).select("row", high=pl.max_horizontal(_START, "high"))
    stuck = pl.concat([stuck.select("row", "high"), unsure])
    ups = closing.filter(_STATE == "down").select("element", "fault", "source", start="high", state=pl.lit("up", STATE))
    declared = corrections.filter(pl.col("action").is_in(["maintenance", "unknown"]))
    declared = declared.select("element", _START, _END, kind=pl.col("action").cast(KIND))

    rows = (
        rows.join(causes, on="row", how="left")
        .join(stuck.group_by("row").agg(closed=pl.col("high").last()), on="row", how="left")
        .with_columns(
            cause=pl.coalesce("told", "cause"),
            end=pl.coalesce(_END, "closed"),
            kind=pl.when(pl.col("row").is_in(glitches), _STATE.ne_missing("up"))
            .then(pl.lit("glitch", KIND))
            .otherwise(_KIND),
        )
    )
    # Last among the events of its instant, and no "up with no down" where the source sent its own.
    ups = as_records(ups.with_columns(restated=True, sequence=2**62)).with_columns(ups["source"])
    declared = as_records(declared).with_columns(source=pl.lit(None, pl.String))
    return pl.concat([records.filter(~touched), rows.select(records.columns), ups, declared])
