"""The service clock's rules, with the system's and the monotonic clock in the test's hands."""

from datetime import UTC, datetime, timedelta

import pytest

from sparewatch.service.clock import ServiceClock
from sparewatch.service.faults import RecentFaults
from sparewatch.timeline.policy import TICK, micros

START = datetime(2025, 6, 2, tzinfo=UTC)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


class Machine:
    def __init__(self):
        self.true, self.error = START, timedelta(0)
        self.start(None)

    def start(self, saved):
        self.faults = RecentFaults()
        self.clock = ServiceClock(
            self.faults, saved, lambda: micros(self.true + self.error), lambda: (self.true - START) // TICK
        )

    def restart(self, stopped_for, error=None):
        saved = self.clock.record()
        self.true += stopped_for
        self.error = self.error if error is None else error
        self.start(saved)

    def run(self, length):
        """How far the service's time is from the true time afterwards."""
        self.clock.now()
        for _ in range(20):
            self.true += length / 20
            self.clock.now()
        return self.clock.now() - self.true


@pytest.fixture
def machine():
    return Machine()


def test_drift_is_followed_without_a_word_and_never_backwards(machine):
    before = machine.clock.now()
    machine.error = timedelta(seconds=-1)
    assert machine.clock.now() == before
    assert machine.run(HOUR) == machine.error
    assert (machine.clock.fault(), machine.faults.current(HOUR), machine.clock.now_and_steps()[1]) == (None, [], 0)


def test_a_small_step_forward_is_followed_at_once_and_reported(machine):
    machine.error = 2 * HOUR
    assert machine.run(timedelta(0)) == 2 * HOUR
    assert machine.clock.now_and_steps()[1] == 2 * HOUR // TICK
    assert "forward by 2 h" in machine.faults.current(HOUR)[0].detail
    machine.error = timedelta(0)
    assert machine.run(timedelta(0)) == timedelta(0)


def test_a_large_step_forward_is_followed_only_after_an_hour_and_not_trusted_for_a_week(machine):
    machine.error = 900 * DAY
    assert machine.run(0.9 * HOUR) == timedelta(0)
    assert machine.clock.fault().severity == "critical"
    assert machine.run(0.2 * HOUR) == 900 * DAY
    machine.run(6.9 * DAY)
    assert machine.clock.trusted() == machine.true
    machine.run(8 * DAY)
    assert machine.clock.trusted() == machine.true + 900 * DAY


def test_a_step_back_is_followed_once_the_system_clock_has_passed_the_step_and_every_event(machine):
    machine.error = -HOUR
    assert machine.run(0.5 * HOUR) == timedelta(0)
    machine.clock.note_event(machine.true)
    assert machine.run(0.9 * HOUR) == timedelta(0)
    assert "1 h behind" in machine.clock.fault().detail
    assert machine.run(0.2 * HOUR) == -HOUR
    assert machine.clock.fault() is None


def test_a_clock_that_is_reset_to_1970_is_never_followed_even_over_a_restart(machine):
    machine.run(HOUR)
    machine.restart(timedelta(0), error=datetime(1970, 1, 1, tzinfo=UTC) - machine.true)
    assert machine.run(30 * DAY) == timedelta(0)
    machine.error = timedelta(0)
    assert (machine.run(HOUR), machine.clock.fault()) == (timedelta(0), None)


@pytest.mark.parametrize("error", [-HOUR, 900 * DAY, -900 * DAY])
@pytest.mark.parametrize("put_right", [False, True])
def test_holdover_goes_on_over_a_restart_and_counts_the_stop(machine, error, put_right):
    machine.error = error
    machine.run(HOUR / 60)
    machine.restart(HOUR / 6, timedelta(0) if put_right else None)
    assert machine.run(HOUR / 60) == timedelta(0)


def test_a_start_under_a_clock_far_ahead_is_not_trusted_and_is_taken_back_at_once(machine):
    machine.restart(timedelta(0), error=900 * DAY)
    assert machine.run(HOUR) == 900 * DAY
    assert machine.clock.trusted() == machine.true
    machine.clock.note_event(machine.clock.now())
    machine.error = timedelta(0)
    assert machine.run(timedelta(0)) == timedelta(0)
    assert machine.clock.abandoned == machine.true + 900 * DAY


def test_a_service_that_is_stopped_every_night_still_comes_to_trust_the_time(machine):
    for _ in range(90):
        machine.run(12 * HOUR)
        machine.restart(12 * HOUR)
    assert 7 * DAY <= machine.true - machine.clock.trusted() <= 15 * DAY
