"""APScheduler with intervals on the monotonic clock.

Its own intervals are on the system clock. After a step back no job runs, and after a step forward it lists every run
that was missed, which for a step of years does not end.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

_TOLERANCE = timedelta(seconds=1)


class _MonotonicInterval(BaseTrigger):  # type: ignore[misc]
    """A trigger that knows when it is next due by the monotonic clock."""

    def __init__(self, period: timedelta, first: timedelta) -> None:
        self._period = period
        self._due = time.monotonic() + first.total_seconds()

    def due_at(self, now: datetime) -> datetime:
        return now + timedelta(seconds=self._due - time.monotonic())

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        if previous_fire_time is None:
            return self.due_at(now)
        self._due = time.monotonic() + self._period.total_seconds()
        return now + self._period


class MonotonicScheduler(BackgroundScheduler):  # type: ignore[misc]
    """A background scheduler that a step of the system clock neither stops nor hurries."""

    def __init__(self) -> None:
        # By default a job that is a second late is skipped.
        super().__init__(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 1})

    def add_interval_job(self, work: Callable[[], object], period: timedelta, first: timedelta | None = None) -> None:
        self.add_job(work, _MonotonicInterval(period, period if first is None else first))

    def _process_jobs(self) -> Any:
        now = datetime.now(UTC)
        for job in self.get_jobs():
            due = job.trigger.due_at(now)
            if abs(due - job.next_run_time) > _TOLERANCE:
                job.modify(next_run_time=due)
        wait_s = super()._process_jobs()
        # A step during that call would make the wait as long as the step.
        return 1 if wait_s is None else min(wait_s, 1)
