"""Saved reports are pruned by age, and nothing else is."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from report_office import DUE, MARCH, MONTHLY, Office, at
from serving import Served, eventually
from sparewatch import Refusal
from sparewatch.reports.requests import request_report
from sparewatch.reports.retention import prune_reports
from sparewatch.reports.scope import Scope
from sparewatch.store.history import History
from sparewatch.store.reports import list_reports, read_report
from sparewatch.store.store import Store
from support import in_process

LATER = DUE + timedelta(days=11)
KILLED_AFTER_ONE_FILE = """
import os, pathlib, sys
from datetime import datetime
from sparewatch.cli.setup import set_up
from sparewatch.reports.retention import prune_reports

setup, unlink = set_up(pathlib.Path(sys.argv[1])), pathlib.Path.unlink
pathlib.Path.unlink = lambda path: unlink(path) or os._exit(9)
prune_reports(setup, datetime.fromisoformat(sys.argv[2]))
"""


def retain(office, more=""):
    office.config.write_text(f'report_retention = "10d"\n{more}' + office.config.read_text("utf-8"), "utf-8")
    office.start(office.now)
    return office


@pytest.fixture
def office(tmp_path):
    """With March's report made, and kept for ten days."""
    office = Office(tmp_path)
    assert office.work(DUE) == []
    return retain(office)


def files_of(store):
    return sorted(path.name for path in (store.folder / "reports").rglob("*") if path.is_file())


def test_nothing_is_pruned_by_default(tmp_path):
    office = Office(tmp_path)
    office.work(DUE)
    assert prune_reports(office.setup, DUE + timedelta(days=9999)) == 0
    assert len(files_of(office.setup.store)) == 3


def test_old_reports_go_with_their_files_and_newer_ones_and_a_users_files_stay(office):
    store = office.setup.store
    (store.folder / "reports" / "monthly" / "monthly-2025-03-r1.pdf").write_text("signed and scanned")
    assert prune_reports(office.setup, DUE + timedelta(days=9)) == 0
    office.work(at("2025-05-01T04:00Z"))
    assert prune_reports(office.setup, office.now) == 1
    assert office.saved == [("April 2025", 1)]
    april = [f"monthly-2025-04-r1.{extension}" for extension in ("csv", "json", "parquet")]
    assert files_of(store) == ["monthly-2025-03-r1.pdf", *april]
    with pytest.raises(Refusal, match="older than report_retention"):
        read_report(store, 1, "json")


def test_a_file_that_someone_has_altered_is_kept_and_named_once(office, caplog):
    (office.setup.data / "reports" / "monthly" / "monthly-2025-03-r1.csv").write_text("with my notes")
    assert [prune_reports(office.setup, LATER) for _ in range(2)] == [1, 0]
    assert files_of(office.setup.store) == ["monthly-2025-03-r1.csv"]
    assert caplog.text.count("monthly-2025-03-r1.csv is past report_retention, but was kept") == 1


def test_a_pruned_period_is_not_made_or_sent_again_by_a_later_firing_or_by_late_data(tmp_path):
    office = retain(Office(tmp_path, MONTHLY + 'cron = "0 6 * * *"', DUE - timedelta(hours=1)))
    office.work(DUE)
    assert prune_reports(office.setup, LATER) == 1
    office.post("quiet", "2025-03-20T00:00Z", "2025-03-20T00:30Z")
    office.start(LATER)
    office.settle()
    assert (office.saved, len(office.sent)) == ([], 1)


def test_no_number_revision_or_file_name_is_used_twice(tmp_path):
    office = retain(Office(tmp_path, "", DUE))
    made = []
    for scope in (Scope(), Scope(), Scope(sites=("north",))):
        request_report(office.setup, MARCH, scope, ["json"], "aigul", office.now)
        office.work()
        number, revision = list_reports(office.journal).select("id", "revision").row(0)
        made.append((number, revision, read_report(office.setup.store, number, "json").name))
        office.now += timedelta(days=11)
        assert prune_reports(office.setup, office.now) == 1
    assert made == [
        (1, 1, "on-request-2025-03-r1.json"),
        (2, 2, "on-request-2025-03-r2.json"),
        (3, 1, "on-request-2025-03-r1-2.json"),
    ]


def test_a_crash_leaves_no_listed_report_without_its_files_and_the_next_run_finishes(office):
    crashed = subprocess.run([sys.executable, "-c", KILLED_AFTER_ONE_FILE, office.config, LATER.isoformat()])
    assert (crashed.returncode, office.saved, len(files_of(office.setup.store))) == (9, [], 2)
    prune_reports(office.setup, LATER)
    assert files_of(office.setup.store) == []


def test_a_file_that_cannot_be_deleted_is_named_and_tried_again(office, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied", str(path))

    with monkeypatch.context() as patch, pytest.raises(Refusal, match=r"r1\.json: cannot delete .*Permission denied"):
        patch.setattr(Path, "unlink", refuse)
        prune_reports(office.setup, LATER)
    prune_reports(office.setup, LATER)
    assert files_of(office.setup.store) == []


def test_a_backup_that_runs_meanwhile_has_every_report_that_its_journal_lists(office, tmp_path, monkeypatch):
    history_files = History.files
    pruned = []

    def prune_first(history):
        """A backup asks for these once it has copied the journal, and before it reads the reports."""
        pruned.append(prune_reports(office.setup, LATER))
        return history_files(history)

    with monkeypatch.context() as patch:
        patch.setattr(History, "files", prune_first)
        assert in_process("backup", tmp_path / "backup.tar", "--config", office.config)[0] == 0
    assert sum(pruned) == 1
    assert in_process("restore", tmp_path / "backup.tar", "--data", tmp_path / "restored")[0] == 0
    assert read_report(Store(tmp_path / "restored"), 1, "json").data
    prune_reports(office.setup, LATER)
    assert files_of(office.setup.store) == []


def test_serve_prunes_when_it_compacts(tmp_path):
    office = Office(tmp_path, "", datetime.now(UTC) - timedelta(days=11))
    request_report(office.setup, MARCH, Scope(), ["json"], "aigul", office.now)
    office.work()
    assert len(office.saved) == 1
    retain(office, 'compact_every = "1s"\n')
    with Served(tmp_path):
        eventually(lambda: files_of(office.setup.store) == [], 120)
    assert office.saved == []
