"""The rules for rejected senders and for a source that is out of connections, on a clock that the test moves."""

import pytest

from night_shift import NOC, Shift
from sparewatch.service.senders import Sender, Senders

BAD = Sender("10.0.0.7", "/api/v1/events", "collector")
RAISED = "[warning] Sender 10.0.0.7 to /api/v1/events with the token collector: all posts rejected"
HEALTHY = {"state": "ok", "alive_at": None, "dropped": 0, "losing": None}


class SendersShift(Shift):
    senders = None

    def restart(self, settings=None):
        super().restart(settings)
        self.senders = Senders(self.journal, lambda: self.now.timestamp())

    def tick(self):
        self.status["senders"] = self.senders.status()
        return super().tick()

    def reject(self, sender=BAD, status=422, times=3, every="1m"):
        for _ in range(times):
            self.senders.record_rejected(sender, status=status)
            self.wait(every)
        return self

    def events(self):
        return [notice.event for notice in self.sent.get("noc", [])]


@pytest.fixture
def shift(tmp_path):
    return SendersShift(tmp_path, NOC)


@pytest.mark.parametrize(("times", "every"), [(1, "1m"), (2, "1h"), (5, "1s"), (4, "2d")])
def test_stray_requests_page_nobody(shift, times, every):
    assert shift.reject(times=times, every=every).wait("1h").events() == []


@pytest.mark.parametrize(("times", "every"), [(3, "1m"), (3, "24h"), (20, "0s")])
def test_lasting_or_many_rejections_page_until_a_post_is_accepted(shift, times, every):
    assert shift.reject(times=times, every=every).wait("2m").titles()[0].startswith(RAISED)
    shift.senders.record_accepted(BAD)
    assert shift.wait("5m").events()[-1] == "recovered"
    assert shift.reject(times=1).alerts() == []


def test_a_sender_that_is_sometimes_accepted_pages_nobody(shift):
    for _ in range(5):
        shift.reject(times=2).senders.record_accepted(BAD)
    assert shift.events() == []


def test_a_sender_that_stopped_is_withdrawn_and_not_called_recovered(shift):
    assert shift.reject().wait("24h").alerts("state") == [("firing",)]
    assert shift.wait("2h", passes=24).events()[-1] == "withdrawn"
    assert "may have stopped sending" in shift.sent["noc"][-1].body
    assert shift.status["senders"] == []


def test_a_crash_that_loses_the_count_is_no_recovery(shift):
    shift.reject().restart()
    assert shift.wait("1h").alerts("state") == [("firing",)]
    assert shift.wait("25h").events()[-1] == "withdrawn"


def test_a_corrected_route_recovers_but_another_token_does_not(shift):
    shift.reject(BAD._replace(route="an unknown source"), 404)
    shift.senders.record_accepted(BAD._replace(token="other"))
    assert shift.wait("5m").events() == ["raised"]
    shift.senders.record_accepted(BAD)
    assert shift.wait("5m").events() == ["raised", "recovered"]


def test_many_senders_make_few_alerts_and_strays_do_not_push_them_out(shift):
    for number in range(50):
        shift.senders.record_rejected(BAD._replace(address=f"10.0.1.{number}"), status=401, count=20)
    for number in range(2000):
        shift.senders.record_rejected(BAD._replace(address=f"2001:db8::{number}"), status=401)
    messages = [message for (message,) in shift.tick().alerts("message")]
    assert (len(messages), len(shift.status["senders"])) == (11, 200)
    assert "rejected from 40 more" in messages[-1]


def test_a_source_out_of_connections_pages_and_a_restart_is_no_cure(shift):
    losing = {"cause": "out of connections", "remedy": "Raise it."}
    shift.status["sources"] = {"syslog": HEALTHY | {"losing": losing}}
    assert shift.wait("1m").titles() == ["[warning] Source syslog: out of connections"]
    assert "Raise it." in shift.sent["noc"][0].body
    shift.status["sources"] = {"syslog": HEALTHY}
    shift.restart()
    assert shift.wait("9m").alerts("state") == [("firing",)]
    assert shift.wait("9m").events() == ["raised", "recovered"]
