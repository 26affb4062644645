"""Times a source's silence against its `silent_after`."""

import threading
import time
from collections.abc import Callable
from datetime import timedelta

from sparewatch.service.liveness import Liveness


class SilenceTimer:
    """`in_maintenance` says whether all the source's elements are in maintenance now."""

    def __init__(self, limit: timedelta | None, in_maintenance: Callable[[], bool]) -> None:
        self._limit_s = limit.total_seconds() if limit else float("inf")
        self._in_maintenance = in_maintenance
        self._heard = Liveness()
        self._lock = threading.Lock()
        self._next_check = 0.0
        self._excused = False
        self._last_excused: Liveness | None = None

    def heard(self) -> None:
        self._heard.touch()

    @property
    def overdue(self) -> bool:
        return self._heard.age_s > self._limit_s

    def is_excused(self) -> bool:
        """Whether maintenance explains the silence. After it the source has its whole `silent_after` to speak."""
        with self._lock:
            if (began := time.monotonic()) >= self._next_check:
                self._excused = self._in_maintenance()
                # The check runs the timeline on all the source's elements, so it keeps to a thirtieth of the time.
                self._next_check = began + 30 * (time.monotonic() - began)
            if self._excused:
                self._last_excused = Liveness()
            return self._last_excused is not None and self._last_excused.age_s <= self._limit_s
