"""Decides when the store is read again, and hands what comes of it to the live loop."""

import threading
import time
from contextlib import suppress
from datetime import timedelta
from functools import partial

from sparewatch import Refusal
from sparewatch.assessment.estimates import choose_estimators
from sparewatch.assessment.refresh import refresh
from sparewatch.assessment.setup import Setup
from sparewatch.service.jobs import Jobs
from sparewatch.service.watch import Watch
from sparewatch.service.worker import Worker

_USUAL = timedelta(minutes=5)
_STEP_LIMIT = timedelta(minutes=5)  # for each step of a pass, beyond the time that a plugin is allowed
# New records bring a pass forward once this many times the last one's length has gone by; new elements sooner.
_REST, _SHORT_REST = 15, 1


class Refresher:
    def __init__(self, setup: Setup, watch: Watch, stopping: threading.Event) -> None:
        self._setup, self._watch, self._stopping = setup, watch, stopping
        chosen = choose_estimators(setup.plugins, setup.settings, costly=True)
        self._periods = {one.name: one.every for one in chosen}
        plugin_limits = [one.time_limit * len(one.windows) for one in chosen if one.origin.kind != "built-in"]
        limit = _STEP_LIMIT + max(plugin_limits, default=timedelta(0))
        self._worker = Worker("estimators", limit.total_seconds(), stopping, watch.process.faults)
        self._usual = {name for name, period in self._periods.items() if period <= _USUAL}
        # Whatever fell due while the service was stopped is caught up by running all once at the start.
        self._due, self._requested = set(self._periods), True
        self._lock = threading.Lock()
        self.failure: BaseException | None = None  # of the last pass
        self._revision: tuple[int, int] | None = None
        self._received = self._elements = 0
        self._took = self._ended = 0.0

    def schedule(self, jobs: Jobs) -> None:
        """Estimators that fall due together share one reading of the store."""
        for period in {_USUAL, *self._periods.values()}:
            names = {name for name, own in self._periods.items() if own == period}
            jobs.every(period, "estimators due", partial(self._request, names))
        jobs.every(timedelta(seconds=0.5), "estimators", self._run_if_needed)

    def _request(self, names: set[str]) -> bool:
        with self._lock:
            self._due, self._requested = self._due | names, True
        return False

    def _run_if_needed(self) -> bool:
        revision, received, elements = self._setup.store.revision(), self._watch.received, self._watch.states.height
        rested = (time.monotonic() - self._ended) / max(self._took, 1)
        changed = revision != self._revision
        fresh = received != self._received and rested > (_SHORT_REST if elements > 1.1 * self._elements else _REST)
        if not (changed or fresh or self._requested) or self._stopping.is_set():
            return False
        with self._lock:
            names, self._due, self._requested = self._due, set(), False
        began = time.monotonic()
        if changed:
            self._watch.expect_tail()
        try:
            names |= self._usual if changed or fresh else set()
            for what, result in self._worker.run(refresh, self._setup, names, changed, self._watch.process.clock.now()):
                if what == "tail":
                    self._watch.restart_from(result)
                    self._revision, elements = revision, result["element"].n_unique()
                    with suppress(Refusal):  # on a full disk the older copy stays, and sealing tries again
                        self._watch.save_tail(self._stopping)
                elif what == "predictions":
                    self._watch.predictions = result
        except BaseException as error:
            self._watch.restart_from(None)
            self._request(names)
            self.failure = error
            self._stopping.wait(10)
            raise
        self._received, self._elements, self.failure = received, elements, None
        self._took, self._ended = time.monotonic() - began, time.monotonic()
        return True
