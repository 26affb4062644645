"""The desk and the worker's function, in one process and on a clock of the test's own."""

import json
from datetime import timedelta

import pytest

from report_office import DUE, IN_MARCH, MARCH, MONTHLY, Office, at
from reported import MARCH_S, OUTAGES, ingest
from sparewatch import Refusal
from sparewatch.assessment.correcting import Request, correct
from sparewatch.reports import letters
from sparewatch.reports.desk import SOURCE_PATIENCE
from sparewatch.reports.requests import request_report
from sparewatch.reports.schedules import list_schedules
from sparewatch.reports.scope import Scope
from sparewatch.store import coverage
from sparewatch.store.report_requests import list_requests
from sparewatch.store.reports import list_reports, read_report
from sparewatch.store.retention import prune
from storing import seal

FLAKY = """
from pathlib import Path
from sparewatch import ReportFormat, hookimpl

@hookimpl
def register_report_formats():
    return [ReportFormat("flaky", lambda report: Path(__file__).with_name("there").read_bytes(), "csv")]
"""


@pytest.fixture
def office(tmp_path):
    """With March's report made."""
    office = Office(tmp_path)
    assert office.work(DUE) == []
    return office


def test_a_report_is_made_when_it_falls_due_and_sent_as_it_was_saved(tmp_path):
    office = Office(tmp_path)
    assert list_schedules(office.setup, IN_MARCH)["next_run"].to_list() == [DUE]
    office.work(DUE - timedelta(seconds=1))
    assert office.saved == []
    office.work(DUE)
    (notice,) = office.sent
    assert notice.title == "Тест <b>#net</b>: availability report for March 2025"
    assert "Missed: group uplink, 99.955 % against 99.99 %, down 20 min." in notice.body
    files = [read_report(office.setup.store, 1, form) for form in ("json", "csv")]
    assert notice.attachments == {file.name: file.data for file in files}
    assert files[0][:2] == ("monthly-2025-03-r1.json", "application/json")


def test_periods_missed_while_down_are_made_at_the_start_and_only_once(tmp_path):
    office = Office(tmp_path, now=at("2025-02-15T00:00Z"))
    for minutes in (0, 5, 10):
        office.start(at("2025-05-02T00:00Z") + timedelta(minutes=minutes))
        office.work()
    assert office.saved == [("February 2025", 1), ("March 2025", 1), ("April 2025", 1)]
    assert len(office.sent) == 3


def test_a_report_waits_for_a_source_to_read_its_backlog_but_not_for_ever(tmp_path):
    office = Office(tmp_path, MONTHLY + '[[sources]]\nplugin = "table"\nname = "live"\npath = "live.csv"')
    office.work(DUE)
    assert office.saved == []
    coverage.extend(office.journal, "live", DUE, DUE)
    office.work(DUE + timedelta(seconds=1))
    office.work(at("2025-05-01T04:00Z"))
    assert office.saved == [("March 2025", 1)]
    office.work(office.now + SOURCE_PATIENCE)
    assert office.saved[-1] == ("April 2025", 1)


def test_late_records_make_one_revision_that_says_what_moved_and_the_first_stays(office):
    first = read_report(office.setup.store, 1, "json").data
    for day in (20, 21):
        office.post("quiet", f"2025-03-{day}T00:00Z", f"2025-03-{day}T00:30Z")
        office.work(office.now + timedelta(seconds=10))
    seal(office.setup.store)
    office.settle()
    assert office.saved == [("March 2025", 1), ("March 2025", 2)]
    assert office.changes[1:] == [
        "Element quiet: target was met, now missed; availability was 100 %, now 99.865 %; downtime was 0 s, now 1 h; "
        "failures was 0, now 2; MTTR was unknown, now 30 min.",
        "Cause (none given) is new, with downtime of 1 h.",
    ]
    assert "targets missed was 2, now 3" in office.changes[0]
    assert read_report(office.setup.store, 1, "json").data == first
    assert json.loads(read_report(office.setup.store, 2, "json").data)["changes"] == office.changes
    assert office.sent[1].title.endswith("March 2025, revision 2") and office.changes[1] in office.sent[1].body


def test_a_correction_made_while_the_service_was_down_makes_a_revision(office):
    correct(office.setup, Request("cause", "radio", at="2025-03-30T01:55", text="cut!"), "aigul", office.now)
    office.start(office.now)
    office.settle()
    assert office.changes == [
        "Cause cut! is new, with downtime of 20 min.",
        "Cause storm: downtime was 20 min 10 s, now 10 s.",
    ]
    assert json.loads(read_report(office.setup.store, 2, "json").data)["corrections"][0]["who"] == "aigul"


def test_a_source_that_catches_up_on_the_period_makes_a_revision(tmp_path):
    office = Office(tmp_path, now=at("2025-05-15T00:00Z"))
    coverage.extend(office.journal, "table", at("2025-04-30T22:00Z"), at("2025-05-15T22:00Z"))
    office.work(at("2025-06-01T04:00Z"))
    assert list_reports(office.journal).select("undecided", "coverage").row(0) == (4, pytest.approx(15 / 31))
    coverage.extend(office.journal, "table", office.now, office.now)
    office.settle()
    assert list_reports(office.journal).select("revision", "met", "coverage").row(0) == (2, 4, 1)


def test_what_leaves_the_figures_as_they_were_makes_no_revision(office):
    office.post(*OUTAGES[2][:3])  # a repeat
    office.post("newcomer", "2025-04-01T02:00Z", "2025-04-01T03:00Z")
    office.settle()
    assert office.saved == [("March 2025", 1)]


def test_new_settings_alone_revise_nothing_and_are_named_once_data_does(office):
    office.config.write_text('glitch_threshold = "5s"\n' + office.config.read_text("utf-8"), "utf-8")
    office.start(office.now)
    ingest(
        office.config.parent, [OUTAGES[0], ("radio", "2025-04-01T02:00Z", "2025-04-01T03:00Z", "")], name="april.csv"
    )
    office.settle()
    assert office.saved == [("March 2025", 1)]
    office.post("quiet", "2025-03-20T00:00Z", "2025-03-20T00:30Z")
    office.settle()
    assert "The policy glitch threshold was 1 min and is now 5 s." in office.changes


def test_a_report_is_not_revised_from_records_that_retention_has_deleted(office):
    prune(office.setup.store, office.setup.stored_timeline(office.now), at("2025-03-20T00:00Z"))
    office.post("quiet", "2025-03-25T00:00Z", "2025-03-25T00:30Z")
    office.settle()
    assert office.saved == [("March 2025", 1)]


def test_a_report_is_final_after_revise_for(tmp_path):
    office = Office(tmp_path, MONTHLY + 'revise_for = "12h"')
    office.work(DUE)
    office.post("quiet", "2025-03-25T00:00Z", "2025-03-25T00:30Z")
    office.settle()
    assert office.saved == [("March 2025", 1)]


def test_a_failed_report_saves_nothing_and_is_tried_again_after_a_pause(tmp_path):
    (tmp_path / "flaky.py").write_text(FLAKY)
    office = Office(tmp_path, MONTHLY.replace('"json", "csv"', '"csv", "flaky"'))
    (error,) = office.work(DUE)
    assert "the flaky format: it failed: FileNotFoundError" in error
    assert office.work(DUE + timedelta(seconds=5)) == office.saved == office.sent == []
    (tmp_path / "there").write_text("mine")
    assert office.work(DUE + timedelta(seconds=10)) == []
    assert read_report(office.setup.store, 1, "flaky").data == b"mine"
    assert len(office.sent[0].attachments) == 2


def test_a_file_that_was_altered_is_refused(office):
    path = office.setup.data / "reports" / "monthly" / "monthly-2025-03-r1.csv"
    path.write_bytes(path.read_bytes().replace(b"missed", b"met"))
    with pytest.raises(Refusal, match="altered after it was saved"):
        read_report(office.setup.store, 1, "csv")


def test_a_file_too_large_to_send_is_named_in_its_place(tmp_path, monkeypatch):
    monkeypatch.setattr(letters, "MAX_ATTACHED", 12_000)
    office = Office(tmp_path)
    office.work(DUE)
    assert list(office.sent[0].attachments) == ["monthly-2025-03-r1.csv"]
    assert "kept in the store: reports/monthly/monthly-2025-03-r1.json" in office.sent[0].body


def test_a_reports_message_says_where_its_files_are(tmp_path):
    office = Office(tmp_path, f'{MONTHLY}[sign_in]\nmethod = "proxy"\nviewers = ["*"]\nurl = "https://noc.example/"\n')
    office.work(DUE)
    assert "Kept in the store: reports/monthly/monthly-2025-03-r1.csv" in office.sent[0].body
    assert office.sent[0].body.endswith("To download: https://noc.example/reports")
    assert office.sent[0].dedup_key.startswith("sparewatch-report-")


def test_requests_are_saved_by_scope_and_asking_again_gives_the_same_report(tmp_path):
    office = Office(tmp_path, "", DUE)
    for scope in (Scope(sites=("north",)), Scope(), Scope(sites=("north",)), Scope(sites=("nowhere",))):
        request_report(office.setup, MARCH, scope, ["json"], "aigul", DUE)
        office.work()
    office.work()
    requests = list_requests(office.journal).reverse()
    assert requests.select("state", "report").rows() == [("done", 1), ("done", 2), ("done", 1), ("failed", None)]
    assert "there is no site 'nowhere'" in requests["error"][-1]
    counted = [json.loads(read_report(office.setup.store, n, "json").data)["coverage"]["counted_s"] for n in (1, 2)]
    assert counted == [3 * MARCH_S, 11 * MARCH_S]
