"""The outbox as a pair of instances uses it: what the primary delivered, and what the standby left unsent."""

import json
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from sparewatch.store.journal import Journal
from sparewatch.store.outbox import KEPT
from sparewatch.timeline.policy import micros

# The states of a row that the standby did not send: the primary delivered the same news, or has the alert muted.
Unsent = Literal["covered", "muted"]
_UNSENT = "state IN ('covered', 'muted')"
_CHOSEN = "id IN (SELECT value FROM json_each(?))"
_SAME_SUBJECT = "FROM outbox AS other WHERE other.dedup_key = outbox.dedup_key AND other.notifier = outbox.notifier"
_REPORT_TITLE = "CASE WHEN outbox.alert IS NULL THEN title END"


class SentRow(NamedTuple):
    """A notification that was delivered in full. `reached_at` is in microseconds."""

    notifier: str
    dedup_key: str
    event: str
    severity: str
    depth: int
    report_title: str | None
    alert_open: bool
    reached_at: int


class StandbyRow(NamedTuple):
    """A notification that the standby has not sent. Times are microseconds."""

    id: int
    state: str
    notifier: str
    dedup_key: str
    event: str
    severity: str
    depth: int
    report_title: str | None
    kind: str | None  # of its alert
    at: int
    due: int
    attempts: int
    last_sent_at: int | None  # when this instance last sent that notifier anything with that key
    follows_muted: bool  # its alert has earlier rows for that notifier, and all of them were muted


def sent_rows(journal: Journal, since: datetime) -> list[SentRow]:
    """Oldest first: what was delivered from `since` on, and all that was delivered of alerts that are still open."""
    query = f"""SELECT notifier, dedup_key, event, severity, depth, {_REPORT_TITLE},
            coalesce(alert IN (SELECT id FROM alerts WHERE closed_at IS NULL), 0) AS alert_open, reached_at
        FROM outbox WHERE state = 'sent' AND error IS NULL AND dedup_key != '' AND (reached_at >= ? OR alert_open)
        ORDER BY reached_at DESC, id DESC LIMIT ?"""
    with journal.reading() as connection:
        return list(map(SentRow._make, reversed(connection.execute(query, (micros(since), KEPT)).fetchall())))


def standby_rows(journal: Journal) -> list[StandbyRow]:
    """Oldest first: the rows that wait, and each unsent row that is the latest news of an alert that still fires."""
    query = f"""SELECT outbox.id, outbox.state, notifier, dedup_key, event, outbox.severity, outbox.depth,
            {_REPORT_TITLE}, kind, at, due, attempts,
            (SELECT max(max(other.reached_at, other.done_at)) {_SAME_SUBJECT}),
            (SELECT coalesce(min(other.state = 'muted'), 0) {_SAME_SUBJECT}
                AND other.id < outbox.id AND other.alert = outbox.alert)
        FROM outbox LEFT JOIN alerts ON alerts.id = alert
        WHERE outbox.id IN (
            SELECT id FROM outbox WHERE done_at IS NULL
            UNION ALL
            SELECT id FROM outbox WHERE {_UNSENT}
                AND alert IN (SELECT id FROM alerts WHERE closed_at IS NULL AND state = 'firing')
                AND NOT EXISTS (SELECT 1 {_SAME_SUBJECT} AND other.id > outbox.id))
        ORDER BY outbox.id"""
    with journal.reading() as connection:
        return list(map(StandbyRow._make, connection.execute(query)))


def mark_unsent(journal: Journal, ids_by_state: Mapping[Unsent, Collection[int]], now: datetime) -> None:
    """The rows keep their text, so that they can be queued again."""
    query = f"UPDATE outbox SET state = ?, done_at = ? WHERE {_CHOSEN} AND (done_at IS NULL OR {_UNSENT})"
    with journal.transaction() as connection:
        for state, ids in ids_by_state.items():
            connection.execute(query, (state, micros(now), json.dumps(list(ids))))


def requeue(journal: Journal, ids: Collection[int]) -> None:
    """Makes unsent rows wait for delivery again."""
    query = f"UPDATE outbox SET state = 'pending', done_at = NULL WHERE {_CHOSEN} AND {_UNSENT}"
    with journal.transaction() as connection:
        connection.execute(query, [json.dumps(list(ids))])
