"""Decides which reports to make and revise. It is given the time, and reads only the journal."""

import logging
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import takewhile

from sparewatch.assessment.setup import Setup
from sparewatch.config.reports import ON_REQUEST, ReportSettings
from sparewatch.reports.orders import Order
from sparewatch.reports.requests import usable_formats
from sparewatch.reports.schedules import Schedule, schedules_of
from sparewatch.reports.tasks import Asked, Doubted, Due, Task
from sparewatch.store import report_marks as marks
from sparewatch.store.coverage import live_coverage
from sparewatch.store.report_clock import follow_clock, is_reported
from sparewatch.store.report_requests import close_request, waiting_requests
from sparewatch.store.reports import Saved, find_reports
from sparewatch.store.store import PRUNED
from sparewatch.timeline import Window
from sparewatch.timeline.policy import micros

log = logging.getLogger(__name__)
MOST_MISSED = 100  # more than this is a clock that was wrong, not a service that was down
SOURCE_PATIENCE = timedelta(minutes=2)
# Late data comes in bursts, and each burst should make one revision.
QUIET, LONGEST_BURST = timedelta(seconds=30), timedelta(hours=1)
FIRST_PAUSE, LONGEST_PAUSE = timedelta(seconds=10), timedelta(minutes=15)
REQUEST_ATTEMPTS = 2


@dataclass(frozen=True)
class Batch:
    """Tasks that share one reading of the store. They are of one schedule, or all on request."""

    name: str
    tasks: tuple[Task, ...]


class Desk:
    def __init__(self, setup: Setup, now: datetime) -> None:
        self._setup, self._journal, self._started = setup, setup.store.journal, now
        self._schedules = {one.name: one for one in schedules_of(setup)}
        self._failures: dict[str | int, tuple[int, datetime]] = {}  # by name or request: how many, and the next try
        self._burst: tuple[datetime, datetime] | None = None  # its first and last late data
        marks.start_schedules(self._journal, list(self._schedules), now)

    def batches(self, now: datetime) -> Iterator[Batch]:
        """What is to be done now. Tell `done` how each went."""
        self._follow_clock(now)
        if asked := [one for one in waiting_requests(self._journal) if self._may_try(one[0], now)]:
            number, wanted, who = asked[0]
            yield Batch(ON_REQUEST, (Asked(Order.of_json(wanted), number, who),))
        doubted, done = self._doubted(now), marks.done_until(self._journal)
        for name in (*self._schedules, ON_REQUEST):
            if self._may_try(name, now):
                due = self._due(self._schedules[name], done[name], now) if name in self._schedules else []
                tasks: list[Task] = [*due, *(one for one in doubted if one.order.name == name)]
                if tasks:
                    yield Batch(name, tuple(tasks))

    def done(self, batch: Batch, error: str | None, now: datetime) -> None:
        """A schedule is tried again for as long as it fails. Whoever made a request is told instead."""
        first = batch.tasks[0]
        key = first.request if isinstance(first, Asked) else batch.name
        failures = self._failures.pop(key, (0, now))[0] + 1
        if error and isinstance(key, int) and failures >= REQUEST_ATTEMPTS:
            close_request(self._journal, key, error=error)
        elif error:
            pause = timedelta(0) if isinstance(key, int) else FIRST_PAUSE * 2 ** min(failures - 1, 10)
            self._failures[key] = failures, now + min(pause, LONGEST_PAUSE)

    def _follow_clock(self, now: datetime) -> None:
        self._started = min(self._started, now)
        if flagged := follow_clock(self._journal, now):
            log.warning(
                "Saved reports that are dated ahead of the clock: %s. "
                "If the clock is right now, their periods will be reported again as they fall due.",
                flagged,
            )

    def _may_try(self, key: str | int, now: datetime) -> bool:
        return key not in self._failures or not now < self._failures[key][1] <= now + LONGEST_PAUSE

    def _due(self, schedule: Schedule, after: datetime, now: datetime) -> list[Due]:
        fired = deque(takewhile(lambda firing: firing[0] <= now, schedule.firings(after)), MOST_MISSED)
        due: list[Due] = []
        for instant, window in fired:
            if is_reported(self._journal, schedule.name, window, now):
                if not due:
                    marks.mark_done(self._journal, schedule.name, now if instant == fired[-1][0] else instant)
            elif self._settled(window, instant, now):
                due.append(Due(schedule.order(window)))
            else:
                break
        return due

    def _settled(self, window: Window, fired: datetime, now: datetime) -> bool:
        """Wait until an outage at the period's end can be told from a glitch, and sources have caught up."""
        policy = self._setup.policy
        if now < window.end + min(policy.glitch_threshold + policy.merge_gap, timedelta(minutes=10)):
            return False
        if now >= max(fired, self._started) + SOURCE_PATIENCE:
            return True
        spans = live_coverage(self._journal, now)
        caught_up = set(spans.filter(spans["end"] >= window.end)["source"])
        return all(source.name in caught_up for source in self._setup.sources if source.plugin.replays)

    def _doubted(self, now: datetime) -> list[Doubted]:
        if marks.take_late_data(self._journal):
            self._burst = self._burst[0] if self._burst else now, now
        if self._burst and timedelta(0) <= now - self._burst[1] < QUIET and now - self._burst[0] < LONGEST_BURST:
            return []
        self._burst = None
        orders = [(saved, self._revision_order(saved, now)) for saved in find_reports(self._journal, "doubted")]
        if closed := [saved.id for saved, order in orders if order is None]:
            marks.clear_doubts(self._journal, closed)
        return [Doubted(order, saved) for saved, order in reversed(orders) if order]

    def _revision_order(self, saved: Saved, now: datetime) -> Order | None:
        """None where it is not to be revised. Formats and readers are the schedule's as it is now."""
        schedule, order = self._schedules.get(saved.name), Order.of_json(saved.facts["order"])
        pruned, limit = (
            self._journal.fact(PRUNED),
            schedule.settings.revise_for if schedule else ReportSettings.revise_for,
        )
        # One made before its period ended is meant to go out of date.
        if not saved.latest or saved.made_at < saved.window.end or now - saved.made_at > limit:
            return None
        # The period has yet to end, so the report was made under a clock that was ahead. Its schedule replaces it.
        if now < saved.window.end:
            return None
        if pruned is not None and pruned > micros(saved.window.start):
            return None
        if schedule:
            return replace(schedule.order(saved.window), zone=order.zone, scope=order.scope)
        formats = tuple(name for name in order.formats if name in usable_formats(self._setup))
        return replace(order, formats=formats) if saved.name == ON_REQUEST and formats else None
