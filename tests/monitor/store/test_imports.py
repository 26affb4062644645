import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from sparewatch.reading.objects import read_objects
from sparewatch.store import imports, migrations
from sparewatch.store.journal import StoreFailure
from sparewatch.store.live import add_live, positions_of, unsealed
from sparewatch.store.locking import turn_to_write
from sparewatch.store.store import Store
from storing import seal
from support import by_name, in_process, in_process_json

DAY = ("--from", "2025-06-02", "--to", "2025-06-03")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, hour in (("one", 10), ("two", 14)):
        rows = f"a,2025-06-02 {hour}:00,2025-06-02 {hour}:30\nb,2025-06-02 12:00,2025-06-02 11:00\n"
        (tmp_path / f"{name}.csv").write_text("element,start,end\n" + rows)
    in_process_json("ingest", "one.csv", *DAY)
    return tmp_path


def downtime():
    return by_name(in_process_json("report", *DAY)["elements"])["a"]["downtime_s"]


def test_importing_twice_changes_nothing_even_under_another_name(folder):
    before, files = in_process_json("report", *DAY), sorted(folder.glob("sparewatch-data/history/**/*"))
    (folder / "copy.csv").write_bytes((folder / "one.csv").read_bytes())
    assert in_process_json("ingest", "copy.csv", *DAY)["rows"]["accepted"] == 0
    assert in_process_json("report", *DAY) == before
    assert sorted(folder.glob("sparewatch-data/history/**/*")) == files


def test_one_refused_file_keeps_the_others_out_too(folder):
    (folder / "empty.csv").write_text("")
    assert in_process("ingest", "two.csv", "empty.csv", *DAY)[0] == 2
    assert in_process("ingest", "two.csv", "--strict", *DAY)[0] == 2
    assert downtime() == 1800


def test_an_import_that_fails_after_writing_the_history_is_unseen_and_can_be_repeated(folder, monkeypatch):
    def full(*arguments):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(imports, "keep_rejected", full)
        code, _, err = in_process("ingest", "two.csv", *DAY)
    assert (code, "disk is full" in err, downtime()) == (2, True, 1800)
    in_process_json("ingest", "two.csv", *DAY)
    assert downtime() == 3600


def test_a_dry_run_shows_records_and_makes_no_store(folder):
    preview = in_process_json("ingest", "two.csv", "--dry-run", "--data", "other")
    assert preview["records"][0]["start"].startswith("2025-06-02T14:00")
    assert not (folder / "other").exists()


def test_an_import_is_listed_undone_and_brought_back(folder):
    in_process_json("ingest", "two.csv", *DAY)
    assert in_process("imports", "undo", "2")[0] == 0
    assert [(row["file"], row["undone"]) for row in in_process_json("imports")] == [
        ("one.csv", False),
        ("two.csv", True),
    ]
    assert downtime() == 1800
    assert "already undone" in in_process("imports", "undo", "2")[2]
    in_process_json("ingest", "two.csv", *DAY)
    assert downtime() == 3600


def test_rejected_rows_are_kept_with_their_reasons(folder):
    (row,) = in_process_json("imports", "rejected", "1")
    assert (row["origin"], row["line"], row["text"]) == ("one.csv", 3, "b,2025-06-02 12:00,2025-06-02 11:00")
    assert "before" in row["reason"]


def test_sealing_and_compaction_move_every_field_unchanged(folder):
    store = Store(folder / "sparewatch-data")
    for hour in (1, 2, 3):
        event = {"element": "c", "time": f"2025-06-02T0{hour}:00:00.000001Z", "state": "down", "kind": "glitch"}
        reading = read_objects([event | {"fault": "f", "cause": "питание", "type": "t", "sequence": 2**62}])
        add_live(store.journal, "live", reading, "", {"file": hour}, datetime.now(UTC))
        before = store.records().sort("start")
        assert (seal(store), unsealed(store.journal)) == (1, 0)
        assert store.records().sort("start").equals(before)
    store.history.compact()
    assert store.records().sort("start").equals(before)
    assert (len(store.history.parts()), positions_of(store.journal, "live")) == (1, {"file": 3})


def test_a_damaged_history_file_is_named_and_gives_no_figures(folder):
    (part,) = folder.glob("sparewatch-data/history/*.parquet")
    part.write_bytes(part.read_bytes()[:200])
    code, out, err = in_process("report", *DAY)
    assert (code, out) == (2, "")
    assert part.name in err


def test_a_lost_history_is_not_taken_for_an_empty_one(folder):
    (folder / "sparewatch-data" / "history").rename(folder / "elsewhere")
    code, out, err = in_process("report", *DAY)
    assert (code, out) == (2, "")
    assert "history" in err


def test_nothing_is_written_while_another_writer_finishes_its_checkpoint(folder, monkeypatch):
    monkeypatch.setattr("sparewatch.store.journal._PATIENCE_S", 0.05)
    journal = Store(folder / "sparewatch-data").journal
    with turn_to_write(folder / "sparewatch-data", 1), pytest.raises(StoreFailure, match="keeps it locked"):
        journal.set_fact("x", 1)
    journal.set_fact("y", 2)
    assert (journal.fact("x"), journal.fact("y")) == (None, 2)


def test_a_newer_format_is_refused_by_name(folder):
    with closing(sqlite3.connect(folder / "sparewatch-data" / "journal.sqlite")) as journal:
        journal.execute("PRAGMA user_version = 99")
    assert "this store has format 99" in in_process("report", *DAY)[2]


def test_a_migration_runs_whole_or_not_at_all(folder, monkeypatch):
    def add_table(journal, data):
        journal.execute("CREATE TABLE extra (x)")

    monkeypatch.setattr(migrations, "STEPS", [*migrations.STEPS, add_table, add_table])
    with pytest.raises(StoreFailure, match="already exists"):
        Store(folder / "sparewatch-data")
    migrations.STEPS.pop()
    assert Store(folder / "sparewatch-data").journal.rows("SELECT * FROM extra") == []
    assert downtime() == 1800
