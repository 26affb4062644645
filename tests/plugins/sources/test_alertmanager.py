"""The webhook, with the clock in the test's hands."""

import json
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feeding import Fed
from sparewatch import Refusal
from sparewatch.assessment.correcting import Request, correct
from sparewatch.records import as_records
from sparewatch.service import live_writer
from sparewatch.store.coverage import reach_back
from sparewatch.store.journal import StoreFailure
from sparewatch.store.live import read_live
from sparewatch.timeline import COVERAGE, Timeline, Window
from sparewatch_plugins.ingest.alertmanager import source
from sparewatch_plugins.ingest.alertmanager.alerts import Alert
from sparewatch_plugins.ingest.alertmanager.ledger import ROW, Ledger
from support import public_data

BEGAN, MINUTE = datetime(2025, 6, 2, tzinfo=UTC), timedelta(minutes=1)


def at(minute):
    return BEGAN + minute * MINUTE


def micros(minute):
    return int(at(minute).timestamp()) * 10**6


def alert(start, end=None, **labels):
    return {
        "status": "firing" if end is None else "resolved",
        "labels": {"alertname": "Down", "instance": "a"} | labels,
        "startsAt": at(start).isoformat(),
        "endsAt": "0001-01-01T00:00:00Z" if end is None else at(end).isoformat(),
    }


def spells_of(records, minute):
    coverage = pl.DataFrame([("alertmanager", BEGAN, at(minute))], COVERAGE, orient="row")
    spells = Timeline(records, coverage, at(minute)).states(Window(BEGAN, at(minute))).sort("element", "start")
    minutes = [
        (state, round((start - BEGAN) / MINUTE), round((end - BEGAN) / MINUTE))
        for _, start, end, state in spells.rows()
    ]
    return [spell for spell in minutes if spell[1] < spell[2]]


class Hook:
    def __init__(self, folder, monkeypatch):
        self.folder, self.minute = folder, 0
        monkeypatch.setattr(source, "_now", lambda feed: micros(self.minute))
        self.restart()

    def restart(self, more=""):
        self.fed = Fed(self.folder, f'plugin = "alertmanager"\nstale_after = "60m"\n{more}')
        self.fed.feed.ask_to_stop()  # so that `run` makes one round

    def post(self, minute, *alerts, **body):
        self.minute = minute
        return source.receive(self.fed.feed, {"version": "4", "status": "firing", "alerts": list(alerts)} | body)

    def spells(self, minute):
        self.minute = minute
        source.run(self.fed.feed)
        return spells_of(read_live(self.fed.journal), minute)


@pytest.fixture
def hook(tmp_path, monkeypatch):
    return Hook(tmp_path, monkeypatch)


def test_each_alert_has_its_own_status_and_one_does_not_end_another_of_the_same_name(hook):
    hook.post(11, alert(10, job="icmp"), alert(10, job="http"))
    reading = hook.post(21, alert(10, job="icmp"), alert(10, 20, job="http"))
    assert (reading.accepted, reading.duplicate) == (1, 1)
    assert hook.spells(30) == [("down", 10, 30)]
    hook.post(41, alert(10, 40, job="icmp"))
    assert hook.spells(500) == [("down", 10, 40)]


def test_the_end_of_a_firing_alert_is_only_a_lease_and_times_may_have_nanoseconds(hook):
    hook.post(11, alert(10) | {"startsAt": "2025-06-02T05:10:00.000000999+05:00", "endsAt": at(15).isoformat()})
    assert hook.spells(30) == [("down", 10, 30)]


@pytest.mark.parametrize("again", [21, 22, 29])
def test_an_alert_that_fires_again_soon_after_resolving_is_believed(hook, again):
    hook.post(11, alert(10))
    hook.post(21, alert(10, 20))
    hook.restart()
    assert hook.post(again, alert(10)).accepted == 1
    assert hook.spells(40) == [("down", 10, 40)]
    hook.post(51, alert(10, 50))
    assert hook.spells(500) == [("down", 10, 50)]


def test_a_late_firing_from_a_second_alertmanager_is_taken_back_by_its_resolved(hook):
    hook.post(21, alert(10, 20))
    hook.post(22, alert(10))
    hook.post(23, alert(10, 20))
    assert hook.spells(30) == [("down", 10, 20)]
    hook.post(31, alert(10))
    assert hook.spells(40) == [("down", 10, 40)]


def test_an_end_in_the_future_takes_effect_on_arrival_and_its_retry_changes_nothing(hook):
    hook.post(11, alert(10))
    assert "sender's clock" in hook.post(20, alert(10, 80)).notes[0]
    assert hook.post(25, alert(10, 80)).duplicate == 1
    assert hook.spells(100) == [("down", 10, 20)]


def test_an_alert_that_only_timed_out_and_keeps_firing_is_down_throughout(hook):
    hook.post(21, alert(10, 20))
    hook.post(40, alert(10))
    assert hook.spells(50) == [("down", 10, 50)]
    hook.post(61, alert(10, 60))
    assert hook.spells(500) == [("down", 10, 60)]


def test_an_alert_that_is_not_repeated_is_unknown_from_its_last_word_even_after_a_restart(hook):
    hook.post(11, alert(10))
    hook.post(50, alert(10))
    hook.restart()
    assert hook.spells(110) == [("down", 10, 110)]
    assert hook.spells(111) == [("down", 10, 50), ("unknown", 50, 111)]
    hook.restart()
    hook.post(200, alert(10))
    assert hook.spells(210) == [("down", 10, 210)]
    assert hook.spells(300) == [("down", 10, 200), ("unknown", 200, 300)]
    hook.post(401, alert(10, 400))
    assert hook.spells(999) == [("down", 10, 400)]


@pytest.mark.parametrize("labels", [{}, {"alertname": "Other"}], ids=["the same alert", "another alert"])
def test_a_new_outage_ends_the_unknown_time(hook, labels):
    hook.post(15, alert(10))
    hook.spells(100)
    hook.post(201, alert(200, **labels))
    hook.post(211, alert(200, 210, **labels))
    assert hook.spells(999) == [("down", 10, 15), ("unknown", 15, 200), ("down", 200, 210)]


def test_a_stale_alert_does_not_hide_one_that_still_fires(hook):
    hook.post(15, alert(10), alert(12, alertname="Other"))
    hook.post(70, alert(12, alertname="Other"))
    assert hook.spells(100) == [("down", 10, 100)]
    hook.post(111, alert(12, 110, alertname="Other"), alert(10))
    assert hook.spells(120) == [("down", 10, 120)]


def test_an_alert_that_cleared_and_fired_again_between_two_messages_is_two_outages(hook):
    hook.post(15, alert(10))
    hook.post(41, alert(30, 40))
    assert hook.spells(999) == [("down", 10, 15), ("unknown", 15, 30), ("down", 30, 40)]


def test_the_late_end_of_an_earlier_outage_does_not_end_this_one(hook):
    hook.post(31, alert(30))
    hook.post(32, alert(10, 20), alert(10))
    assert hook.spells(40) == [("down", 10, 20), ("down", 30, 40)]


def test_what_could_not_be_stored_is_news_again_when_it_is_retried(hook, monkeypatch):
    def full(*_):
        raise StoreFailure("journal", "full", "Make room.")

    with monkeypatch.context() as patch, pytest.raises(StoreFailure):
        patch.setattr(live_writer, "add_live", full)
        hook.post(11, alert(10))
    assert hook.post(12, alert(10)).accepted == 1
    assert hook.spells(20) == [("down", 10, 20)]


def test_labels_name_the_element_the_fault_and_the_cause(hook):
    hook.restart(
        'element = ["{instance}/{ifName}", "{instance}"]\nfault = "{job}"\ntype = "{job}"\n'
        'cause = ["{annotations.summary}", "{alertname}"]\nwhere.severity = ["crit*", "major"]\nskip.env = "LAB"'
    )
    named = alert(1, ifName="ge-0", job="snmp", severity="critical") | {"annotations": {"summary": "cut\n"}}
    others = [alert(1, severity="info"), alert(1, severity="major", env="lab"), alert(1, alertname="Watchdog")]
    assert (
        hook.post(2, named | {"fingerprint": "f1"}, alert(1, severity="major") | {"fingerprint": "f2"}, *others).skipped
        == 3
    )
    assert hook.fed.records("element", "fault", "cause", "type") == [
        ("a/ge-0", "snmp f1", "cut", "snmp"),
        ("a", "f2", "Down", None),
    ]


def test_bad_alerts_and_truncation_are_kept_and_the_good_alert_is_stored(hook):
    bad = [
        ("labels", 7),
        ("labels", alert(1) | {"labels": {"instance": 5}}),
        ("status", alert(1) | {"status": ["firing"]}),
        ("lacks a label of {instance}", alert(1, instance=" ")),
        ("no startsAt", alert(1) | {"startsAt": "0001-01-01T00:00:00Z"}),
        ("RFC 3339", alert(1) | {"startsAt": "yesterday"}),
        ("before startsAt", alert(5, 4)),
        ("empty", alert(1, instance="\u200b")),
    ]
    reading = hook.post(6, *(item for _, item in bad), alert(1, instance="b\ud800"), truncatedAlerts=12)
    for part, reason in zip([*(part for part, _ in bad), "left 12 alerts out"], hook.fed.rejected(), strict=True):
        assert part in reason
    assert (reading.accepted, hook.fed.health()["dropped"], hook.fed.records("element")) == (1, 12, [("b?",)])


@pytest.mark.parametrize("body", [[], {"alerts": None}, {"version": "5", "alerts": []}])
def test_a_body_of_another_shape_is_refused(hook, body):
    with pytest.raises(Refusal, match="the request: its"):
        source.receive(hook.fed.feed, body)


def test_payloads_with_no_fingerprint_and_no_end_close_at_their_receipt(hook):
    firing, resolved = map(json.loads, public_data("alertmanager/payloads.jsonl").read_text().splitlines())
    assert [hook.post(minute, **body).accepted for minute, body in ((5, firing), (20, resolved), (25, resolved))] == [
        3,
        3,
        0,
    ]
    assert hook.spells(999) == [("down", 0, 20)] * 3
    assert {*hook.fed.records("element", "cause")} == {(f"172.29.254.{n}", "ICMP ping failed") for n in (30, 50, 66)}


@given(
    st.lists(st.tuples(st.sampled_from("xy"), st.booleans(), st.booleans(), st.sampled_from([1, 30, 90])), max_size=12)
)
def test_whatever_goes_unsent_no_time_is_wrongly_down_and_the_last_resolved_leaves_nothing_open(steps):
    positions, rows, starts, minute, truly_down = {}, [], {}, 1, set()

    def step(*alerts):
        ledger = Ledger(json.loads(json.dumps(positions)))
        ledger.age(micros(minute), 3600 * 10**6)
        for name, start, end in alerts:
            ledger.hear(
                Alert(name, "a", name, None, None, end is None, micros(start), end and micros(end)), micros(minute)
            )
        written, changed = ledger.take_changes()
        rows.extend(written)
        positions.update(changed)

    for name, clears, sent, pause in steps:
        start = starts.pop(name, minute - 1) if clears else starts.setdefault(name, minute - 1)
        truly_down.add(minute - 1) if start == minute - 1 else None
        step(*[(name, start, minute if clears else None)] * sent)
        truly_down |= set(range(minute, minute + pause + 1)) if starts else set()
        minute += pause + 1
    step(*((name, starts.get(name, minute - 1), minute) for name in "xy"))
    records = as_records(pl.DataFrame(rows, ROW, orient="row")).with_columns(source=pl.lit("alertmanager"))
    spells = spells_of(records, minute + 500)
    assert max(end for _, _, end in spells) == minute
    assert {one for state, start, end in spells if state == "down" for one in range(start, end)} <= truly_down | {
        minute - 1
    }


def test_closing_a_stale_outage_by_hand_ends_its_unknown_time(hook):
    hook.post(15, alert(10))
    hook.spells(100)
    reach_back(hook.fed.journal, "alertmanager", at(0))
    correct(hook.fed.setup, Request("close", "a", at(40).isoformat()), "noc", datetime.now(UTC))
    assert spells_of(hook.fed.setup.store.records(), 200) == [("down", 10, 15), ("unknown", 15, 40)]
