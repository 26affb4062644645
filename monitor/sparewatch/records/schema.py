"""The one shape in which every reader and source hands over what it read."""

import polars as pl

INSTANT = pl.Datetime("us", "UTC")
KIND = pl.Enum(["outage", "glitch", "maintenance", "unknown"])
STATE = pl.Enum(["up", "down", "maintenance", "unknown"])

RECORD = pl.Schema(
    {
        "element": pl.String(),
        "start": INSTANT,  # an interval's start, an event's time, or the start of a total's period
        "end": INSTANT,  # null for an event, and for an interval that is still open
        "state": STATE,  # set for an event only: how this element and fault stand from then on
        "kind": KIND,  # null is an outage; on an event, `down` opens that kind and `up` closes it
        "fault": pl.String(),
        "cause": pl.String(),
        "type": pl.String(),
        "sequence": pl.Int64(),  # orders the events of one element and fault at one instant
        "restated": pl.Boolean(),  # true where the source says how things stand, not that they changed then
        "total": pl.Duration("us"),  # set for a period total only: its downtime
        "units": pl.Int64(),  # how many units a period total stands for
    }
)

# True for a record that is about an outage, and not about maintenance or unknown time.
IS_OUTAGE = pl.col("kind").is_null() | (pl.col("kind") == "outage") | (pl.col("kind") == "glitch")

REJECTED = pl.Schema({"line": pl.Int64(), "reason": pl.String(), "text": pl.String()})


def as_records(frame: pl.DataFrame | None = None) -> pl.DataFrame:
    """Give `frame` exactly the record columns: missing ones are null, others are dropped."""
    if frame is None:
        return RECORD.to_frame()
    missing = (pl.lit(None, dtype).alias(name) for name, dtype in RECORD.items() if name not in frame.columns)
    return frame.with_columns(missing).select(RECORD.names()).cast(RECORD)
