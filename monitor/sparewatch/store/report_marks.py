"""How far each schedule has got, and which saved reports late data has put in doubt."""

import json
from collections.abc import Sequence
from datetime import datetime

from sparewatch.store.journal import Journal
from sparewatch.timeline.policy import EPOCH, TICK, micros


def start_schedules(journal: Journal, names: Sequence[str], now: datetime) -> None:
    """A new schedule has missed nothing, and nor has one that was taken out of the settings for a while."""
    with journal.transaction() as connection:
        gone = "DELETE FROM report_schedules WHERE name NOT IN (SELECT value FROM json_each(?))"
        connection.execute(gone, [json.dumps(names)])
        new = "INSERT OR IGNORE INTO report_schedules VALUES (?, ?)"
        connection.executemany(new, [(name, micros(now)) for name in names])


def done_until(journal: Journal) -> dict[str, datetime]:
    """For each schedule, the instant up to which its firings have been dealt with."""
    return {name: EPOCH + until * TICK for name, until in journal.rows("SELECT * FROM report_schedules")}


def mark_done(journal: Journal, name: str, until: datetime) -> None:
    with journal.transaction() as connection:
        connection.execute("UPDATE report_schedules SET done_until = ? WHERE name = ?", (micros(until), name))


def watch_before(journal: Journal, end: datetime) -> None:
    """From now on, data about an earlier time is late. Call it before reading the store, so that none slips between."""
    with journal.transaction() as connection:
        connection.execute("UPDATE late_data SET horizon = max(horizon, ?)", [micros(end)])


def take_late_data(journal: Journal) -> bool:
    """Doubt the reports that data which came since the last call may bear on. False if none came."""
    if journal.rows("SELECT earliest FROM late_data") == [(None,)]:
        return False
    with journal.transaction() as connection:
        connection.execute('UPDATE reports SET doubted = 1 WHERE "end" > (SELECT earliest FROM late_data)')
        connection.execute("UPDATE late_data SET earliest = NULL")
    return True


def clear_doubts(journal: Journal, numbers: Sequence[int]) -> None:
    with journal.transaction() as connection:
        connection.executemany("UPDATE reports SET doubted = 0 WHERE id = ?", [(number,) for number in numbers])
