"""Keeps schedules and saved reports right when the clock is set back.

Nothing says whether the clock was ahead before or is behind now, so nothing is deleted and both cases are handled.
Reports that are dated ahead of the clock are flagged, and schedules go back. If the clock was ahead, each period then
falls due before its flagged report's date, and is reported again. If the clock is behind, it later jumps past those
dates: the schedules resume where they were, and a flagged report is revised only if its figures have moved.
"""

import json
from datetime import datetime, timedelta

from sparewatch.store.journal import Journal
from sparewatch.timeline import Window
from sparewatch.timeline.policy import TICK, micros

# A smaller step back flags a report only if it puts the end of the report's period in the future again.
_LARGE_STEP = timedelta(days=1)
# A period's real report may start this much later than its flagged one did, as it waits for its sources.
_MARGIN = timedelta(minutes=15)
_AHEAD = 'NOT dated_ahead AND made_at > ?1 AND (made_at > ?2 OR ("end" > ?1 AND "end" <= made_at))'


def is_reported(journal: Journal, name: str, window: Window, now: datetime) -> bool:
    """Whether the schedule has saved this period, even if it was pruned since. A flagged report does not count."""
    query = """SELECT 1 FROM reports_ever WHERE name = ? AND start = ? AND "end" = ?
        AND (NOT dated_ahead OR made_at <= ?)"""
    return bool(journal.rows(query, (name, micros(window.start), micros(window.end), micros(now - _MARGIN))))


def follow_clock(journal: Journal, now: datetime) -> int:
    """Bring the journal into line with the clock. Returns how many reports it has just found to be dated ahead."""
    flagged = _rewind(journal, now)
    _resume(journal, now)
    return flagged


def _rewind(journal: Journal, now: datetime) -> int:
    limits = micros(now), micros(now + _LARGE_STEP)
    query = f"SELECT 1 FROM reports_ever WHERE {_AHEAD} UNION ALL SELECT 1 FROM report_schedules WHERE done_until > ?1"
    if not journal.rows(query, limits):
        return 0
    with journal.transaction() as connection:
        flagged = sum(
            connection.execute(f"UPDATE {table} SET dated_ahead = 1 WHERE {_AHEAD}", limits).rowcount
            for table in ("reports", "pruned_reports")
        )
        for name, done_until in connection.execute("SELECT name, done_until FROM report_schedules").fetchall():
            back_to = min(done_until, micros(now))
            if flagged or done_until > micros(now + _LARGE_STEP):
                # Periods may have ended while the clock was wrong: go back to the last one that can be trusted.
                last_good = """SELECT coalesce(max("end") FILTER (WHERE NOT dated_ahead), min("end"))
                    FROM reports_ever WHERE name = ?"""
                if (end := connection.execute(last_good, [name]).fetchone()[0]) is not None:
                    back_to = min(back_to, end - 1)
            if done_until > micros(now):
                connection.execute("INSERT INTO report_rewinds VALUES (?, ?)", (name, done_until))
            connection.execute("UPDATE report_schedules SET done_until = ? WHERE name = ?", (back_to, name))
        # Otherwise every live record would count as late data.
        connection.execute("UPDATE late_data SET horizon = min(horizon, ?)", [micros(now)])
    return flagged


def _resume(journal: Journal, now: datetime) -> None:
    rewinds = journal.rows("SELECT name, done_until FROM report_rewinds WHERE done_until <= ?", [micros(now)])
    # A report that was replaced while it was flagged keeps its flag.
    query = """SELECT id FROM reports WHERE dated_ahead AND made_at <= ? AND NOT EXISTS (
        SELECT 1 FROM reports later WHERE NOT later.dated_ahead AND later.revision > reports.revision
        AND (later.name, later.start, later."end") = (reports.name, reports.start, reports."end")
        AND later.selection = reports.selection)"""
    passed = [number for (number,) in journal.rows(query, [micros(now - _MARGIN)])]
    if not rewinds and not passed:
        return
    with journal.transaction() as connection:
        connection.executemany(
            "UPDATE report_schedules SET done_until = max(done_until, ?) WHERE name = ?",
            [(done_until - _MARGIN // TICK, name) for name, done_until in rewinds],
        )
        connection.execute("DELETE FROM report_rewinds WHERE done_until <= ?", [micros(now)])
        doubt = "UPDATE reports SET dated_ahead = 0, doubted = 1 WHERE id IN (SELECT value FROM json_each(?))"
        connection.execute(doubt, [json.dumps(passed)])
