"""What a standby sends and leaves unsent: two real stores and alert engines, on clocks that the test moves."""

from datetime import timedelta

import pytest

from night_shift import NOC, PAIR, Shift
from receivers import Mailbox
from sparewatch import Notice
from sparewatch.alerts import acknowledge, list_notices, silence
from sparewatch.alerts.courier import Courier
from sparewatch.records import parse_duration
from sparewatch.service.peer.heartbeat import read_activity
from sparewatch.service.peer.standby import Standby
from sparewatch.store.outbox import dedup_key, enqueue

MODEM = NOC + "[elements.modem]\n"
STEP = timedelta(seconds=5)


class Pair:
    """Two instances. While `alive` is false, the primary does nothing and does not answer."""

    def __init__(self, folder, settings, standby_settings=None):
        (folder / "a").mkdir()
        (folder / "b").mkdir()
        self.primary = Shift(folder / "a", settings)
        self.standby = Shift(folder / "b", standby_settings or settings)
        self.standby.now += timedelta(hours=7)  # the clocks need not agree
        self.alive = True
        self.seconds = 0.0
        self.restart_standby()

    def restart_standby(self):
        shift = self.standby
        shift.restart()
        alerts = shift.setup.settings.alerts
        self.holder = Standby(shift.journal, alerts, lambda: shift.now, lambda: self.seconds)
        channels = map(shift.channel, shift.setup.settings.notifiers)
        shift.couriers = [Courier(one, shift.journal, alerts, released=self.holder.released) for one in channels]

    def set(self, state, *elements):
        if self.alive:
            self.primary.set(state, *elements)
        self.standby.set(state, *elements)
        return self

    def wait(self, length, *, polling=True):
        for _ in range(parse_duration(length) // STEP):
            self.seconds += STEP.total_seconds()
            self.primary.now += STEP
            self.standby.now += STEP
            if self.alive:
                self.primary.tick()
            if polling:
                self.poll()
            self.standby.tick()
        return self

    def poll(self):
        rows = self.holder.read_rows()
        if self.alive:
            activity = read_activity(self.primary.journal, self.primary.setup.settings, self.primary.now)
            self.holder.review(rows, activity, self.standby.now)
        else:
            self.holder.review_alone(rows, at_once=False)

    def events(self, notifier="noc"):
        """What the primary sent, and what the standby did."""
        return tuple([notice.event for notice in one.sent.get(notifier, [])] for one in (self.primary, self.standby))

    def states(self):
        return list_notices(self.standby.journal).sort("id")["state"].to_list()

    def silence(self, length, name="modem"):
        now = self.primary.now
        silence(self.primary.journal, {"name": (name,)}, "ana", "mast work", now, now + parse_duration(length))


@pytest.fixture
def pair(tmp_path):
    return Pair(tmp_path, MODEM)


def test_a_whole_outage_is_told_once(tmp_path):
    pair = Pair(tmp_path, NOC + PAIR + '[alerts]\nremind = { warning = "2m" }')
    pair.set("down", "fibre").wait("160s").set("down", "radio").wait("40s")
    pair.set("up", "radio").wait("70s").set("up", "fibre").wait("2m")
    assert pair.events() == (["raised", "reminder", "worse", "eased", "recovered"], [])
    assert pair.states() == ["covered"] * 5


def test_a_primary_that_dies_in_its_hold_loses_no_page(pair):
    pair.set("down", "modem").wait("25s")
    pair.alive = False
    assert pair.wait("15s").events() == ([], ["raised"])


def test_the_standby_ends_an_outage_that_the_dead_primary_paged_under_the_same_key(pair):
    pair.set("down", "modem").wait("40s")
    pair.alive = False
    assert pair.wait("1m").set("up", "modem").wait("1m").events() == (["raised"], ["recovered"])
    assert pair.primary.sent["noc"][0].dedup_key == pair.standby.sent["noc"][0].dedup_key


def test_what_only_the_standby_saw_is_sent_after_the_grace(pair):
    pair.standby.set("down", "modem")
    assert pair.wait("55s").events() == ([], [])
    assert pair.wait("10s").events() == ([], ["raised"])


def test_evidence_counts_for_its_own_notifier_alone(tmp_path):
    pair = Pair(tmp_path, MODEM + '[notifiers.pager]\nurl = "unused"\n[alerts]\nhold = "0"')
    pair.primary.broken.add("pager")
    pair.set("down", "modem").wait("40s")
    assert pair.standby.titles("pager") == ["[warning] modem: down"]
    assert pair.standby.titles("noc") == []


def test_a_page_that_one_recipient_did_not_get_is_no_evidence(tmp_path):
    with Mailbox("ann@example.com,bob@example.com") as mail:
        mail.replies["bob@example.com"] = "550 5.7.1 Relaying denied"
        pair = Pair(tmp_path, f'[notifiers.noc]\nurl = "{mail.url}"', NOC)
        pair.set("down", "modem").wait("70s")
    assert mail.subjects_of("ann@example.com")[0] == "[warning] modem: down"
    assert pair.standby.titles() == ["[warning] modem: down"]


def test_a_standby_that_joins_a_long_outage_repeats_neither_the_page_nor_the_reminders(tmp_path):
    pair = Pair(tmp_path, MODEM + '[alerts]\nremind = { warning = "3h" }')
    pair.primary.set("down", "modem").wait("30s").wait("2h")
    pair.standby.set("down", "modem")
    pair.wait("2m")
    for one in (pair.primary, pair.standby):
        one.wait("3h")
    assert pair.wait("1m").events() == (["raised", "reminder"], [])
    assert pair.states() == ["covered"] * 2


def test_a_reminder_that_the_primary_misses_is_sent(tmp_path):
    pair = Pair(tmp_path, MODEM, MODEM + '[alerts]\nremind = { warning = "2m" }')
    assert pair.set("down", "modem").wait("190s").events() == (["raised"], ["reminder"])


def test_an_earlier_outage_is_no_evidence_for_the_next(pair):
    pair.set("down", "modem").wait("40s").set("up", "modem").wait("65s")
    pair.standby.set("down", "modem")
    pair.wait("35s").standby.set("up", "modem")
    assert pair.wait("100s").events() == (["raised", "recovered"], ["raised", "recovered"])


def test_a_short_outage_that_only_the_standby_saw_is_told_in_order(tmp_path):
    pair = Pair(tmp_path, MODEM + '[alerts]\nhold = "0"\nrecover_after = "0"')
    pair.set("down", "modem").set("up", "modem").wait("5s")
    pair.standby.set("down", "modem").set("up", "modem")
    assert pair.wait("40s").events() == (["raised", "recovered"], ["raised", "recovered"])
    assert pair.states() == ["covered", "covered", "sent", "sent"]


@pytest.mark.parametrize("hours", [0, 24, -24])
def test_a_page_is_no_evidence_once_the_standby_has_told_of_the_recovery(pair, hours):
    pair.set("down", "modem").wait("40s")
    pair.standby.set("up", "modem")
    pair.wait("100s").standby.now += timedelta(hours=hours)  # a step of the clock
    pair.standby.desk.shift(hours * 3600 * 10**6)
    pair.standby.set("down", "modem")
    assert pair.wait("70s").events() == (["raised"], ["recovered", "raised"])


def test_a_page_is_no_evidence_once_its_alert_has_closed(pair):
    pair.primary.set("down", "modem").wait("30s")
    pair.primary.broken.add("noc")
    pair.primary.set("up", "modem").wait("1m")
    pair.standby.set("down", "modem")
    assert pair.wait("70s").standby.titles() == ["[warning] modem: down"]


def test_an_outage_that_the_primary_wrongly_calls_over_is_paged_again(pair):
    pair.set("down", "modem").wait("40s").set("up", "modem").wait("10s")
    pair.standby.set("down", "modem")
    assert pair.wait("90s").events() == (["raised", "recovered"], ["raised"])


def test_a_standby_that_sees_the_recovery_a_little_later_sends_nothing(pair):
    pair.set("down", "modem").wait("40s")
    pair.primary.set("up", "modem")
    pair.wait("70s").standby.set("up", "modem")
    assert pair.wait("2m").events() == (["raised", "recovered"], [])


def test_losing_another_spare_is_news_at_the_same_severity(tmp_path):
    pair = Pair(tmp_path, NOC + '[groups.ring]\nmembers = ["a", "b", "c", "d"]\nneed = 1\nmin_spares = 3')
    pair.set("down", "a").wait("35s").set("down", "b").wait("30s")
    pair.standby.set("down", "c")
    assert pair.wait("70s").events() == (["raised", "worse"], ["worse"])
    assert pair.standby.titles() == ["[warning, worse] ring: no spare left"]


def test_an_earlier_worsening_is_no_evidence_for_the_next(tmp_path):
    pair = Pair(tmp_path, NOC + '[groups.ring]\nmembers = ["a", "b", "c"]\nneed = 1\nmin_spares = 2')
    pair.set("down", "a").wait("35s").set("down", "b").wait("35s").set("up", "b").wait("70s")
    pair.standby.set("down", "b")
    assert pair.wait("70s").events() == (["raised", "worse"], ["worse"])


def test_easing_that_the_primary_missed_is_sent(tmp_path):
    pair = Pair(tmp_path, NOC + PAIR)
    pair.set("down", "fibre", "radio").wait("40s")
    pair.standby.set("up", "radio")
    assert pair.wait("100s").events() == (["raised"], ["eased"])


def test_a_storm_is_told_in_the_primarys_digests_alone(tmp_path):
    pair = Pair(tmp_path, NOC)
    pair.set("down", *(f"first-{number}" for number in range(20))).wait("35s")
    pair.set("down", *(f"second-{number}" for number in range(20))).wait("3m")
    assert pair.events() == (["digest", "digest"], [])
    assert pair.states() == ["covered"] * 40


def test_a_recovery_does_not_overtake_its_outage_while_a_storm_gathers(tmp_path):
    pair = Pair(tmp_path, NOC + '[alerts]\nrecover_after = "0"')
    pair.standby.set("down", "modem")
    blips = [f"cpe-{number}" for number in range(20)]
    pair.wait("15s").set("down", *blips).wait("15s").set("up", *blips)
    pair.standby.set("up", "modem")
    assert pair.wait("70s").events() == ([], ["raised", "recovered"])


def test_a_primary_that_defers_for_too_long_is_not_waited_for(tmp_path):
    pair = Pair(tmp_path, NOC + '[alerts]\ndigest_every = "1d"', NOC + '[alerts]\ndigest_every = "1m"')
    pair.set("down", *(f"first-{number}" for number in range(20))).wait("35s")
    assert pair.set("down", "modem").wait("160s").events() == (["digest"], ["raised"])


def test_an_acknowledgement_on_the_primary_stops_reminders_but_not_what_is_worse(tmp_path):
    pair = Pair(tmp_path, NOC + PAIR + '[alerts]\nremind = { warning = "1m" }')
    pair.set("down", "fibre").wait("40s")
    acknowledge(pair.primary.journal, 1, "ana", "crew on its way", pair.primary.now, None)
    assert pair.wait("100s").states() == ["covered", "muted"]
    pair.standby.set("down", "radio")
    assert pair.wait("70s").events()[1][-1] == "worse"


def test_neither_end_of_a_silenced_outage_is_told(pair):
    pair.silence("1h")
    assert pair.set("down", "modem").wait("70s").set("up", "modem").wait("2m").events() == ([], [])
    assert pair.states() == ["muted", "muted"]


def test_when_a_silence_ends_the_primary_pages_alone(pair):
    pair.silence("1m")
    assert pair.set("down", "modem").wait("2m").events() == (["raised"], [])
    assert pair.states() == ["covered"]


def test_the_end_of_an_outage_that_the_primary_paged_before_muting_it_is_told(tmp_path):
    pair = Pair(tmp_path, NOC + PAIR)
    pair.primary.set("down", "fibre").wait("30s")
    pair.silence("1h", "uplink")
    pair.set("down", "fibre", "radio").wait("40s")
    assert pair.states() == ["muted"]
    pair.standby.set("up", "fibre", "radio")
    assert pair.wait("100s").events() == (["raised"], ["recovered"])


def test_a_silence_outlasts_a_restart_of_the_primary_but_not_its_death(pair):
    pair.silence("1h")
    pair.set("down", "modem").wait("40s")
    pair.alive = False
    pair.wait("20s").alive = True
    assert pair.wait("20s").events() == ([], [])
    pair.alive = False
    assert pair.wait("40s").events() == ([], ["raised"])


def test_the_standbys_own_health_is_not_held_back(pair):
    for one in (pair.primary, pair.standby):
        one.status["stalled"] = ["scheduler"]
    assert pair.wait("40s").events() == (["raised"], ["raised"])


def test_a_restart_of_the_standby_neither_repeats_nor_loses_what_it_held(tmp_path):
    pair = Pair(tmp_path, NOC + '[alerts]\nhold = "0"')
    pair.set("down", "modem").standby.set("down", "ups")
    pair.restart_standby()
    pair.standby.tick()
    assert pair.wait("40s").standby.titles() == ["[warning] ups: down"]


def test_nothing_is_held_back_once_the_polls_stop(pair):
    assert pair.set("down", "modem").wait("25s").wait("15s", polling=False).events() == (["raised"], ["raised"])


def test_what_may_be_on_its_way_is_not_taken_back_when_the_primary_returns(pair):
    couriers = pair.standby.couriers
    pair.standby.couriers = []
    pair.set("down", "modem").wait("40s", polling=False)
    pair.holder.review_alone(pair.holder.read_rows(), at_once=True)
    pair.poll()
    pair.standby.couriers = couriers
    assert pair.wait("5s").events() == (["raised"], ["raised"])


def test_a_delivery_is_no_evidence_after_the_primarys_clock_was_set_back(pair):
    pair.primary.set("down", "modem").wait("30s").now -= timedelta(days=1)
    pair.standby.set("down", "modem")
    assert pair.wait("70s").events()[1] == ["raised"]


def test_a_report_is_covered_by_the_same_revision_alone(pair):
    def queue(instance, title):
        with instance.journal.transaction() as connection:
            notice = Notice(title, "text", event="report", dedup_key=dedup_key("report", "monthly", "May"))
            enqueue(connection, ["noc"], notice, instance.now)

    queue(pair.standby, "Report for May")
    pair.wait("2m")
    queue(pair.primary, "Report for May")
    queue(pair.standby, "Report for May, revision 2")
    pair.wait("16m")
    assert pair.standby.titles() == ["Report for May, revision 2"]
    assert pair.states() == ["covered", "sent"]
