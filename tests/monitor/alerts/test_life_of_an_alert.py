from datetime import timedelta

import pytest

from night_shift import NOC, PAIR, Shift
from sparewatch.alerts import acknowledge, lift, silence, silence_alert

RAISED, RECOVERED = "[warning] uplink: no spare left", "[recovered] uplink (was: no spare left)"


@pytest.fixture
def shift(tmp_path):
    return Shift(tmp_path, NOC + PAIR)


def test_an_alert_is_listed_at_once_and_its_notice_waits_for_the_hold(shift):
    shift.set("down", "radio").wait("29s")
    assert shift.alerts("name", "kind", "notice") == [("uplink", "degraded", "held")]
    assert shift.titles() == []
    assert shift.wait("2s").titles() == [RAISED]
    assert shift.alerts("notice") == [("sent",)]


def test_it_says_what_happened_the_risk_and_what_to_fix(tmp_path):
    rates = '[elements.fibre]\nmttf = "98h"\nmttr = "2h"\n[elements.radio]\nmttf = "98h"\nmttr = "2h"\n'
    shift = Shift(tmp_path, rates + PAIR)
    shift.predictions = shift.setup.redundancy.predict(None)
    shift.set("down", "radio").wait("3h 10m")
    # The fibre fails before the radio is mended with chance (1/98) / (1/98 + 1/2).
    said = "uplink: no spare left for 3 h 10 min. 2 % chance of losing service before the repair. Fix radio first."
    assert shift.alerts("message", "notice") == [(said, "no route")]


def test_a_risk_that_is_not_known_is_not_given_a_number(shift):
    assert shift.set("down", "radio").alerts("risk") == [("The chance of losing service is not known.",)]


def test_a_blip_within_the_hold_tells_nobody_and_stays_in_the_history(shift):
    shift.set("down", "radio").wait("20s").set("up", "radio")
    assert shift.alerts() == []
    assert shift.wait("5m").titles() == []
    assert shift.alerts("name", "state", closed=True) == [("uplink", "recovered")]


def test_short_returns_do_not_end_it_and_its_length_runs_to_the_last(shift):
    shift.set("down", "radio").wait("1m")
    for _ in range(3):
        shift.set("up", "radio").wait("50s").set("down", "radio").wait("10s")
    assert shift.set("up", "radio").wait("59s").titles() == [RAISED]
    assert shift.wait("2s").titles() == [RAISED, RECOVERED]
    assert shift.sent["noc"][1].body.startswith("uplink: recovered after 4 min")


def test_one_alert_follows_a_group_down_and_back(shift):
    shift.set("down", "radio").wait("1m").set("down", "fibre").wait("1m")
    shift.set("up", "fibre").wait("2m").set("down", "fibre").wait("1m").set("up", "radio", "fibre").wait("2m")
    assert shift.titles() == [
        RAISED,
        "[critical, worse] uplink: down",
        "[warning, eased] uplink: no spare left",
        "[critical, worse] uplink: down",
        "[recovered] uplink (was: down)",
    ]
    assert {notice.alerts[0]["id"] for notice in shift.sent["noc"]} == {1}


def test_losing_the_last_spare_is_news(tmp_path):
    shift = Shift(tmp_path, NOC + '[groups.ring]\nmembers = ["a", "b", "c"]\nneed = 1\nmin_spares = 2\n')
    shift.set("down", "a").wait("1m").set("down", "b").wait("1m")
    assert shift.titles() == ["[warning] ring: only 1 spare of the 2 wanted", "[warning, worse] ring: no spare left"]


def test_a_group_that_swings_between_degraded_and_down_is_still_heard_of(shift):
    shift.set("down", "radio")
    for _ in range(4):
        shift.wait("5s").set("down", "fibre").wait("5s").set("up", "fibre")
    assert len(shift.titles()) == 1


def test_planned_work_raises_nothing_but_a_failure_during_it_pages(shift):
    assert shift.set("maintenance", "radio").wait("1h").alerts() == []
    assert shift.set("down", "fibre").wait("1m").titles() == ["[critical] uplink: down"]


def test_taking_a_failed_member_into_maintenance_is_quiet_and_no_recovery(shift):
    shift.set("down", "radio").wait("1m").set("maintenance", "radio").wait("2d")
    assert shift.alerts("state", "notice") == [("maintenance", "maintenance")]
    assert shift.set("up", "radio").wait("2m").titles() == [RAISED, RECOVERED]


@pytest.mark.parametrize("unknown", [["radio"], ["fibre"], ["radio", "fibre"]])
def test_a_member_going_unknown_is_no_good_news(shift, unknown):
    shift.set("down", "radio", "fibre").wait("1m").set("unknown", *unknown).wait("30m")
    assert shift.titles() == ["[critical] uplink: down"]
    assert shift.alerts("state", "risk") == [("unknown", "")]


def test_reminders_go_by_severity_until_someone_acknowledges(shift):
    shift.set("down", "radio", "fibre").wait("1m").wait("150m", passes=15)
    assert shift.titles()[1:] == ["[critical, reminder] uplink: down"] * 2
    acknowledge(shift.journal, 1, "Aida", "crew sent", shift.now)
    assert shift.alerts("notice", "acknowledged_by", "acknowledged_why") == [("acknowledged", "Aida", "crew sent")]
    assert len(shift.wait("1d").titles()) == 3
    assert shift.set("up", "radio", "fibre").wait("2m").titles()[3:] == ["[recovered] uplink (was: down)"]


def test_an_acknowledgement_ends_when_it_gets_worse(shift):
    shift.set("down", "radio")
    acknowledge(shift.journal, 1, "Aida", "rain", shift.now)
    assert shift.wait("1m").titles() == []
    assert shift.set("down", "fibre").wait("1m").titles() == ["[critical] uplink: down"]
    assert shift.alerts("acknowledged_by") == [(None,)]


def test_an_acknowledgement_ends_at_its_time_or_when_lifted(shift):
    shift.set("down", "radio", "fibre").wait("1m")
    acknowledge(shift.journal, 1, "Aida", "crew sent", shift.now, shift.now + timedelta(hours=3))
    assert len(shift.wait("179m").titles()) == 1
    assert len(shift.wait("2m").titles()) == 2
    number = acknowledge(shift.journal, 1, "Aida", "again", shift.now)
    lift(shift.wait("5h").journal, number, "Bolat", shift.now)
    assert len(shift.tick().titles()) == 3


def test_a_silence_holds_future_alerts_until_it_ends(shift):
    silence(shift.journal, {"group": "up*"}, "Aida", "tests", shift.now, shift.now + timedelta(hours=1))
    assert shift.set("down", "radio").wait("59m").alerts("notice", "silenced_by") == [("silenced", "Aida")]
    assert shift.titles() == []
    assert shift.wait("2m").titles() == [RAISED]


@pytest.mark.parametrize("match", [{"element": "radio"}, {"site": "Medeu"}, None])
def test_a_silence_does_not_hide_a_second_failure(tmp_path, match):
    shift = Shift(tmp_path, NOC + PAIR + '[elements.radio]\nsite = "Medeu"\n').set("down", "radio")
    rest = "Aida", "known", shift.now, shift.now + timedelta(days=1)
    silence(shift.journal, match, *rest) if match else silence_alert(shift.journal, 1, *rest)
    assert shift.wait("1m").titles() == []
    assert shift.set("down", "fibre").wait("1m").titles() == ["[critical] uplink: down"]


def test_a_restart_repeats_nothing_even_while_the_state_is_unknown(shift):
    shift.set("down", "radio", "fibre").wait("1m")
    shift.now += timedelta(hours=2)
    shift.restart()
    assert len(shift.set("unknown", "radio", "fibre").wait("20s").titles()) == 1
    assert shift.set("up", "radio", "fibre").wait("2m").titles()[1:] == ["[recovered] uplink (was: down)"]


def test_a_restart_at_every_step_changes_nothing(tmp_path):
    def story(folder, between):
        folder.mkdir()
        shift = Shift(folder, NOC + PAIR)
        for state, element, length in [
            *[("down", "radio", "20s"), ("up", "fibre", "20s"), ("down", "fibre", "2h"), ("up", "fibre", "40s")],
            *[("up", "fibre", "40s"), ("up", "radio", "40s"), ("up", "radio", "40s"), ("down", "radio", "1m")],
        ]:
            between(shift.set(state, element).wait(length))
        return shift.sent, shift.alerts(), shift.alerts(closed=True)

    steady = story(tmp_path / "steady", lambda shift: None)
    assert [notice.event for notice in steady[0]["noc"]] == [
        "raised",
        "worse",
        "reminder",
        "eased",
        "recovered",
        "raised",
    ]
    assert story(tmp_path / "restarted", Shift.restart) == steady


def test_a_group_taken_out_of_the_settings_is_not_said_to_have_recovered(shift):
    shift.set("down", "radio").wait("1m").restart(NOC + '[alerts]\nelements = "none"\n')
    assert shift.tick().titles() == [RAISED, "[withdrawn] uplink (was: no spare left)"]


def test_an_element_in_no_group_has_alerts_of_its_own_until_it_is_retired(tmp_path):
    shift = Shift(tmp_path, NOC + '[elements.ups]\nin_service_to = "2025-06-03"\n')
    assert shift.set("down", "ups").wait("1m").titles() == ["[warning] ups: down"]
    assert shift.set("unknown", "ups").wait("21h", passes=1).titles()[1:] == ["[withdrawn] ups (was: down)"]


def test_a_name_cannot_add_a_line_to_a_notice(tmp_path):
    shift = Shift(tmp_path, NOC).set("down", "x\n[recovered] all is well\x1b[2J" + "y" * 5000).wait("1m")
    (notice,) = shift.sent["noc"]
    assert notice.title.startswith(r"[warning] x\n[recovered] all is well\x1b[2J") and len(notice.title) < 250
    assert len(notice.body.splitlines()) == 4


def test_a_group_that_is_up_again_recovers_although_its_spare_is_still_in_maintenance(tmp_path):
    shift = Shift(tmp_path, NOC + PAIR).set("maintenance", "fibre").set("down", "radio").wait("1m")
    assert shift.set("up", "radio").wait("2m").titles() == ["[critical] uplink: down", "[recovered] uplink (was: down)"]
    assert "fibre is in maintenance" in shift.sent["noc"][-1].body


def test_a_group_whose_failed_member_goes_into_maintenance_has_not_recovered(tmp_path):
    shift = Shift(tmp_path, NOC + PAIR).set("down", "radio").wait("1m").set("maintenance", "radio").wait("2m")
    assert (shift.titles(), shift.alerts("state")) == (["[warning] uplink: no spare left"], [("maintenance",)])
