"""The live events whose times were changed on arrival: what the sender stated, and what was stored."""

import sqlite3

import polars as pl

from sparewatch.records import INSTANT, STATE
from sparewatch.store.alerts import as_values
from sparewatch.store.journal import Journal

REDATED = pl.Schema({"element": pl.String(), "state": STATE, "stated": INSTANT, "used": INSTANT})
KEPT = 100_000


def add_redated(connection: sqlite3.Connection, source: str, changes: pl.DataFrame) -> None:
    """Within the transaction that stores their records."""
    times = pl.col("stated", "used").to_physical()
    for values, parameters in as_values(changes.select(pl.lit(source), "element", "state", times).rows()):
        connection.execute(f"INSERT INTO redated (source, element, state, stated, used) {values}", parameters)
    connection.execute("DELETE FROM redated WHERE id <= (SELECT max(id) FROM redated) - ?", [KEPT])


def list_redated(journal: Journal, source: str) -> pl.DataFrame:
    """Oldest first."""
    query = "SELECT element, state, stated, used FROM redated WHERE source = ? ORDER BY id"
    return journal.frame(REDATED, query, [source]).unique(["element", "state", "stated"], maintain_order=True)
