"""The journal: one SQLite file, in WAL mode with full sync, that several threads and processes share."""

import json
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from sparewatch.refusal import Refusal
from sparewatch.store import migrations
from sparewatch.store.integrity import is_damage, read_schema
from sparewatch.store.journal_files import FILE, WAL, JournalFiles, Loss, commit_count, count_commit, is_behind
from sparewatch.store.journal_state import read_state, record_commit
from sparewatch.store.locking import turn_to_write
from sparewatch.store.rescue import Rescue, remedy_for_loss

_PATIENCE_S = 60


class StoreFailure(Refusal):
    """The store could not be read or written. What was being written must not be acknowledged."""


class Journal:
    """An open journal. Once its files are deleted, replaced or overwritten, every use of it is refused."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.path = folder / FILE
        self._folder = folder.absolute()
        self._lock = threading.RLock()
        self._resources = ExitStack()
        self._loss: str | None = None
        with self._translated(OSError):
            self._connection = self._open("rwc" if create else "rw")
            self._files = JournalFiles(self._folder)
            self._resources.callback(self._files.close)
            self._resources.callback(self._connection.close)
            self._check_state()
            found = migrations.format_of(self._connection, folder)
            if not found and not create:
                raise StoreFailure(str(self.path), "the journal is empty", "Restore a backup with --replace.")
            _configure(self._connection)
            self._enter_wal()
            self._commits = commit_count(self._connection)
            self._files.watch_wal()
            self._wal = self._files.wal
        self._rescue = Rescue(self._files, self._connection)
        if found < len(migrations.STEPS):
            with self.transaction() as connection:
                migrations.migrate(connection, folder)

    def __del__(self) -> None:
        self._resources.close()  # the connection before the files, whose closing drops its locks

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All of it is on disk when the block ends, or none of it."""
        with self._lock, self._translated(), ExitStack() as turn:
            try:
                turn.enter_context(turn_to_write(self._folder, _PATIENCE_S))
            except OSError as error:
                self._check(self._files.find_loss)
                raise self._unusable(error) from None
            self._check(self._find_loss_before_write)
            self._connection.execute("BEGIN IMMEDIATE")
            try:
                commits = commit_count(self._connection)
                if is_behind(commits, self._commits):
                    raise self._give_up(str(Loss(FILE, in_place=True)))
                changes = self._connection.total_changes
                yield self._connection
                if self._connection.total_changes != changes:
                    commits = count_commit(self._connection, commits)
                self._connection.execute("COMMIT")
            finally:
                if self._connection.in_transaction:
                    self._connection.execute("ROLLBACK")
            self._check(self._find_loss_after_write)
            self._commits = commits
            if cause := record_commit(self._folder, commits, self._files.mode):
                raise self._give_up(cause)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One consistent view, on a connection of its own so that a long read never holds up a write."""
        with self._guard(), closing(self._open()) as connection:
            connection.execute("BEGIN")
            yield connection

    def rows(self, query: str, parameters: Sequence[Any] = ()) -> list[Any]:
        """A short read."""
        with self._lock, self._guard():
            return self._connection.execute(query, parameters).fetchall()

    def frame(self, schema: Mapping[str, pl.DataType], query: str, parameters: Sequence[Any] = ()) -> pl.DataFrame:
        with self.reading() as connection:
            return to_frame(connection.execute(query, parameters).fetchall(), schema)

    def fact(self, key: str) -> Any:
        found = self.rows("SELECT value FROM facts WHERE key = ?", [key])
        return json.loads(found[0][0]) if found else None

    def set_fact(self, key: str, value: Any) -> None:
        with self.transaction() as connection:
            connection.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (key, json.dumps(value)))

    def close(self) -> None:
        with self._lock:
            self._resources.close()

    def _open(self, mode: str = "rw") -> sqlite3.Connection:
        uri = f"{(self._folder / FILE).as_uri()}?mode={mode}"
        return sqlite3.connect(uri, timeout=_PATIENCE_S, isolation_level=None, check_same_thread=False, uri=True)

    def _enter_wal(self) -> None:
        # This pragma does not wait for a lock, and two processes may be creating the store together.
        for attempts_left in reversed(range(50)):
            try:
                self._connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not attempts_left:
                    raise
                time.sleep(0.1)

    def _check_state(self) -> None:
        """Refuse a journal that was lost, or that has fewer commits than were made."""
        # Twice, because a read of the state can meet a write half way.
        for _ in range(2):
            state = read_state(self._folder)
            if state and state.lost:
                raise StoreFailure(str(self.path), state.lost, remedy_for_loss(self.path.parent))
            if not (state and is_behind(commit_count(self._connection), state.commits)):
                return
        cause = f"the journal lacks its latest commits: it is an old copy, or {WAL} was deleted"
        raise StoreFailure(str(self.path), cause, remedy_for_loss(self.path.parent))

    def _find_loss_before_write(self) -> Loss | None:
        return self._files.find_loss() or self._find_loss_in_wal(by_us=False)

    def _find_loss_after_write(self) -> Loss | None:
        return self._files.find_loss() or self._find_loss_in_wal(by_us=True)

    def _find_loss_in_wal(self, *, by_us: bool) -> Loss | None:
        """Other processes write and truncate the -wal file too. A connection with no cache tells that from damage."""
        wal = self._files.wal
        shrunk = wal.st_size < self._wal.st_size
        written = (wal.st_size, wal.st_mtime_ns) != (self._wal.st_size, self._wal.st_mtime_ns)
        if shrunk or (written and not by_us):
            try:
                with closing(self._open()) as fresh:
                    sound = not is_behind(commit_count(fresh), self._commits)
                    if sound and shrunk:
                        sound = fresh.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
            except sqlite3.Error as error:
                if not is_damage(error):
                    raise
                sound = False
            if not sound:
                return Loss(WAL, in_place=True)
        self._wal = wal
        return None

    def _check(self, find_loss: Callable[[], Loss | None]) -> None:
        try:
            loss = self._loss or find_loss()
        except OSError as error:
            raise self._unusable(error) from None
        if loss:
            raise self._give_up(str(loss))

    def _give_up(self, cause: str) -> StoreFailure:
        """Refuse all further use, save what was acknowledged, and return the error that says so."""
        with self._lock:
            self._loss = self._loss or cause
            return StoreFailure(str(self.path), self._loss, self._rescue.attempt(self._commits, self._loss))

    def _unusable(self, error: BaseException) -> StoreFailure:
        remedy = "Check that the disk has room and that the folder can be written."
        return StoreFailure(str(self.path), f"the journal cannot be used: {error}", remedy)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        self._check(self._files.find_loss)
        with self._translated():
            yield

    @contextmanager
    def _translated(self, also: type[Exception] = TimeoutError) -> Iterator[None]:
        """Turn SQLite's errors, and those of the type `also`, into a StoreFailure."""
        try:
            yield
        except (sqlite3.ProgrammingError, sqlite3.IntegrityError):
            raise
        except (sqlite3.DatabaseError, also) as error:
            if isinstance(error, sqlite3.Error) and is_damage(error):
                raise StoreFailure(str(self.path), f"the journal is damaged: {error}", "Restore a backup.") from None
            raise self._unusable(error) from None


def _configure(connection: sqlite3.Connection) -> None:
    read_schema(connection)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # on macOS a plain sync stops at the drive's cache
    connection.execute("PRAGMA journal_size_limit = 67108864")


def to_frame(rows: list[Any], schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """SQLite holds times and flags as integers."""
    stored = {
        name: pl.Int64() if dtype.is_temporal() or dtype == pl.Boolean else dtype for name, dtype in schema.items()
    }
    return pl.DataFrame(rows, stored, orient="row").cast(pl.Schema(schema))
