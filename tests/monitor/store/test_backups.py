"""Backups are sound and private, and a restored store touches nothing that is not its own."""

import hashlib
import io
import json
import os
import shutil
import sqlite3
import stat
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from sparewatch.store import backup
from sparewatch.store.journal import StoreFailure
from sparewatch.store.store import Store
from storing import add, files_under, fill, names_in
from support import in_process

DATA = Path("sparewatch-data")
MANIFEST = "sparewatch-backup.json"
PAGE = 4096


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    umask = os.umask(0o022)
    yield
    os.umask(umask)


@pytest.fixture
def files():
    """The content of b.tar, a backup of a stopped store."""
    store = add(fill(Store(DATA, create=True), "a"), *(f"element {number}" for number in range(500)))
    with store.journal.transaction() as connection:
        connection.execute("INSERT INTO rejected (source, at) VALUES ('indexed', 0)")
    backup.back_up(store, Path("b.tar"))
    store.journal.close()
    with tarfile.open("b.tar") as archive:
        return {member.name: archive.extractfile(member).read() for member in archive if member.name != MANIFEST}


def write_backup(files, manifest=None):
    checksums = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    with tarfile.open("b.tar", "w") as archive:
        for name, data in {
            MANIFEST: json.dumps(manifest(checksums) if manifest else checksums).encode(),
            **files,
        }.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))


def check_restore_is_refused(words):
    before = files_under(DATA)
    code, _, err = in_process("restore", "b.tar", "--replace")
    assert (code, err.startswith("sparewatch: b.tar: "), words in err) == (2, True, True), err
    assert files_under(DATA) == before | {"serve.lock": b""}
    assert in_process("restore", "b.tar", "--data", "new")[0] == 2
    assert not files_under(Path("new"))


def another_database(_):
    with closing(sqlite3.connect(":memory:")) as other:
        other.execute("CREATE TABLE theirs (x)")
        return other.serialize()


DAMAGE = {
    "empty": lambda data: b"",
    "a page short": lambda data: data[:-PAGE],
    "half a page short": lambda data: data[: -PAGE // 2],
    "a page of zeros": lambda data: data[:-PAGE] + bytes(PAGE),
    "an index that differs from its table": lambda data: data.replace(b"indexed", b"changed", 1),
    "the schema": lambda data: data.replace(b"CREATE TABLE alerts", b"CREATE \xff\xfeBLE alerts"),
    "text": lambda data: b"not a database" * 100,
    "another database": another_database,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_journal_is_neither_restored_nor_backed_up(files, damage):
    write_backup(files | {"journal.sqlite": DAMAGE[damage](files["journal.sqlite"])})
    check_restore_is_refused("the journal in it is damaged")

    journal = DATA / "journal.sqlite"
    journal.write_bytes(DAMAGE[damage](journal.read_bytes()))
    (DATA / "journal.state").unlink()  # as in a store of the first release
    Path("backups").mkdir()
    code, _, err = in_process("backup", "backups/new.tar")
    assert (code, err.startswith(f"sparewatch: {journal}: ")) == (2, True), err
    assert not list(Path("backups").iterdir())


@pytest.mark.parametrize(
    ("left_out", "words"),
    [("journal", "journal.sqlite is missing"), ("history/part", "not whole"), ("history", "history is missing")],
)
def test_a_backup_that_lacks_a_file_is_refused(files, left_out, words):
    write_backup({name: data for name, data in files.items() if not name.startswith(left_out)})
    check_restore_is_refused(words)


@pytest.mark.parametrize("extra", ["journal.sqlite-wal", "sparewatch.toml", "reports/extra.pdf"])
def test_a_backup_with_a_file_outside_its_manifest_is_refused(files, extra):
    write_backup(files | {extra: b"text"}, lambda checksums: {name: checksums[name] for name in files})
    check_restore_is_refused(extra)


def test_a_manifest_of_another_shape_is_refused(files):
    write_backup(files, list)
    check_restore_is_refused("not a backup")


def test_a_backup_is_private_from_its_first_byte_and_so_is_its_restored_store(files, monkeypatch):
    def modes(*paths):
        return {stat.S_IMODE(path.stat().st_mode) for path in paths}

    def add_and_look(*arguments):
        seen.update(modes(*Path().glob(".backup-*/*")))
        add_file(*arguments)

    seen = set()
    add_file = backup._add
    monkeypatch.setattr(backup, "_add", add_and_look)
    assert in_process("backup", "new.tar")[0] == 0
    assert seen == modes(Path("new.tar")) == {0o600}
    assert in_process("restore", "new.tar", "--data", "new")[0] == 0
    assert modes(Path("new"), *Path("new").rglob("*")) == {0o600, 0o700}

    (DATA / "journal.sqlite").chmod(0o660)
    assert in_process("restore", "new.tar", "--replace")[0] == 0
    assert modes(DATA / "journal.sqlite", DATA / "history") == {0o660, 0o770}


def test_replacing_a_store_leaves_the_other_files_in_its_folder():
    Path("sparewatch.toml").write_text('data = "."')
    store = fill(Store(Path(), create=True), "a")
    assert in_process("backup", "b.tar")[0] == 0
    fill(store, "b").journal.close()
    for _ in range(2):
        assert in_process("restore", "b.tar", "--replace")[0] == 0
    assert Path("sparewatch.toml").exists()
    assert [names_in(Store(folder)) for folder in (Path(), *sorted(Path().glob("replaced-*")))] == [
        ["a"],
        ["a", "b"],
        ["a"],
    ]


def test_a_store_that_lost_its_journal_is_replaced_but_a_users_reports_are_not(files):
    (DATA / "journal.sqlite").unlink()
    assert in_process("restore", "b.tar", "--replace")[0] == 0
    assert Store(DATA).records().height == 501
    Path("office/reports").mkdir(parents=True)
    assert "holds no store" in in_process("restore", "b.tar", "--replace", "--data", "office")[2]


class TestSharedHistory:
    @pytest.fixture(params=["folder", "bucket"])
    def shared(self, request, tmp_path):
        if request.param == "bucket":
            request.getfixturevalue("bucket")
        shared = f"s3://noc/{tmp_path.name}" if request.param == "bucket" else str(tmp_path / "shared")
        Path("sparewatch.toml").write_text(f'history = "{shared}"')
        return shared

    @pytest.fixture
    def original(self, shared):
        """It was backed up before b."""
        store = fill(Store(DATA, shared, create=True), "a")
        assert in_process("backup", "b.tar")[0] == 0
        return fill(store, "b")

    def test_a_restored_copy_writes_nothing_there(self, original, shared):
        assert "--take-over-history" in in_process("restore", "b.tar", "--data", "trial")[2]
        place = original.history.place
        before = place.names(), place.names("_delta_log")
        trial = Store(Path("trial"), shared)
        for write in (lambda: fill(trial, "x"), trial.history.compact):
            with pytest.raises(StoreFailure, match="restored copy"):
                write()
        Path("log.csv").write_text("element,start,end\ny,2025-01-10 10:00,2025-01-10 11:00\n")
        assert in_process("ingest", "log.csv", "--data", "trial")[0] == 2
        assert (place.names(), place.names("_delta_log")) == before
        assert names_in(fill(original, "c")) == ["a", "b", "c"]
        assert names_in(fill(Store(Path("trial")), "z")) == ["a", "x", "z"]

    def test_taking_it_over_keeps_what_came_after_the_backup_and_shuts_the_original_out(self, original, shared):
        assert in_process("restore", "b.tar", "--data", "new", "--take-over-history")[0] == 0
        assert names_in(fill(Store(Path("new"), shared), "c")) == names_in(Store(Path("new"))) == ["a", "b", "c"]
        with pytest.raises(StoreFailure, match="taken this history over"):
            fill(original, "d")

    def test_taking_over_an_empty_place_copies_the_history_there(self, shared):
        backup.back_up(fill(Store(DATA, create=True), "a"), Path("b.tar"))
        assert in_process("restore", "b.tar", "--data", "new", "--take-over-history")[0] == 0
        assert names_in(fill(Store(Path("new"), shared), "b")) == ["a", "b"]

    def test_another_stores_history_cannot_be_taken_over(self, shared):
        backup.back_up(fill(Store(DATA, create=True), "a"), Path("b.tar"))
        other = fill(Store(Path("other"), shared, create=True), "x")
        assert "another store's" in in_process("restore", "b.tar", "--data", "new", "--take-over-history")[2]
        assert (names_in(fill(other, "y")), files_under(Path("new"))) == (["x", "y"], {})


@pytest.mark.parametrize("emptied", [True, False])
def test_copying_the_restored_history_to_the_shared_place_takes_it_over(emptied):
    original = fill(Store(DATA, "shared", create=True), "a")
    backup.back_up(original, Path("b.tar"))
    fill(original, "b")
    assert in_process("restore", "b.tar", "--data", "new")[0] == 0
    if emptied:
        shutil.rmtree("shared")
    shutil.copytree("new/history", "shared", dirs_exist_ok=True)
    assert names_in(fill(Store(Path("new"), "shared"), "c")) == (["a", "c"] if emptied else ["a", "b", "c"])


def test_there_must_be_a_history_to_take_over(files):
    assert "name no `history`" in in_process("restore", "b.tar", "--data", "new", "--take-over-history")[2]
