"""A recovery gives the length of the outage, by the records."""

from datetime import UTC, datetime, timedelta

import pytest

from night_shift import NOC, PAIR, Shift
from receivers import Webhook
from serving import Served, eventually
from sparewatch.records import say_duration

DOWN_FOR_10_MIN = "recovered after 10 min (was: down)."


def came_up(shift, **minutes_ago):
    """Ups that arrive late, and all at once."""
    shift.states |= {name: ("up", shift.now - timedelta(minutes=ago)) for name, ago in minutes_ago.items()}
    return shift.set("up").wait("2m")


def last_said(shift):
    return shift.sent["noc"][-1].body.splitlines()[0]


def test_an_up_that_arrives_late_gives_the_same_length_in_the_notice_and_the_list(tmp_path):
    shift = came_up(Shift(tmp_path, NOC).set("down", "ups").wait("30m"), ups=20)
    assert last_said(shift) == f"ups: {DOWN_FOR_10_MIN} It is up."
    assert shift.alerts("message", closed=True) == [(last_said(shift),)]


def test_a_digest_gives_it_too(tmp_path):
    names = [f"e{number}" for number in range(12)]
    shift = came_up(Shift(tmp_path, NOC).set("down", *names).wait("30m"), **dict.fromkeys(names, 20))
    assert shift.sent["noc"][-1].body.count(DOWN_FOR_10_MIN) == 12


def test_an_outage_that_ended_while_the_service_was_stopped(tmp_path):
    shift = Shift(tmp_path, NOC).set("down", "ups").wait("1m")
    shift.now += timedelta(minutes=29)
    shift.states["ups"] = "unknown", shift.now
    shift.restart()
    assert DOWN_FOR_10_MIN in last_said(came_up(shift.tick(), ups=20))


@pytest.mark.parametrize("radio", [20, 5], ids=["together", "one after the other"])
def test_a_group_that_was_degraded_first_is_given_the_time_that_it_was_down(tmp_path, radio):
    shift = Shift(tmp_path, NOC + PAIR).set("down", "radio").wait("1h").set("down", "fibre").wait("30m")
    assert DOWN_FOR_10_MIN in last_said(came_up(shift, fibre=20, radio=radio))


def test_a_group_that_comes_back_in_steps_is_given_the_length_of_each(tmp_path):
    shift = Shift(tmp_path, NOC + PAIR).set("down", "radio").wait("15m").set("down", "fibre").wait("10m")
    assert last_said(shift.set("up", "radio").wait("5m")).startswith("It is up again after 10 min, but")
    assert last_said(shift.set("up", "fibre").wait("2m")).startswith(
        "uplink: recovered after 30 min (was: no spare left). Its last outage lasted 10 min."
    )


def test_an_outage_that_ended_and_began_again_unseen_is_not_added_to_the_last(tmp_path):
    shift = Shift(tmp_path, NOC).set("down", "ups").wait("20m").set("down", "ups").wait("10m")
    assert DOWN_FOR_10_MIN in last_said(shift.set("up", "ups").wait("2m"))


@pytest.mark.parametrize("between", ["unknown", "maintenance"])
def test_where_the_end_is_not_known_no_length_is_given(tmp_path, between):
    shift = Shift(tmp_path, NOC).set("down", "ups").wait("10m").set(between, "ups").wait("20m").set("up", "ups")
    assert last_said(shift.wait("2m")) == "ups: recovered (was: down). It is up."


def test_serve_gives_the_length_of_an_outage_whose_up_falls_in_the_time_that_it_was_stopped(tmp_path):
    with Webhook() as hook:
        settings = f'[notifiers.noc]\nurl = "{hook.url}"\n[alerts]\nhold = "0"\nrecover_after = "0"\n'
        (tmp_path / "sparewatch.toml").write_text(settings)
        with Served(tmp_path) as served:
            began = datetime.now(UTC) - timedelta(seconds=40)
            served.post({"element": "ups", "state": "down", "time": began.isoformat()})
            eventually(lambda: hook.posts)
        seconds = int((datetime.now(UTC) - began).total_seconds())
        with Served(tmp_path) as served:
            eventually(lambda: served.get("/api/v1/alerts"))
            served.post({"element": "ups", "state": "up", "time": (began + timedelta(seconds=seconds)).isoformat()})
            eventually(lambda: "[recovered] ups (was: down)" in hook.titles)
    assert hook.posts[-1]["message"].startswith(f"ups: recovered after {say_duration(seconds)} (was: down).")
