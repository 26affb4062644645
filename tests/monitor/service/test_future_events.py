"""Events that a sender with a wrong clock dates in the future."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from faults import configure, event
from serving import Served, ago, eventually
from sparewatch.reading.objects import read_objects
from sparewatch.service.redating import Redater
from sparewatch.store.redated import REDATED

NOW = datetime(2025, 6, 2, tzinfo=UTC)


def test_they_page_on_arrival_with_a_warning_and_recover_after_a_restart(tmp_path, box):
    down, opened = event("event", "down", hours=5), {"element": "interval", "start": ago(hours=-5)}
    alert = {"status": "firing", "labels": {"alertname": "Down", "instance": "hook"}, "startsAt": ago(hours=-5)}
    names = ("event", "interval", "hook")

    def webhook(one):
        status, answer = served.request("/api/v1/sources/alertmanager", {"alerts": [one]})
        assert status == 200
        return answer

    configure(tmp_path, box, '[[sources]]\nplugin = "alertmanager"')
    began = datetime.now(UTC)
    with Served(tmp_path) as served:
        assert "by up to 4 h 59 min" in served.post(down, opened)["warnings"][0]
        assert "hook" in webhook(alert)["warnings"][0]
        wanted = {f"[warning] {name}: down" for name in names}
        wanted |= {
            f"[warning] Sparewatch's source {name}: events from 127.0.0.1 are dated in the future"
            for name in ("api", "alertmanager")
        }
        eventually(lambda: set(box.subjects) == wanted)
        served.process.kill()
    with Served(tmp_path) as served:
        served.post(event("event", "up", hours=5), opened | {"end": ago(hours=-5)})
        served.post(down, opened)  # a retry
        webhook(alert | {"status": "resolved", "endsAt": ago(hours=-5)})
        eventually(lambda: {f"[recovered] {name} (was: down)" for name in names} <= set(box.subjects))
        for name in names:
            figures = served.get(f"/api/v1/elements/{name}")
            assert figures["state"] == "up"
            assert 0 < figures["downtime_s"] < (datetime.now(UTC) - began).total_seconds()
        assert served.post(event("event", "up"))["warnings"] == []


def redate(redater, second, *objects):
    """Each record's start and end, in seconds from NOW. The objects' times are given in the same way."""
    timed = [
        {
            key: (NOW + timedelta(seconds=value)).isoformat() if isinstance(value, int) else value
            for key, value in one.items()
        }
        for one in objects
    ]
    now = NOW + timedelta(seconds=second)
    redated = redater.redate(read_objects([{"element": "a"} | one for one in timed]).records, now)
    redater.stored(redated, now)
    return redated.records.select((pl.col("start", "end") - NOW).dt.total_microseconds() / 1e6).rows()


@pytest.fixture
def redater():
    return Redater(REDATED.to_frame(), all_future=True)


def test_the_events_of_one_request_keep_their_order(redater):
    states = [{"time": time, "state": state} for time, state in ((900, "down"), (700, "up"), (600, "down"), (-9, "up"))]
    starts = [start for start, _ in redate(redater, 0, *states)]
    assert -0.001 < starts[2] < starts[1] < starts[0] < 0
    assert starts[3] == -9


def test_an_event_just_past_the_tolerance_comes_after_one_just_within_it(redater):
    assert redate(redater, 0, {"time": 5, "state": "down"}) == [(5, None)]
    assert 5 < redate(redater, 1, {"time": 7, "state": "up"})[0][0] < 5.001


def test_an_interval_is_closed_at_its_stored_start_even_when_its_stated_one_has_passed(redater):
    ((start, _),) = redate(redater, 0, {"start": 60})
    assert redate(redater, 600, {"start": 60, "end": 660}) == [(start, pytest.approx(600))]


@pytest.mark.parametrize(
    "plan",
    [
        [{"start": 600, "end": 900, "kind": "maintenance"}],
        [{"start": 600, "end": 900}],
        [{"start": -60, "end": 900}],
        [{"time": 600, "state": "maintenance"}, {"time": 900, "state": "up"}],
        [{"time": 600, "state": "down", "kind": "maintenance"}, {"time": 900, "state": "up"}],
    ],
)
def test_what_comes_with_both_its_ends_keeps_its_times(redater, plan):
    assert redate(redater, 0, *plan) == [(one.get("start") or one["time"], one.get("end")) for one in plan]
