"""Scheduled work, under APScheduler, with a record of how each job last went."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from sparewatch import Refusal
from sparewatch.service.liveness import Liveness
from sparewatch.service.scheduler import MonotonicScheduler

log = logging.getLogger(__name__)


class Jobs:
    def __init__(self, now: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self._now = now
        self._scheduler = MonotonicScheduler()
        self._lock = threading.Lock()
        self._outcomes: dict[str, dict[str, Any]] = {}
        self.liveness = Liveness()
        self._scheduler.add_interval_job(self.liveness.touch, timedelta(seconds=1))

    def every(self, period: timedelta, name: str, work: Callable[[], object], first: timedelta | None = None) -> None:
        """Run it after `first`, or one period, and then each period. A run that is still going stands for the next."""
        self._scheduler.add_interval_job(partial(self.run, name, work), period, first)

    def run(self, name: str, work: Callable[[], object]) -> None:
        """Run it now, in this thread. It never raises; work that returns False had nothing to do."""
        began, ran_at, error = time.monotonic(), self._now(), None
        try:
            if work() is False:
                return
        except Refusal as refusal:
            error = str(refusal)
            log.warning("The job %s failed: %s", name, error)
        except BaseException as fault:  # a panic in polars is no Exception
            error = f"{type(fault).__name__}: {fault}"
            log.exception("The job %s failed", name)
        with self._lock:
            self._outcomes[name] = {"ran_at": ran_at.isoformat(), "seconds": time.monotonic() - began, "error": error}

    def outcomes(self) -> dict[str, dict[str, Any]]:
        with self._lock:
            return dict(self._outcomes)

    def start(self) -> None:
        self._scheduler.start()

    def stop(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown()
