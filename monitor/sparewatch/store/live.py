"""Live records in the journal, with their sources' positions and row counts."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import Any

import polars as pl

from sparewatch.contracts.reader import Reading
from sparewatch.reading.imported import COUNTS, counts_of
from sparewatch.store.history import History
from sparewatch.store.journal import Journal
from sparewatch.store.layout import STORED, from_stored, to_stored
from sparewatch.store.redated import add_redated
from sparewatch.store.rejected import keep_rejected

_COLUMNS = ", ".join(f'"{name}"' for name in STORED)
# Each statement gives up the GIL, and beside a busy thread waits to get it back, so one for each row would crawl.
_INSERT_ROWS = 500
_TALLY = f"""INSERT INTO tallies VALUES (?{", ?" * len(COUNTS)})
    ON CONFLICT DO UPDATE SET {", ".join(f"{count} = {count} + excluded.{count}" for count in COUNTS)}"""
_SEAL_ROWS = 500_000
_DELETE_ROWS = 20_000


def add_live(
    journal: Journal,
    source: str,
    reading: Reading,
    origin: str,
    positions: Mapping[str, Any],
    at: datetime,
    redated: pl.DataFrame | None = None,
) -> None:
    """One transaction: a position never moves past a record that is not on disk."""
    stored = pl.DataFrame(column.to_physical() for column in to_stored(reading.records, source) if column.count())
    columns, row = ", ".join(f'"{name}"' for name in stored.columns), f"({','.join('?' * stored.width)})"
    with journal.transaction() as connection:
        for rows in stored.iter_slices(_INSERT_ROWS):
            insert = f"INSERT INTO records ({columns}) VALUES {','.join([row] * rows.height)}"
            connection.execute(insert, list(chain.from_iterable(rows.rows())))
        keep_rejected(connection, reading.rejected, source, origin, at)
        if redated is not None and redated.height:
            add_redated(connection, source, redated)
        connection.execute(_TALLY, (source, *counts_of(reading).values()))
        for key, value in positions.items():
            if value is None:
                connection.execute("DELETE FROM positions WHERE source = ? AND key = ?", (source, key))
            else:
                connection.execute(
                    "INSERT OR REPLACE INTO positions VALUES (?, ?, ?)", (source, key, json.dumps(value))
                )


def read_live(journal: Journal, elements: Sequence[str] | None = None) -> pl.DataFrame:
    if elements is None:
        return from_stored(journal.frame(STORED, f"SELECT {_COLUMNS} FROM records"))
    own = "element IS NULL OR total_us IS NOT NULL OR element IN (SELECT value FROM json_each(?))"
    query = f"SELECT {_COLUMNS} FROM records WHERE {own}"
    return from_stored(journal.frame(STORED, query, [json.dumps(list(elements))]))


def unsealed(journal: Journal) -> int:
    """How many records wait in the journal."""
    return journal.rows("SELECT (SELECT max(id) FROM records) - (SELECT min(id) FROM records) + 1")[0][0] or 0


def positions_of(journal: Journal, source: str) -> dict[str, Any]:
    rows = journal.rows("SELECT key, value FROM positions WHERE source = ?", [source])
    return {key: json.loads(value) for key, value in rows}


def tallies(journal: Journal) -> dict[str, dict[str, int]]:
    """Each live source's row counts."""
    return {source: dict(zip(COUNTS, counts, strict=True)) for source, *counts in journal.rows("SELECT * FROM tallies")}


def last_live_id(journal: Journal) -> int:
    return journal.rows("SELECT max(id) FROM records")[0][0] or 0


def seal_in_batches(journal: Journal, history: History, last: int) -> Iterator[int]:
    """Move the records up to the id `last`, and yield each batch's size. A crash leaves a repeat, which is harmless."""
    query = f"SELECT id, {_COLUMNS} FROM records WHERE id <= ? ORDER BY id LIMIT {_SEAL_ROWS}"
    while (rows := journal.frame({"id": pl.Int64(), **STORED}, query, [last])).height:
        history.append(rows.drop("id").with_columns(import_digest=pl.lit(None, pl.String)))
        # In short transactions with pauses between, so that sources are not kept waiting.
        for ids in rows.select("id").iter_slices(_DELETE_ROWS):
            with journal.transaction() as connection:
                connection.execute("DELETE FROM records WHERE id <= ?", [ids["id"][-1]])
            time.sleep(0.01)
        yield rows.height
