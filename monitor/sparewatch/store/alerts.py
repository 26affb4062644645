"""The alerts, open and past, as plain rows."""

import sqlite3
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from sparewatch.store.journal import Journal

# Of those that are closed. Blips, which ended within their hold, are counted apart so as not to push the rest out.
KEPT, BLIPS_KEPT = 100_000, 10_000
_AT_ONCE = 250
_URGENCY = "folded_under IS NOT NULL, state = 'recovering', severity != 'critical', severity != 'warning', id DESC"
_CHOSEN = "(?1 IS NULL OR name = ?1) AND closed_at IS"


def as_values(rows: Sequence[Sequence[Any]]) -> Iterator[tuple[str, list[Any]]]:
    """The rows as a few VALUES clauses, each with its parameters.

    `executemany` lets go of the interpreter for each row, and among busy threads would hold up ingest for seconds.
    """
    for first in range(0, len(rows), _AT_ONCE):
        some = rows[first : first + _AT_ONCE]
        row = f"({','.join('?' * len(some[0]))})"
        yield f"VALUES {','.join([row] * len(some))}", list(chain.from_iterable(some))


def write_alerts(connection: sqlite3.Connection, rows: Sequence[Sequence[Any]]) -> None:
    for values, parameters in as_values(rows):
        connection.execute(f"INSERT OR REPLACE INTO alerts {values}", parameters)


def shift_alerts(connection: sqlite3.Connection, step: int) -> None:
    """After the clock has stepped. Acknowledgements move too, as they are compared with when an alert got worse."""
    times = "held_from = held_from + ?1, worse_at = worse_at + ?1, told_at = told_at + ?1"
    connection.execute(f"UPDATE alerts SET {times} WHERE closed_at IS NULL", [step])
    still_open = "alert IN (SELECT id FROM alerts WHERE closed_at IS NULL)"
    connection.execute(f"UPDATE silences SET at = at + ? WHERE {still_open}", [step])


def read_alerts(
    journal: Journal, closed: bool = False, name: str | None = None, limit: int = -1, offset: int = 0
) -> list[tuple[Any, ...]]:
    """Open ones come most urgent first, and closed ones newest first."""
    rest = "NOT NULL ORDER BY closed_at DESC, id DESC" if closed else f"NULL ORDER BY {_URGENCY}"
    with journal.reading() as connection:
        query = f"SELECT * FROM alerts WHERE {_CHOSEN} {rest} LIMIT ?2 OFFSET ?3"
        return connection.execute(query, (name, limit, offset)).fetchall()


def read_alert(journal: Journal, number: int) -> tuple[Any, ...] | None:
    return next(iter(journal.rows("SELECT * FROM alerts WHERE id = ?", [number])), None) if number < 2**63 else None


def count_alerts(journal: Journal, closed: bool = False, name: str | None = None) -> dict[str, int]:
    """By severity."""
    query = f"SELECT severity, count(*) FROM alerts WHERE {_CHOSEN} {'NOT ' * closed}NULL GROUP BY severity"
    with journal.reading() as connection:
        return {"critical": 0, "warning": 0, "info": 0} | dict(connection.execute(query, [name]))


def last_number(journal: Journal) -> int:
    return int(journal.rows("SELECT coalesce(max(id), 0) FROM alerts")[0][0])


def prune_alerts(journal: Journal) -> None:
    """The highest number stays, so that none is used twice."""
    alike = "FROM alerts WHERE (notice = 'held') = ?1 AND closed_at IS NOT NULL"
    last = f"SELECT closed_at {alike} ORDER BY closed_at DESC LIMIT 1 OFFSET ?2"
    with journal.transaction() as connection:
        query = f"DELETE {alike} AND closed_at <= ({last}) AND id < (SELECT max(id) FROM alerts)"
        connection.executemany(query, [(True, BLIPS_KEPT), (False, KEPT)])
