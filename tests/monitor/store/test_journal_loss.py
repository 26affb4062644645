"""A journal that is deleted or overwritten while in use acknowledges nothing more, and what it held is saved."""

import sqlite3
import subprocess
import sys
import threading
from contextlib import ExitStack, closing

import pytest

from receivers import Mailbox
from serving import Served, ago, eventually
from sparewatch import Refusal
from sparewatch.store.journal import StoreFailure
from sparewatch.store.locking import sole_use
from sparewatch.store.store import Store
from storing import add, fill, names_in
from support import in_process, program, sparewatch

FILES = ("journal.sqlite", "journal.sqlite-wal", "journal.sqlite-shm")
RESCUED = "journal.rescued.sqlite"


def shell(folder, command):
    """In another process, since closing a file of SQLite's in this one would drop its locks."""
    for name in ("cp", "mv", "rm", "truncate"):
        program(name)
    subprocess.run(command, shell=True, cwd=folder, check=True)


@pytest.fixture
def store(tmp_path):
    """It holds a, b and c. `old` has its files as they were before c."""
    made = add(fill(Store(tmp_path / "data", create=True), "a"), "b")
    shell(tmp_path, "cp -a data old")
    return add(made, "c")


@pytest.fixture
def service_lock(store):
    """Makes this process the store's service, until it is closed."""
    with ExitStack() as lock:
        lock.enter_context(sole_use(store.folder))
        yield lock


@pytest.mark.parametrize(
    "harm",
    [
        *(f"rm {name}" for name in FILES),
        *(f"cp ../old/{name} new && mv new {name}" for name in FILES),
        *(f": > {name}" for name in FILES),
        *(f"cp -a ../old/{name} {name}" for name in FILES[1:]),
        "truncate -s -100 journal.sqlite-wal",
        "rm journal.*",
    ],
)
def test_nothing_more_is_acknowledged_and_the_next_start_has_all_that_was(store, service_lock, harm, caplog):
    shell(store.folder, harm)
    for _ in range(2):
        with pytest.raises(StoreFailure, match="while in use") as failure:
            add(store, "d")
    with pytest.raises(StoreFailure, match="while in use"):
        store.records()
    store.journal.close()
    service_lock.close()
    assert str(store.folder / RESCUED) in failure.value.remedy
    with pytest.raises(StoreFailure, match=RESCUED):
        Store(store.folder)
    assert names_in(add(Store(store.folder, create=True), "e")) == ["a", "b", "c", "e"]
    assert "Going on from the rescued copy" in caplog.text


def test_where_nothing_is_left_of_a_commit_no_rescue_is_claimed(store, service_lock):
    shell(store.folder, "cp -a ../old/journal.* .")
    with pytest.raises(StoreFailure, match=r"changes may be lost.*restore a backup"):
        add(store, "d")
    service_lock.close()
    with pytest.raises(StoreFailure, match=r"changes may be lost.*restore a backup"):
        Store(store.folder, create=True)


def test_a_command_that_outlives_a_restore_does_not_undo_it(store, tmp_path):
    assert in_process("backup", tmp_path / "b.tar", "--data", tmp_path / "old")[0] == 0
    assert in_process("restore", tmp_path / "b.tar", "--replace", "--data", store.folder)[0] == 0
    with pytest.raises(StoreFailure, match="replaced while in use"):
        add(store, "d")
    assert names_in(Store(store.folder, create=True)) == ["a", "b"]


def test_an_older_database_of_the_same_size_under_a_newer_wal_is_noticed(store):
    store.journal.rows("PRAGMA wal_checkpoint(RESTART)")
    shell(store.folder, "cp -a journal.sqlite ../older")
    add(store, "d").journal.rows("PRAGMA wal_checkpoint(RESTART)")
    store.journal.set_fact("x", 1)
    shell(store.folder, "cp -a ../older journal.sqlite")
    with pytest.raises(StoreFailure, match="changes may be lost"):
        add(store, "e")


def test_a_commit_during_which_the_journal_is_deleted_is_not_acknowledged(store):
    with pytest.raises(StoreFailure, match="deleted"), store.journal.transaction() as connection:
        connection.execute("INSERT INTO facts VALUES ('x', '1')")
        (store.folder / FILES[1]).unlink()


def test_a_rescue_that_finds_no_room_is_tried_again(store, service_lock, monkeypatch):
    monkeypatch.setattr("sparewatch.store.rescue._AGAIN_S", 0)
    shell(store.folder.parent, "mv data moved && touch data")
    with pytest.raises(StoreFailure, match="No copy could be saved yet"):
        add(store, "d")
    for removal in ("rm data", "rm -r data"):  # the second takes the rescued copy with it
        shell(store.folder.parent, removal)
        with pytest.raises(StoreFailure, match=RESCUED):
            add(store, "d")


def test_ordinary_care_of_the_files_is_no_loss(store):
    shell(store.folder, "touch journal.* && chmod 600 journal.* && ln journal.sqlite ../link && rm journal.state")
    add(store, "d")
    for statement in ("PRAGMA wal_checkpoint(TRUNCATE)", "VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"):
        script = "import sqlite3, sys; sqlite3.connect('journal.sqlite').execute(sys.argv[1])"
        subprocess.run([sys.executable, "-c", script, statement], cwd=store.folder, check=True)
        store.journal.set_fact("after", statement)
    Store(store.folder).journal.close()
    assert sparewatch("imports", "--data", store.folder).returncode == 0  # it would delete an unlocked -wal file
    assert names_in(add(store, "e")) == ["a", "b", "c", "d", "e"]


def test_a_reader_makes_no_new_journal(store):
    reader = Store(store.folder)
    shell(store.folder, "rm journal.*")
    for use in (reader.records, lambda: Store(store.folder), lambda: Store(store.folder, create=True)):
        with pytest.raises(StoreFailure, match="journal"):
            use()
    assert not list(store.folder.glob("journal*"))


@pytest.mark.parametrize("harm", ["rm journal.sqlite", ": > journal.sqlite", "rm journal.*", "cp ../old/journal.sq* ."])
def test_a_start_on_a_missing_empty_or_old_journal_is_refused(store, harm):
    store.journal.close()
    shell(store.folder, harm)
    with pytest.raises(StoreFailure, match="restore a backup with --replace"):
        Store(store.folder, create=True)


def test_an_old_journal_can_be_accepted_on_purpose(store):
    store.journal.close()
    shell(store.folder, "cp ../old/journal.sq* .")
    with pytest.raises(StoreFailure, match=f"delete {store.folder / 'journal.state'}"):
        Store(store.folder)
    (store.folder / "journal.state").unlink()
    assert names_in(Store(store.folder)) == ["a", "b"]


@pytest.mark.parametrize("harm", ["rm data/journal.sqlite-wal", "mv data gone && rm -r gone"])
def test_the_service_raises_the_alarm_and_a_restart_brings_back_every_acknowledged_event(tmp_path, harm):
    acknowledged = []

    def post_until_refused():
        while True:
            name = f"e{len(acknowledged):05}"
            status, answer = served.request("/api/v1/events", [{"element": name, "time": ago(), "state": "up"}])
            if status != 200:
                refusals.append((status, answer["error"]))
                return
            acknowledged.append(name)

    with Mailbox() as mailbox:
        settings = f'data = "data"\n[alerts]\nhold = "0"\n[notifiers.mail]\nurl = "{mailbox.url}"'
        (tmp_path / "sparewatch.toml").write_text(settings)
        with Served(tmp_path) as served:
            refusals = []
            sender = threading.Thread(target=post_until_refused, daemon=True)
            sender.start()
            eventually(lambda: len(acknowledged) > 20)
            shell(tmp_path, harm)
            ((status, error),) = eventually(lambda: refusals)
            assert (status, RESCUED in error) == (503, True), error
            assert served.request("/healthz")[0] == 503
            assert RESCUED in eventually(lambda: mailbox.messages)[0].get_body().get_content()
            with pytest.raises(Refusal, match="another `sparewatch serve`"):
                Store(tmp_path / "data", create=True)
        with Served(tmp_path) as served:
            assert set(acknowledged) <= {row["element"] for row in served.get("/api/v1/elements?limit=10000")}
            assert served.request("/healthz")[0] == 200
        assert "Going on from the rescued copy" in served.log


def test_a_deleted_lock_file_lets_no_second_service_or_restore_in(tmp_path):
    data = ("--data", tmp_path / "sparewatch-data")
    with Served(tmp_path) as served:
        assert in_process("backup", tmp_path / "b.tar", *data)[0] == 0
        (tmp_path / "sparewatch-data" / "serve.lock").unlink()
        assert "another `sparewatch serve`" in in_process("restore", tmp_path / "b.tar", "--replace", *data)[2]
        second = sparewatch("serve", "--api-port", 0, "--no-dashboard", *data, timeout=60)
        assert (second.returncode, "another `sparewatch serve`" in second.stderr) == (2, True)
        served.post({"element": "a", "time": ago(), "state": "up"})


def test_the_lock_of_the_first_release_holds_both_ways(tmp_path):
    with closing(sqlite3.connect(tmp_path / "serve.lock", timeout=0)) as theirs:
        with sole_use(tmp_path), pytest.raises(sqlite3.OperationalError, match="locked"):
            theirs.execute("BEGIN EXCLUSIVE")
        theirs.execute("BEGIN EXCLUSIVE")
        with pytest.raises(Refusal, match="another `sparewatch serve`"), sole_use(tmp_path):
            pass
