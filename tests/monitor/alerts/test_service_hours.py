"""The shift begins on a Monday at 03:00 UTC, which is 08:00 in Almaty."""

import pytest

from night_shift import PAIR, Shift
from support import in_process

DEGRADED, WORSE = "[warning] uplink: no spare left", "[critical, worse] uplink: down"


def settings(hours, final=False, night=False):
    day = f'[[alerts.routes]]\nto = "day"\nservice_hours = "{hours}"\nfinal = {str(final).lower()}\n'
    rest = '[[alerts.routes]]\nto = "night"\n' * night
    return f'timezone = "Asia/Almaty"\n[notifiers.day]\n[notifiers.night]\n{PAIR}{day}{rest}'


def test_what_is_still_wrong_is_sent_when_the_hours_begin_and_what_ended_is_not(tmp_path):
    shift = Shift(tmp_path, settings("mon-fri 09:00-18:00")).set("down", "ups", "door").wait("30m").set("up", "door")
    assert shift.wait("29m").alerts("name", "notice") == [("ups", "off hours")] and shift.sent == {}
    assert shift.wait("62s").titles("day") == ["[warning] ups: down"]


def test_hours_run_past_midnight_at_the_end_of_the_week(tmp_path):
    assert Shift(tmp_path, settings("sun 22:00-08:30")).set("down", "ups").wait("1m").titles("day")


def test_a_final_route_stops_later_ones_only_in_its_hours(tmp_path):
    shift = Shift(tmp_path, settings("09:00-18:00", final=True, night=True)).set("down", "ups").wait("2h")
    shift.set("down", "door").wait("1m")
    assert shift.titles("night") == ["[warning] ups: down"]
    assert shift.titles("day") == ["[warning] ups: down", "[warning] door: down"]


@pytest.mark.parametrize("night", [False, True])
def test_worse_news_and_reminders_wait_for_the_hours_also_over_a_restart(tmp_path, night):
    shift = Shift(tmp_path, settings("08:00-09:00", night=night)).set("down", "radio").wait("1m").wait("2h")
    shift.set("down", "fibre").wait("1m").wait("20h").restart()
    assert shift.wait("1m").titles("day") == [DEGRADED]
    assert shift.alerts("notice") == [("sent" if night else "off hours",)]
    assert shift.wait("2h", passes=1).wait("5m").titles("day") == [DEGRADED, WORSE]
    assert shift.titles("night").count(WORSE) == night


def test_worse_news_that_has_passed_by_morning_is_not_sent(tmp_path):
    shift = Shift(tmp_path, settings("08:00-09:00", night=True)).set("down", "radio").wait("1m").wait("2h")
    shift.set("down", "fibre").wait("5m").set("up", "fibre").wait("5m").wait("22h")
    assert {notice.event for notice in shift.sent["day"]} <= {"raised", "reminder"}
    assert [notice.event for notice in shift.sent["night"]][:3] == ["raised", "worse", "eased"]


def test_the_end_of_what_was_told_goes_out_at_any_hour(tmp_path):
    shift = Shift(tmp_path, settings("08:00-09:00")).set("down", "ups").wait("1m").wait("2h").set("up", "ups")
    assert shift.wait("2m").titles("day") == ["[warning] ups: down", "[recovered] ups (was: down)"]


def test_wrong_hours_are_refused_by_name(tmp_path):
    (tmp_path / "sparewatch.toml").write_text(settings("weekdays"))
    code, _, err = in_process("check", tmp_path / "sparewatch.toml")
    assert code == 2 and "alerts.routes[1].service_hours: 'weekdays' is not service hours" in err
