"""Whether the primary's activity shows that one of the standby's notifications need not be sent.

A deduplication key is the same for every outage of a subject, and for every revision of a report. So a matching key
alone is no evidence: the delivery must also say the same, and must not belong to an earlier outage.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from sparewatch.alerts.alert import rank_of
from sparewatch.alerts.notices import RECOVERIES, is_over
from sparewatch.config.alerts import ReminderSettings
from sparewatch.service.peer.heartbeat import Activity, Delivery
from sparewatch.store.peer_outbox import StandbyRow, Unsent

# How much earlier than the standby the primary may see the same change.
_LEAD_S = 30.0
_TROUBLE = ("raised", "worse", "eased", "reminder")


class Evidence:
    """The primary's activity, with its ages counted back from `asked_at`, in microseconds on the standby's clock."""

    def __init__(self, activity: Activity, asked_at: int, remind: ReminderSettings) -> None:
        self._asked_at = asked_at
        self._remind = remind
        self._delivered = defaultdict[tuple[str, str], list[Delivery]](list)
        for delivery in activity.delivered:
            self._delivered[delivery.notifier, delivery.dedup_key].append(delivery)
        self._muted_rank = {one.dedup_key: rank_of(one.severity, one.depth) for one in activity.muted}
        self._deferred = {(one.notifier, one.dedup_key) for one in activity.deferred}

    def verdict(self, row: StandbyRow, *, latest: bool) -> Unsent | None:
        """Why the row need not be sent, or None. `latest` says that the standby has no later news of its subject."""
        if any(self._covers(delivery, row) for delivery in self._candidates(row, latest)):
            return "covered"
        if row.event == "eased" or is_over(row.event):
            # Muting never stops these, but they go only to those who were told of the trouble.
            deliveries = self._deliveries(row)
            told = bool(deliveries) and deliveries[-1].event in _TROUBLE
            return "muted" if row.follows_muted and not told else None
        return "muted" if self._muted_rank.get(row.dedup_key, -1) >= rank_of(row.severity, row.depth) else None

    def defers(self, row: StandbyRow) -> bool:
        """Whether the primary has news of the row's subject queued, and waits by design to send it."""
        return (row.notifier, row.dedup_key) in self._deferred

    def announced_end(self, row: StandbyRow) -> bool:
        """Whether the last that the primary told the row's notifier of its subject is that the trouble is over."""
        deliveries = self._deliveries(row)
        return bool(deliveries) and is_over(deliveries[-1].event)

    def _deliveries(self, row: StandbyRow) -> Sequence[Delivery]:
        return self._delivered.get((row.notifier, row.dedup_key), ())

    def _candidates(self, row: StandbyRow, latest: bool) -> Sequence[Delivery]:
        """The deliveries that can stand for the row. The reader must be left believing the standby's latest news."""
        deliveries = self._deliveries(row)
        if row.report_title is not None:
            return deliveries
        if latest:
            return [one for one in deliveries[-1:] if one.alert_open or is_over(one.event)]
        # The one that the reader had last when the row was queued, and those that came after it.
        earlier = sum(self._seconds_before(one, row.at) > 0 for one in deliveries)
        return deliveries[max(earlier - 1, 0) :]

    def _covers(self, delivery: Delivery, row: StandbyRow) -> bool:
        if row.last_sent_at is not None and self._seconds_before(delivery, row.last_sent_at) >= 0:
            return False  # the reader has heard something else from the standby since
        if row.report_title is not None:
            return delivery.report_title == row.report_title  # which names the revision
        if is_over(row.event):
            return delivery.event in RECOVERIES if row.event in RECOVERIES else is_over(delivery.event)
        if delivery.event not in _TROUBLE:
            return False
        told = rank_of(delivery.severity, delivery.depth)
        wanted = rank_of(row.severity, row.depth)
        if row.event == "eased":
            return told == wanted
        return told >= wanted and self._seconds_before(delivery, row.at) < self._max_age_s(row)

    def _max_age_s(self, row: StandbyRow) -> float:
        """How long before the row was queued the same news may have been delivered."""
        if row.event == "raised":  # the standby may have started long after the outage did
            return math.inf
        if row.event == "worse":  # an older one was about an earlier worsening
            return _LEAD_S
        # The two instances need not remind at the same moments, as long as the reader hears once in each interval.
        interval: timedelta = getattr(self._remind, row.severity)
        return interval.total_seconds() - min(_LEAD_S, interval.total_seconds()) / 2

    def _seconds_before(self, delivery: Delivery, instant: int) -> float:
        return (instant - self._asked_at) / 1e6 + delivery.age_s
