"""The service's clock: the system's time, except for steps that would do harm if they were followed.

docs/operations.md has the rules. While a step is not followed, the clock is in holdover: it runs on from the monotonic
clock.
"""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime

from sparewatch.records import say_duration
from sparewatch.service.faults import Fault, RecentFaults
from sparewatch.store.clock import ClockRecord
from sparewatch.timeline.policy import EPOCH, TICK, micros

log = logging.getLogger(__name__)
_SECOND = 10**6
STEP = 2 * _SECOND  # a smaller change is drift
LARGE_STEP = 86400 * _SECOND
_ALERTING_STEP = 60 * _SECOND
_LARGE_STEP_PROBATION = 3600 * _SECOND
_TRUST_AFTER = 7 * 86400 * _SECOND


def system_time() -> int:
    """Microseconds since 1970."""
    return time.time_ns() // 1000


def uptime() -> int:
    """Microseconds on a monotonic clock. On Linux it counts a suspend, which is then not taken for a step."""
    return (
        time.clock_gettime_ns(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic_ns()
    ) // 1000


class ServiceClock:
    """The time for everything in the service. Any thread may read it."""

    def __init__(
        self,
        faults: RecentFaults,
        saved: ClockRecord | None = None,
        system: Callable[[], int] = system_time,
        elapsed: Callable[[], int] = uptime,
    ) -> None:
        self._faults = faults
        self._system = system
        self._elapsed = elapsed
        self._lock = threading.RLock()
        self._read_at = elapsed()
        system_now = system()
        saved = saved or ClockRecord.first(system_now)
        # The stop was as short as it can have been. If the system clock is earlier than the store, it stepped back.
        self._now = min((at for at in (system_now, system_now + saved.lead) if at >= saved.at), default=saved.at)
        # Offsets are from the monotonic clock.
        self._offset = self._lowest_offset = self._system_offset = self._now - self._read_at
        self._trusted = saved.trusted
        self._candidate = saved.candidate
        self._candidate_age = saved.candidate_age
        self._latest_event = saved.latest_event
        self._stepped_from = self._now  # the service's time at the system clock's last step
        self._followed = 0
        self.abandoned: datetime | None = None  # the time that it had reached before its last large step back

    def now(self) -> datetime:
        with self._lock:
            self._advance()
            return EPOCH + self._now * TICK

    def trusted(self) -> datetime:
        """The time by which things may be deleted. It leaves out each forward jump, or stop, for 7 to 14 days."""
        with self._lock:
            self._advance()
            return EPOCH + self._trusted * TICK

    def lead(self) -> int:
        """Microseconds by which this clock is ahead of the system's. It is 0 except in holdover."""
        with self._lock:
            self._advance()
            return self._offset - self._system_offset

    def note_event(self, at: datetime) -> None:
        """Record that an event of this time has taken effect. The clock will not go back past it."""
        with self._lock:
            self._latest_event = max(self._latest_event, min(micros(at), self._now))

    def now_and_steps(self) -> tuple[datetime, int]:
        """The time, and the sum in microseconds of the steps that were followed since the last call."""
        with self._lock:
            now = self.now()
            followed = self._followed
            self._followed = 0
        return now, followed

    def record(self) -> ClockRecord:
        with self._lock:
            self._advance()
            lead = self._offset - self._system_offset
            return ClockRecord(self._now, self._latest_event, self._trusted, self._candidate, self._candidate_age, lead)

    def fault(self) -> Fault | None:
        """The holdover, if it is large enough to tell people of."""
        lead = self.lead()
        if abs(lead) < _ALERTING_STEP:
            return None
        return Fault(
            "clock",
            "the system clock has jumped",
            f"The system clock is {say_duration(abs(lead) / _SECOND)} {'behind' if lead > 0 else 'ahead of'} the time "
            "that Sparewatch has kept.",
            "Sparewatch goes on with its own time, and deletes nothing early. Other programs may show wrong times.",
            "Put the system clock right. If it is right now, restart the service once with --trust-clock.",
            "critical" if abs(lead) > LARGE_STEP else "warning",
        )

    def _advance(self) -> None:
        elapsed, system = self._read_both()
        system_offset = system - elapsed
        if abs(step := system_offset - self._system_offset) >= STEP:
            log.warning("The system clock stepped %s.", _say_step(step))
            self._stepped_from = elapsed + self._offset
        self._system_offset = system_offset

        difference = system_offset - self._offset
        if abs(difference) < STEP:
            self._offset = system_offset
            self._now = max(self._now, system)
        elif self._may_follow(system, difference):
            self._follow(system, difference)
        else:
            self._now = max(self._now, elapsed + self._offset)
        self._advance_trust(elapsed - self._read_at)
        self._read_at = elapsed

    def _read_both(self) -> tuple[int, int]:
        """The monotonic and the system time at one instant. A pause between two readings would look like a step."""
        while True:
            elapsed = self._elapsed()
            system = self._system()
            if self._elapsed() - elapsed < STEP // 10:
                return elapsed, system

    def _may_follow(self, system: int, difference: int) -> bool:
        if difference > LARGE_STEP:
            return system - difference - self._stepped_from >= _LARGE_STEP_PROBATION
        if difference > 0:
            return True
        if difference < -LARGE_STEP:  # only if it takes back a forward jump
            return system >= self._trusted - _ALERTING_STEP
        takes_back_a_jump = self._system_offset > self._lowest_offset - STEP
        return system >= self._latest_event and (takes_back_a_jump or system >= self._stepped_from)

    def _follow(self, system: int, step: int) -> None:
        self._offset = self._system_offset
        self._lowest_offset = min(self._lowest_offset, self._offset)
        if step < -LARGE_STEP:
            self.abandoned = EPOCH + (system - step) * TICK
        self._now = system
        self._latest_event = min(self._latest_event, system)
        self._followed += step
        log.info("Sparewatch's time now follows the system clock, and has moved %s.", _say_step(step))
        if abs(step) >= _ALERTING_STEP:
            self._faults.report(
                Fault(
                    "clock",
                    "the system clock has jumped",
                    f"It stepped {_say_step(step)}, and Sparewatch has followed it.",
                    "Outages that were open then may be recorded too long or too short.",
                    "Check that the machine's time is synchronised, and correct those outages.",
                )
            )

    def _advance_trust(self, passed: int) -> None:
        self._trusted = min(self._trusted + passed, self._now)
        self._candidate = min(self._candidate + passed, self._now)
        self._candidate_age += passed
        if self._candidate_age >= _TRUST_AFTER:
            self._trusted = self._candidate
            self._candidate = self._now
            self._candidate_age = 0


def _say_step(step: int) -> str:
    return f"{'forward' if step > 0 else 'back'} by {say_duration(abs(step) / _SECOND)}"
