"""Saved reports when the clock is wrong for a while."""

from datetime import UTC, datetime, timedelta

import pytest

from receivers import Mailbox
from report_office import DUE, IN_MARCH, MONTHLY, Office, at
from serving import Served, eventually
from sparewatch.reports.desk import QUIET
from sparewatch.reports.periods import last_period, say_period
from sparewatch.store.report_retention import expire_reports
from sparewatch.store.reports import list_reports

AHEAD = at("2025-06-10T00:00Z")
APRIL_DUE = at("2025-05-01T04:00Z")
MADE_AHEAD = [("March 2025", 1), ("April 2025", 1), ("May 2025", 1)]
restart_or_not = pytest.mark.parametrize("restart", [True, False], ids=["restarted", "running"])


def step(office, now, restart):
    if restart:
        office.start(now)
    assert office.work(now) + office.work(now + timedelta(seconds=1)) == []


def flagged(office):
    return list_reports(office.journal).filter("dated_ahead").select("period", "revision").rows()[::-1]


@restart_or_not
def test_reports_of_the_future_are_flagged_and_the_real_ones_are_made_and_sent_when_due(tmp_path, restart, caplog):
    office = Office(tmp_path)
    step(office, AHEAD, restart=True)
    step(office, IN_MARCH, restart)
    assert office.saved == flagged(office) == MADE_AHEAD
    assert caplog.text.count("dated ahead of the clock: 3") == 1

    office.post("quiet", "2025-03-10T00:00Z", "2025-03-10T00:30Z")
    office.settle()
    step(office, DUE - timedelta(minutes=1), restart)
    assert office.saved == MADE_AHEAD

    for now in (DUE, APRIL_DUE, APRIL_DUE + timedelta(days=1)):
        step(office, now, restart)
    assert office.saved[3:] == [("March 2025", 2), ("April 2025", 2)]
    assert flagged(office) == MADE_AHEAD
    assert [notice.title.partition(" for ")[2] for notice in office.sent[3:]] == [
        "March 2025, revision 2",
        "April 2025, revision 2",
    ]
    assert "Discard revision 1: it is dated 2025-06-10" in office.sent[3].body


def test_a_clock_that_was_ahead_by_just_enough_to_fire_does_not_stop_the_real_report(tmp_path):
    office = Office(tmp_path)
    for now in (DUE, IN_MARCH, DUE, DUE + timedelta(hours=1)):
        step(office, now, restart=False)
    assert office.saved == [("March 2025", 1), ("March 2025", 2)]
    assert flagged(office) == [("March 2025", 1)]


def test_a_period_that_ended_while_the_clock_was_wrong_is_reported_once_it_is_right(tmp_path):
    office = Office(tmp_path)
    step(office, AHEAD, restart=True)
    step(office, DUE + timedelta(days=2), restart=True)
    assert office.saved[3:] == [("March 2025", 2)]


def test_serve_mails_the_real_report_of_a_month_that_was_saved_under_a_clock_far_ahead(tmp_path):
    month = last_period("month", datetime.now(UTC), "Europe/Berlin")
    schedule = '[[reports]]\nname = "m"\nperiod = "month"\ncron = "0 0 1 * *"\nformats = ["csv"]\n'
    office = Office(tmp_path, schedule, month.end - timedelta(days=1))
    step(office, month.end + timedelta(days=100), restart=True)
    with Mailbox() as box:
        with office.config.open("a") as config:
            config.write(f'to = ["managers"]\n[notifiers.managers]\nurl = "{box.url}"')
        with Served(tmp_path) as served:
            ending = f"{say_period(month, 'Europe/Berlin')}, revision 2"
            eventually(lambda: any(subject.endswith(ending) for subject in box.subjects), 180)
            assert "dated ahead of the clock: 4" in served.log


def test_a_flagged_report_whose_date_passes_while_the_service_is_down_is_revised_if_it_is_wrong(tmp_path):
    office = Office(tmp_path)
    step(office, AHEAD, restart=True)
    step(office, IN_MARCH, restart=True)
    office.post("quiet", "2025-03-20T00:00Z", "2025-03-20T00:30Z")
    step(office, AHEAD + timedelta(days=1), restart=True)
    assert office.saved[3:] == [("March 2025", 2)]


def test_a_report_of_the_future_that_was_pruned_does_not_stop_the_real_one(tmp_path):
    office = Office(tmp_path)
    step(office, AHEAD, restart=True)
    expire_reports(office.setup.store, AHEAD + timedelta(days=1))
    for now in (IN_MARCH, DUE):
        step(office, now, restart=False)
    assert office.saved == [("March 2025", 2)]


def test_a_source_that_is_away_holds_a_report_up_no_longer_after_a_start_in_the_future(tmp_path):
    office = Office(tmp_path, MONTHLY + '[[sources]]\nplugin = "table"\npath = "live.csv"', AHEAD)
    for now in (IN_MARCH, DUE + timedelta(minutes=5)):
        step(office, now, restart=False)
    assert office.saved == [("March 2025", 1)]


@restart_or_not
@pytest.mark.parametrize("wrong", ["1970-01-02T00:00Z", "2025-03-20T00:00Z", "2025-04-01T03:50Z"])
def test_a_clock_that_is_behind_for_a_while_sends_nothing_again(tmp_path, wrong, restart):
    office = Office(tmp_path)
    for now in (DUE, at(wrong), DUE + timedelta(hours=1)):
        step(office, now, restart)
    assert (office.saved, len(office.sent), flagged(office)) == ([("March 2025", 1)], 1, [])

    office.post("quiet", "2025-03-20T00:00Z", "2025-03-20T00:30Z")
    office.work()
    office.work(office.now + QUIET)
    step(office, APRIL_DUE, restart)
    assert office.saved[1:] == [("March 2025", 2), ("April 2025", 1)]
