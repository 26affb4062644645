"""That nothing holds a page up for long, and that a courier says when something does."""

import threading
from datetime import timedelta

import pytest

from night_shift import NOC, PAIR, Shift
from serving import eventually
from sparewatch.alerts import acknowledge, courier

AT_ONCE = '[alerts]\nhold = "0"\nrecover_after = "0"\n'


def refuse(monkeypatch, spoils):
    """The plugin raises for any notice that speaks of an alert for which `spoils` is true."""
    deliver = Shift._send

    def send(self, notice, name):
        if any(map(spoils, notice.alerts)):
            raise ValueError("it cannot be encoded")
        deliver(self, notice, name)

    monkeypatch.setattr(Shift, "_send", send)


def told(shift):
    return [facts["name"] for notice in shift.sent.get("noc", []) for facts in notice.alerts]


def step_clock(shift, **length):
    shift.now += timedelta(**length)
    shift.desk.shift(timedelta(**length) // timedelta(microseconds=1))
    return shift.tick()


def test_notices_that_can_never_be_delivered_hold_up_no_other_in_a_storm(tmp_path, monkeypatch):
    spoilt = {"e3", "e25"}
    refuse(monkeypatch, lambda facts: facts["name"] in spoilt)
    names = [f"e{number}" for number in range(30)]
    shift = Shift(tmp_path, NOC + PAIR + AT_ONCE).set("down", *names).wait("4m", passes=24)
    assert sorted(told(shift)) == sorted(set(names) - spoilt)
    assert "uplink" in told(shift.set("down", "fibre", "radio").wait("20s", passes=4))


def test_a_notice_that_can_never_be_delivered_holds_up_no_page_of_its_own_subject(tmp_path, monkeypatch):
    refuse(monkeypatch, lambda facts: facts["severity"] == "warning" or facts["event"] == "recovered")
    shift = Shift(tmp_path, NOC + PAIR + AT_ONCE).set("down", "radio").wait("1m").set("down", "fibre").wait("20s")
    shift.set("up", "fibre", "radio").wait("1m").set("down", "fibre", "radio").wait("20s")
    assert shift.titles() == ["[critical, worse] uplink: down", "[critical] uplink: down"]


def test_a_late_recovery_never_follows_the_next_outage_of_its_subject(tmp_path):
    shift = Shift(tmp_path, NOC + AT_ONCE).set("down", "ups")
    shift.broken.add("noc")
    shift.set("up", "ups").broken.clear()
    shift.set("down", "ups").wait("1m")
    assert [notice.event for notice in shift.sent["noc"]] == ["raised", "recovered", "raised"]


@pytest.mark.parametrize("count", [2, 40])
def test_a_notifier_that_comes_back_has_its_pages_within_15_s(tmp_path, count):
    shift = Shift(tmp_path, NOC + AT_ONCE)
    shift.broken.add("noc")
    shift.set("down", *(f"e{number}" for number in range(count))).wait("10m", passes=10)
    assert "nobody is listening" in shift.couriers[0].obstacle()
    shift.broken.clear()
    assert len(told(shift.wait("15s"))) == count and shift.couriers[0].obstacle() is None


def test_waiting_for_the_next_digest_is_no_obstacle(tmp_path):
    shift = Shift(tmp_path, NOC + AT_ONCE).set("down", *(f"e{number}" for number in range(20))).set("down", "ups")
    assert "ups" not in told(shift) and shift.couriers[0].obstacle() is None


def test_a_slow_send_is_an_obstacle_while_it_lasts(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(courier, "SLOW_SEND_S", 0.05)
    monkeypatch.setattr(Shift, "_send", lambda *_: release.wait(60))
    shift = Shift(tmp_path, NOC + AT_ONCE)
    sending = threading.Thread(target=shift.set, args=("down", "ups"))
    sending.start()
    try:
        assert "has not answered" in eventually(shift.couriers[0].obstacle)
    finally:
        release.set()
        sending.join()
    assert shift.couriers[0].obstacle() is None


@pytest.mark.parametrize("days", [-400, 400])
def test_after_a_clock_step_holds_reminders_and_recoveries_have_the_same_time_left(tmp_path, days):
    shift = Shift(tmp_path, NOC + PAIR).set("down", "fibre", "radio").wait("20s")
    assert step_clock(shift, days=days).wait("9s").titles() == []
    assert len(shift.wait("1s", passes=1).wait("1s").titles()) == 1
    step_clock(shift.wait("30m"), days=days).restart()
    assert len(shift.wait("29m").titles()) == 1
    assert len(shift.wait("2m").titles()) == 2
    shift.set("up", "fibre", "radio").wait("30s")
    assert len(step_clock(shift, days=days).wait("29s").titles()) == 2
    assert shift.wait("2s").titles()[2:] == ["[recovered] uplink (was: down)"]


@pytest.mark.parametrize("hours", [-5, 5])
def test_after_a_clock_step_an_acknowledgement_holds_until_it_gets_worse(tmp_path, hours):
    shift = Shift(tmp_path, NOC + PAIR + AT_ONCE).set("down", "radio")
    acknowledge(shift.journal, 1, "Aida", "seen", shift.now)
    assert step_clock(shift, hours=hours).wait("1m").alerts("notice") == [("acknowledged",)]
    assert shift.set("down", "fibre").titles()[1:] == ["[critical, worse] uplink: down"]
