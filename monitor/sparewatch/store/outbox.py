"""The outbox: notices wait here, one row for each notifier, until they are delivered or given up."""

import hashlib
import json
import sqlite3
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import polars as pl

from sparewatch.contracts.notifier import Notice
from sparewatch.records import INSTANT
from sparewatch.refusal import Refusal
from sparewatch.store.alerts import as_values
from sparewatch.store.journal import Journal
from sparewatch.timeline.policy import micros

MAX_ATTACHED = 20 * 2**20
MAX_WAITING = 20_000  # read at once, and so the most that one digest stands for
KEPT = 50_000  # of those that are done
_TEXT, _WHOLE = pl.String(), pl.Int64()
NOTICE = pl.Schema(
    {"id": _WHOLE, "notifier": _TEXT, "event": _TEXT, "severity": _TEXT, "alert": _WHOLE, "title": _TEXT}
    | {"at": INSTANT, "state": _TEXT, "attempts": _WHOLE, "error": _TEXT, "done_at": INSTANT}
    | {"in_digest": pl.Boolean()}
)
_CRITICAL = "severity = 'critical' AND event IN ('raised', 'worse')"
_QUEUED = "notifier, event, alert, severity, at, due, title, body, facts, dedup_key"
_CHOSEN = "IN (SELECT value FROM json_each(?1))"
_REPLACED = "Later news of its subject went in its place to those who had not had it."


class Waiting(NamedTuple):
    """Times are microseconds. `alert` is None for a report."""

    id: int
    alert: int | None
    critical: bool
    at: int
    due: int
    attempts: int
    event: str
    severity: str
    dedup_key: str
    done_for: str = "[]"  # the recipients that need no further attempt, as sorted JSON
    reached: bool = False

    @property
    def partial(self) -> bool:
        return self.done_for != "[]"


class Attempt(NamedTuple):
    """What one try at sending some rows came to. With neither `error` nor `left_out` they are finished."""

    at: int
    error: str | None
    again: int | None  # when to try next, if that changes
    reached: bool  # someone got it
    done_for: Collection[str]
    shortfall: str  # what will never be delivered
    left_out: str | None  # the attachments are given up, and this is added to the body
    overtaken: Sequence[int]  # the rows that those who got it must not get any more


class Lately(NamedTuple):
    """What a notifier has been sent of alerts in the last while."""

    notices: int = 0
    critical: bool = False
    digest: bool = False


def dedup_key(kind: str, *identity: object) -> str:
    """A deduplication key. It is short and plain enough for a mail header, a URL and every paging service."""
    return f"sparewatch-{kind}-{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32]}"


def enqueue(connection: sqlite3.Connection, notifiers: Iterable[str], notice: Notice, now: datetime) -> None:
    """Within the caller's transaction, so that a notice is queued if and only if its cause is recorded."""
    if sum(map(len, notice.attachments.values())) > MAX_ATTACHED:
        raise Refusal(notice.title, "its attachments are larger than 20 MiB", "Send a smaller format, or less of it.")
    for notifier in dict.fromkeys(notifiers):
        number = enqueue_rows(connection, [outbox_row(notifier, notice, micros(now), micros(now))])
        for name, data in notice.attachments.items():
            connection.execute("INSERT INTO attachments VALUES (?, ?, ?)", (number, name, data))


def outbox_row(notifier: str, notice: Notice, at: int, due: int) -> tuple[object, ...]:
    alert = notice.alerts[0]["id"] if notice.alerts else None
    content = notice.title, notice.body, json.dumps(notice.alerts), notice.dedup_key
    return notifier, notice.event, alert, notice.severity, at, due, *content


def enqueue_rows(connection: sqlite3.Connection, rows: Sequence[tuple[object, ...]]) -> int | None:
    """Returns the last one's number. A reminder is left out while anything else of its alert has reached nobody."""
    number = None
    for values, parameters in as_values(rows):
        query = f"""WITH new ({_QUEUED}) AS ({values})
            INSERT INTO outbox ({_QUEUED}) SELECT * FROM new WHERE event != 'reminder' OR NOT EXISTS
            (SELECT 1 FROM outbox WHERE alert = new.alert AND notifier = new.notifier AND done_at IS NULL
            AND reached_at IS NULL)"""
        number = connection.execute(query, parameters).lastrowid
    return number


def waiting(journal: Journal, notifier: str) -> list[Waiting]:
    """Oldest first."""
    query = f"""SELECT id, alert, {_CRITICAL}, at, due, attempts, event, severity, dedup_key, done_for,
        reached_at IS NOT NULL FROM outbox WHERE notifier = ? AND done_at IS NULL ORDER BY id LIMIT ?"""
    with journal.reading() as connection:
        return list(map(Waiting._make, connection.execute(query, (notifier, MAX_WAITING))))


def lately(journal: Journal, notifier: str, since: datetime, now: datetime) -> Lately:
    query = f"""SELECT count(*), max({_CRITICAL}), max(in_digest)
        FROM outbox WHERE notifier = ? AND reached_at > ? AND reached_at <= ? AND alert IS NOT NULL"""
    with journal.reading() as connection:
        return Lately(*connection.execute(query, (notifier, micros(since), micros(now))).fetchone())


def read_notices(journal: Journal, ids: Sequence[int]) -> list[Notice]:
    notices, chosen = [], [json.dumps(ids)]
    with journal.reading() as connection:
        files = connection.execute(
            f"SELECT * FROM attachments WHERE notice {_CHOSEN} ORDER BY rowid", chosen
        ).fetchall()
        query = f"SELECT id, event, severity, title, body, facts, dedup_key FROM outbox WHERE id {_CHOSEN} ORDER BY id"
        for number, event, severity, title, body, facts, key in connection.execute(query, chosen):
            attached = {name: data for owner, name, data in files if owner == number}
            rest = {"event": event, "severity": severity, "alerts": tuple(json.loads(facts)), "id": str(number)}
            notices.append(Notice(title, body, attachments=attached, dedup_key=key, **rest))
    return notices


def only_in_digests(journal: Journal, notifier: str, alerts: Sequence[int]) -> set[int]:
    """Those of the alerts that cannot have had a notice of their own through the notifier, and so no incident."""
    if not alerts:
        return set()
    query = f"""SELECT alert FROM outbox WHERE alert {_CHOSEN} AND notifier = ?2 GROUP BY alert
        HAVING NOT max(coalesce(reached_at, done_at) IS NOT NULL AND NOT in_digest)
        AND max(event IN ('raised', 'worse'))"""
    with journal.reading() as connection:
        return {alert for (alert,) in connection.execute(query, (json.dumps(alerts), notifier))}


def record_attempt(journal: Journal, notifier: str, ids: Sequence[int], attempt: Attempt) -> None:
    chosen = json.dumps(ids)
    with journal.transaction() as connection:
        connection.execute(
            f"""UPDATE outbox SET attempts = attempts + 1, due = coalesce(?2, due),
            shortfall = trim(shortfall || ' ' || ?3), error = nullif(trim(shortfall || ' ' || ?3 || ' ' || ?4), '')
            WHERE id {_CHOSEN}""",
            (chosen, attempt.again, attempt.shortfall, attempt.error or ""),
        )
        _add_done_for(connection, chosen, attempt.done_for)
        if attempt.reached:
            reach = f"UPDATE outbox SET reached_at = ?2, in_digest = ?3 WHERE id {_CHOSEN} AND reached_at IS NULL"
            connection.execute(reach, (chosen, attempt.at, len(ids) > 1))
        if attempt.left_out:
            connection.execute(f"UPDATE outbox SET body = body || ?2 WHERE id {_CHOSEN}", (chosen, attempt.left_out))
            connection.execute(f"DELETE FROM attachments WHERE notice {_CHOSEN}", [chosen])
        elif attempt.error:
            _add_done_for(connection, json.dumps(attempt.overtaken), attempt.done_for)
        else:
            replaced = f"UPDATE outbox SET error = trim(shortfall || ' ' || ?2) WHERE id {_CHOSEN}"
            connection.execute(replaced, (json.dumps(attempt.overtaken), _REPLACED))
            _finish(connection, json.dumps([*ids, *attempt.overtaken]), attempt.at)
            # It is back, so what else has failed need not sit out its pause.
            retry = "UPDATE outbox SET due = min(due, ?) WHERE notifier = ? AND done_at IS NULL AND attempts"
            connection.execute(retry, (attempt.at, notifier))


def _add_done_for(connection: sqlite3.Connection, chosen: str, recipients: Collection[str]) -> None:
    if not recipients:
        return
    for (old,) in connection.execute(f"SELECT DISTINCT done_for FROM outbox WHERE id {_CHOSEN}", [chosen]).fetchall():
        new = json.dumps(sorted({*json.loads(old), *recipients}))
        connection.execute(f"UPDATE outbox SET done_for = ?3 WHERE id {_CHOSEN} AND done_for = ?2", (chosen, old, new))


def _finish(connection: sqlite3.Connection, chosen: str, at: int) -> None:
    connection.execute(
        f"""UPDATE outbox SET state = iif(reached_at IS NULL, 'dropped', 'sent'), done_at = ?2,
        body = '', facts = '[]', done_for = '[]' WHERE id {_CHOSEN}""",
        (chosen, at),
    )
    connection.execute(f"DELETE FROM attachments WHERE notice {_CHOSEN}", [chosen])


def shift_outbox(connection: sqlite3.Connection, step: int) -> None:
    """After the clock has stepped, so that pauses and ages stay as they were."""
    connection.execute("UPDATE outbox SET at = at + ?1, due = due + ?1 WHERE done_at IS NULL", [step])
    connection.execute("UPDATE outbox SET reached_at = reached_at + ? WHERE reached_at IS NOT NULL", [step])


def prune_outbox(journal: Journal, too_old: datetime, now: datetime) -> int:
    """Returns how many notices were given up."""
    with journal.transaction() as connection:
        drop = "UPDATE outbox SET state = 'dropped', done_at = ? WHERE done_at IS NULL AND at < ?"
        dropped = connection.execute(drop, (micros(now), micros(too_old))).rowcount
        connection.execute("DELETE FROM attachments WHERE (SELECT done_at FROM outbox WHERE id = notice) IS NOT NULL")
        connection.execute("DELETE FROM outbox WHERE id <= (SELECT max(id) - ? FROM outbox) AND done_at", [KEPT])
    return dropped


def backlog(journal: Journal) -> dict[str, int]:
    """How many notices wait for each notifier."""
    return dict(journal.rows("SELECT notifier, count(*) FROM outbox WHERE done_at IS NULL GROUP BY notifier"))


def list_notices(journal: Journal, limit: int = 100) -> pl.DataFrame:
    """Those that wait, and then the newest."""
    query = f"SELECT {', '.join(NOTICE)} FROM outbox ORDER BY done_at IS NOT NULL, id DESC LIMIT ?"
    return journal.frame(NOTICE, query, [limit])
