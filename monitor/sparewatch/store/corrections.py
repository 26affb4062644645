"""Corrections: who changed what, and when. They are only ever added; revoking one is another."""

from dataclasses import astuple, dataclass
from datetime import datetime
from typing import Literal

import polars as pl

from sparewatch.records import INSTANT
from sparewatch.store.journal import Journal
from sparewatch.timeline.policy import micros

CORRECTION = pl.Schema(
    {
        "id": pl.Int64(),
        "action": pl.String(),
        "element": pl.String(),
        "start": INSTANT,
        "end": INSTANT,
        "value": pl.String(),
        "why": pl.String(),
        "who": pl.String(),
        "at": INSTANT,
        "revoked": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class Correction:
    """`value` is the cause or the note, or the number of the import to undo or of the correction to revoke."""

    action: Literal["close", "cause", "glitch", "maintenance", "unknown", "note", "undo", "revoke"]
    element: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    value: str | None = None
    why: str | None = None


def add_correction(journal: Journal, correction: Correction, who: str, at: datetime) -> int:
    values = [micros(value) if isinstance(value, datetime) else value for value in (*astuple(correction), who, at)]
    with journal.transaction() as connection:
        query = 'INSERT INTO corrections (action, element, start, "end", value, why, who, at) VALUES (?,?,?,?,?,?,?,?)'
        return connection.execute(query, values).lastrowid or 0


def list_corrections(journal: Journal) -> pl.DataFrame:
    """All of them, oldest first, with `revoked`."""
    rows = journal.frame(CORRECTION, "SELECT *, 0 FROM corrections ORDER BY id")
    revoked = rows.filter(action="revoke")["value"].cast(pl.Int64)
    return rows.with_columns(revoked=pl.col("id").is_in(revoked.implode()))


def standing_corrections(journal: Journal) -> pl.DataFrame:
    """Those that have not been revoked."""
    return list_corrections(journal).filter(~pl.col("revoked"))


def last_correction(journal: Journal) -> int:
    """The latest one's number, which changes with each correction that any process makes."""
    with journal.reading() as connection:
        return connection.execute("SELECT max(id) FROM corrections").fetchone()[0] or 0
