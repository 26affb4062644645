"""Holds the standby's notifications back for as long as the primary can be expected to send them."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime

from sparewatch.config.alerts import AlertSettings
from sparewatch.service.peer.evidence import Evidence
from sparewatch.service.peer.heartbeat import Activity
from sparewatch.store.journal import Journal
from sparewatch.store.outbox import Waiting
from sparewatch.store.peer_outbox import StandbyRow, Unsent, mark_unsent, requeue, standby_rows
from sparewatch.timeline.policy import micros

log = logging.getLogger(__name__)
GRACE_S = 30.0  # for a healthy primary to deliver what the standby has due
REPORT_GRACE_S = 900.0  # it may still be making the report
TRUST_S = 10.0  # how long one healthy heartbeat holds notifications back
# Reports, which have no kind, and alerts on the network. Any other alert is on this instance's own health.
_SHARED_KINDS = (None, "down", "degraded", "below_target", "budget_burning", "flapping", "threshold")


class Standby:
    """Decides which rows of the outbox may be sent. If its reviews stop for any reason, all may."""

    def __init__(
        self,
        journal: Journal,
        settings: AlertSettings,
        clock: Callable[[], datetime],
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._journal = journal
        self._settings = settings
        self._clock = clock
        self._monotonic = monotonic
        self._holding_until: float | None = None
        self._released: set[int] = set()
        # For each row that lacks evidence, when its grace began, and when the primary last deferred its subject.
        self._grace_began: dict[int, float] = {}
        self._deferred_at: dict[int, float] = {}

    def released(self, row: Waiting) -> bool:
        """Whether the row may be sent. That is never taken back, since it may be on its way."""
        if not self._is_holding():
            self._released.add(row.id)
        return row.id in self._released

    def read_rows(self) -> list[StandbyRow]:
        """The rows that depend on the primary. Those that do not are released now, before the primary is asked."""
        known = set(self._released)
        rows = standby_rows(self._journal)
        self._released -= known - {row.id for row in rows}
        shared = [row for row in rows if row.kind in _SHARED_KINDS and row.dedup_key]
        self._released |= {row.id for row in rows} - {row.id for row in shared if not row.attempts}
        return shared

    def review(self, rows: Sequence[StandbyRow], activity: Activity, asked_at: datetime) -> None:
        """Judges the rows by what a healthy primary said when it was asked, after they were read."""
        if not self._is_holding():  # any of them may be on its way
            self._released |= {row.id for row in rows if row.state == "pending"}
        self._decide(rows, Evidence(activity, micros(asked_at), self._settings.remind))
        self._holding_until = self._monotonic() + TRUST_S

    def review_alone(self, rows: Sequence[StandbyRow], *, at_once: bool) -> None:
        """Judges the rows with no healthy primary. Unless `at_once`, its last heartbeat still counts for a moment."""
        if at_once:
            self._holding_until = -math.inf
        self._decide(rows, Evidence(Activity(), 0, self._settings.remind))

    def _is_holding(self) -> bool:
        if self._holding_until is None:  # a standby that has just started has yet to ask
            self._holding_until = self._monotonic() + TRUST_S
        return self._monotonic() < self._holding_until

    def _decide(self, rows: Sequence[StandbyRow], evidence: Evidence) -> None:
        by_subject = defaultdict[tuple[str, str], list[StandbyRow]](list)
        for row in rows:
            by_subject[row.notifier, row.dedup_key].append(row)
        unsent = defaultdict[Unsent, list[int]](list)
        unproven: list[StandbyRow] = []
        overdue: list[StandbyRow] = []
        for queue in by_subject.values():
            # A subject's news is judged and released in order, so that a recovery never overtakes its outage.
            while queue and (verdict := self._verdict(queue[0], evidence, latest=len(queue) == 1)):
                if (row := queue.pop(0)).state != verdict:
                    unsent[verdict].append(row.id)
            unproven += queue
            deadlines = [self._deadline(row, evidence) for row in queue]
            for row, deadline in zip(queue, deadlines, strict=True):
                if row.id not in self._released:
                    if self._monotonic() < deadline:
                        break
                    overdue.append(row)
        self._grace_began = {row.id: self._grace_began[row.id] for row in unproven}
        self._deferred_at = {number: at for number, at in self._deferred_at.items() if number in self._grace_began}
        self._release(overdue)
        if unsent:
            mark_unsent(self._journal, unsent, self._clock())

    def _verdict(self, row: StandbyRow, evidence: Evidence, *, latest: bool) -> Unsent | None:
        if row.id in self._released:
            return None
        if row.state == "covered":  # which stands, unless the primary calls the trouble over while it goes on here
            return None if evidence.announced_end(row) else "covered"
        return evidence.verdict(row, latest=latest)

    def _deadline(self, row: StandbyRow, evidence: Evidence) -> float:
        """When the row's grace ends. That begins once it is due, and again while the primary waits for a digest."""
        now = self._monotonic()
        if row.id not in self._grace_began:
            self._grace_began[row.id] = now + max(row.due - max(micros(self._clock()), row.at), 0) / 1e6
        began = self._grace_began[row.id]
        if evidence.defers(row):
            self._deferred_at[row.id] = min(now, began + self._settings.digest_every.total_seconds() + GRACE_S)
        grace = GRACE_S if row.report_title is None else REPORT_GRACE_S
        return max(began, self._deferred_at.get(row.id, began)) + grace

    def _release(self, rows: Sequence[StandbyRow]) -> None:
        if lapsed := [row.id for row in rows if row.state != "pending"]:
            requeue(self._journal, lapsed)
        self._released |= {row.id for row in rows}
        if rows:
            log.warning("Sending %d notifications that the primary has not shown to be delivered or muted.", len(rows))
