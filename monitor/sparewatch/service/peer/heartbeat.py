"""What an instance tells its peer. It gives ages and no timestamps, so that the two clocks need not agree."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import cast

from sparewatch.alerts.alert import from_row
from sparewatch.alerts.muting import Muting
from sparewatch.alerts.pacing import next_turn
from sparewatch.config.alerts import Severity
from sparewatch.config.peer import Role
from sparewatch.config.settings import Settings
from sparewatch.store import outbox
from sparewatch.store.alerts import read_alerts
from sparewatch.store.journal import Journal
from sparewatch.store.peer_outbox import sent_rows
from sparewatch.store.silences import in_force
from sparewatch.timeline.policy import micros

PATH = "/api/v1/peer"
INSTANCE = uuid.uuid4().hex  # of this process: a reload keeps it
_REMEMBERED = timedelta(hours=1)


@dataclass(frozen=True)
class Delivery:
    """A notification that was delivered `age_s` seconds ago, by itself or in a digest."""

    notifier: str
    dedup_key: str
    event: str
    severity: Severity
    depth: int
    report_title: str | None
    alert_open: bool
    age_s: float


@dataclass(frozen=True)
class MutedAlert:
    """An open alert that is acknowledged or silenced."""

    dedup_key: str
    severity: Severity
    depth: int


@dataclass(frozen=True)
class DeferredNotification:
    """A notification that is queued and waits by design, as for the next digest."""

    notifier: str
    dedup_key: str


@dataclass(frozen=True)
class Activity:
    """What an instance has done about its notifications. `delivered` is oldest first."""

    delivered: tuple[Delivery, ...] = ()
    muted: tuple[MutedAlert, ...] = ()
    deferred: tuple[DeferredNotification, ...] = ()


@dataclass(frozen=True)
class Heartbeat:
    """The answer of the peer route. `role` is None with no [peer] table, and `activity` unless it was asked for."""

    role: Role | None
    instance: str
    store: str
    obstacles: tuple[str, ...]
    activity: Activity | None = None


def read_activity(journal: Journal, settings: Settings, now: datetime) -> Activity:
    return Activity(
        delivered=tuple(_delivered(journal, now)),
        muted=tuple(_muted(journal, now)),
        deferred=tuple(_deferred(journal, settings, now)),
    )


def _delivered(journal: Journal, now: datetime) -> Iterator[Delivery]:
    at = micros(now)
    rows = sent_rows(journal, now - _REMEMBERED)
    # After the clock was set back, neither the age nor the order of these subjects' deliveries is known.
    undated = {row.dedup_key for row in rows if row.reached_at > at}
    for row in rows:
        if row.dedup_key not in undated:
            yield Delivery(
                notifier=row.notifier,
                dedup_key=row.dedup_key,
                event=row.event,
                severity=cast(Severity, row.severity),
                depth=row.depth,
                report_title=row.report_title,
                alert_open=bool(row.alert_open),
                age_s=(at - row.reached_at) / 1e6,
            )


def _muted(journal: Journal, now: datetime) -> Iterator[MutedAlert]:
    if not (silences := in_force(journal, now)):
        return
    muting = Muting(silences)
    for alert in map(from_row, read_alerts(journal)):
        if muting.reason(alert):
            key = outbox.dedup_key("alert", *alert.key)
            yield MutedAlert(key, cast(Severity, alert.severity), alert.finding.depth)


def _deferred(journal: Journal, settings: Settings, now: datetime) -> Iterator[DeferredNotification]:
    """A notifier that has failed, or has something to send now, is not waiting by design."""
    for notifier in settings.notifiers:
        waiting = outbox.waiting(journal, notifier)
        if not waiting or any(row.attempts for row in waiting):
            continue
        lately = outbox.lately(journal, notifier, now - settings.alerts.digest_every, now)
        if not next_turn(waiting, lately, settings.alerts, micros(now)).send:
            yield from (DeferredNotification(notifier, row.dedup_key) for row in waiting)
