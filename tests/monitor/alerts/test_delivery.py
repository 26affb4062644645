import sys
import threading
from datetime import timedelta

import pytest

from night_shift import NOC, PAIR, Shift
from sparewatch import Notice, Notifier, Refusal
from sparewatch.alerts import list_notices, sender
from sparewatch.config.notifiers import Channel
from sparewatch.store import alerts, outbox
from sparewatch.store.journal import StoreFailure

ROUTES = """
[notifiers.lab]
[notifiers.field]
[notifiers.pager]
[elements.radio]
site = "Medeu"
[[alerts.routes]]
to = "lab"
match = { name = "lab/*" }
final = true
[[alerts.routes]]
to = "field"
match = { site = ["Medeu", "Shymbulak"] }
[[alerts.routes]]
to = ["pager", "field"]
severity = "critical"
"""


def names(first, last):
    return [f"e{number}" for number in range(first, last)]


def report(shift, **files):
    with shift.journal.transaction() as connection:
        outbox.enqueue(connection, ["noc"], Notice("June", "Attached.", event="report", attachments=files), shift.now)


def test_routes_go_by_severity_and_label_and_all_who_were_told_hear_of_the_end(tmp_path):
    shift = Shift(tmp_path, ROUTES + PAIR).set("down", "radio", "lab/1", "other").wait("1m")
    shift.set("down", "fibre").wait("1m").set("up", "radio", "fibre").wait("2m")
    events = {name: [(one.alerts[0]["name"], one.event) for one in sent] for name, sent in shift.sent.items()}
    assert events == {
        "lab": [("lab/1", "raised")],
        "field": [("uplink", "raised"), ("uplink", "worse"), ("uplink", "recovered")],
        "pager": [("uplink", "worse"), ("uplink", "recovered")],
    }
    assert shift.alerts("name", "notice") == [("lab/1", "sent"), ("other", "no route")]


def test_a_storm_that_builds_over_the_hold_is_one_digest_and_so_is_its_end(tmp_path):
    shift = Shift(tmp_path, NOC + PAIR)
    for state in ("down", "up"):
        for first in range(0, 200, 20):
            shift.set(state, *names(first, first + 20)).wait("2s", passes=1)
        shift.set(state, "radio", "fibre").wait("5m", passes=100)
    assert shift.titles() == ["[critical] Digest: 201 down", "[over] Digest: 201 recovered"]
    lines = shift.sent["noc"][0].body.splitlines()
    assert lines[1] == "Fix fibre first." and lines[4].startswith("- uplink: down") and "- and 189 more" in lines
    assert len(shift.sent["noc"][0].alerts) == 201


def test_a_steady_trickle_is_held_to_a_digest_every_so_often_and_nothing_is_lost(tmp_path):
    shift = Shift(tmp_path, NOC + '[alerts]\nhold = "0"\n')
    for name in names(0, 100):
        shift.set("down", name).wait("3s", passes=1)
    sent = shift.wait("3m").sent["noc"]
    assert [notice.event for notice in sent] == ["raised"] * 10 + ["digest"] * 3
    assert sorted(facts["name"] for notice in sent for facts in notice.alerts) == sorted(names(0, 100))


def test_a_stream_of_blips_does_not_delay_the_one_alert_that_lasts(tmp_path):
    shift = Shift(tmp_path, NOC).set("down", "ups")
    for first in range(0, 120, 20):
        shift.set("down", *names(first, first + 20)).wait("5s", passes=1).set("up", *names(first, first + 20))
    assert shift.titles() == ["[warning] ups: down"]


def test_the_first_critical_news_in_a_storm_does_not_wait_for_the_next_digest(tmp_path):
    shift = Shift(tmp_path, NOC + PAIR + '[alerts]\nhold = "0"\n').set("down", *names(0, 50)).wait("5s")
    assert shift.set("down", "radio", "fibre").titles() == ["[warning] Digest: 50 down", "[critical] uplink: down"]


def test_notices_outlast_a_dead_notifier_and_a_restart_and_arrive_in_order(tmp_path):
    shift = Shift(tmp_path, NOC + "[notifiers.spare]\n" + PAIR)
    shift.broken.add("noc")
    shift.set("down", "radio", "fibre").wait("5h", passes=10).set("up", "radio", "fibre").wait("2m")
    assert "[critical] Notifier noc: failing" in shift.titles("spare")
    assert set(list_notices(shift.journal).filter(state="pending")["error"].drop_nulls()) == {
        "ConnectionRefusedError: nobody is listening"
    }
    shift.restart()
    shift.broken.clear()
    assert shift.wait("3m").titles() == ["[critical] uplink: down", "[recovered] uplink (was: down)"]
    assert "This waited 4 h 33 min to be delivered." in shift.sent["noc"][0].body
    assert shift.titles("spare")[-1] == "[recovered] Notifier noc (was: failing)"


def test_retries_slow_down_to_one_a_minute(tmp_path):
    shift = Shift(tmp_path, NOC)
    shift.broken.add("noc")
    report(shift)
    shift.tick().wait("123s", passes=123)  # at 0, 1, 3, 7, 15, 31, 63 and 123 s
    assert list_notices(shift.journal)["attempts"].to_list() == [8]


def test_a_report_that_is_always_refused_holds_up_no_alert_and_is_given_up(tmp_path, monkeypatch):
    deliver = Shift._send
    monkeypatch.setattr(Shift, "_send", lambda self, one, name: not one.attachments and deliver(self, one, name))
    shift = Shift(tmp_path, NOC)
    report(shift, june=b"%PDF")
    assert shift.set("down", "ups").wait("1m").titles() == ["[warning] ups: down"]
    assert outbox.prune_outbox(shift.journal, shift.now, shift.now) == 1
    assert shift.journal.rows("SELECT * FROM attachments") == []


def test_a_report_arrives_whole_and_is_never_in_a_digest(tmp_path):
    shift = Shift(tmp_path, NOC + '[alerts]\nhold = "0"\n')
    report(shift, june=b"\0\xff")
    sent = shift.set("down", *names(0, 20)).sent["noc"]
    assert [(one.event, one.attachments) for one in sent] == [("digest", {}), ("report", {"june": b"\0\xff"})]
    with pytest.raises(Refusal, match="larger than 20 MiB"):
        report(shift, june=bytes(outbox.MAX_ATTACHED + 1))


def test_setting_the_clock_back_does_not_strand_a_notice(tmp_path):
    shift = Shift(tmp_path, NOC)
    report(shift)
    shift.now -= timedelta(hours=1)
    assert shift.tick().titles() == ["June"]


@pytest.mark.parametrize("write", ["sparewatch.alerts.desk.enqueue_rows", "sparewatch.store.outbox.record_attempt"])
def test_a_full_disk_neither_loses_a_notice_nor_repeats_one(tmp_path, monkeypatch, write):
    def full(*arguments):
        raise StoreFailure("journal", "the disk is full", "Make room.")

    shift = Shift(tmp_path, NOC).set("down", "ups")
    with monkeypatch.context() as patch:
        patch.setattr(write, full)
        for _ in range(3):
            with pytest.raises(StoreFailure):
                shift.wait("1m", passes=1)
    assert shift.wait("1m").titles() == ["[warning] ups: down"]


def test_the_history_is_bounded_and_a_number_is_never_used_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(alerts, "BLIPS_KEPT", 5)
    shift = Shift(tmp_path, "").set("down", "lasting", "long").wait("1m").set("up", "long")
    for name in names(0, 12):
        shift.set("down", name).wait("1s", passes=1).set("up", name)
    alerts.prune_alerts(shift.journal)
    assert {name for (name,) in shift.alerts("name", closed=True)} == {"long", *names(7, 12)}
    shift.restart()
    assert shift.set("down", "new").alerts("id", "name") == [(1, "lasting"), (15, "new")]


def test_a_plugin_that_hangs_or_exits_is_a_failed_attempt(monkeypatch):
    monkeypatch.setattr(sender, "TIME_LIMIT_S", 0.05)
    release, calls = threading.Event(), []
    hanging = sender.Sender(Channel("a", Notifier("a", lambda *_: calls.append(1) or release.wait()), None, str))
    assert [hanging.send(Notice("t", "b")).error for _ in range(3)] == ["it did not answer within 0.05 s"] * 3
    assert hanging.send(Notice("t", "b")).error.startswith("3 calls of its plugin have not returned")
    assert len(calls) <= 3
    release.set()
    monkeypatch.undo()
    exiting = sender.Sender(Channel("b", Notifier("b", lambda *_: sys.exit(3)), None, str))
    assert exiting.send(Notice("t", "b")).error == "SystemExit: 3"
