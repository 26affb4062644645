"""The journal's files, and how a process that has them open notices that they were deleted or overwritten.

SQLite notices neither, and goes on committing to files that nobody will read again.
"""

import os
import shutil
import sqlite3
import struct
import threading
from pathlib import Path
from typing import BinaryIO, NamedTuple
from weakref import WeakValueDictionary

FILE = "journal.sqlite"
WAL = f"{FILE}-wal"
SHM = f"{FILE}-shm"
# The page size, the number of pages and the application ID, from SQLite's file header.
_HEADER = struct.Struct(">16xH10xI36xI")
_COUNT_WRAPS_AT = 2**31


def count_commit(connection: sqlite3.Connection, before: int) -> int:
    """Raise the commit count, inside a transaction, and return it.

    It is kept as SQLite's application ID, because that is in the file's header and can be read without SQLite.
    """
    count = (before + 1) % _COUNT_WRAPS_AT
    connection.execute(f"PRAGMA application_id = {count}")
    return count


def commit_count(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA application_id").fetchone()[0])


def is_behind(count: int, other: int) -> bool:
    return 0 < (other - count) % _COUNT_WRAPS_AT < _COUNT_WRAPS_AT // 2


class Loss(NamedTuple):
    """What happened to one of the journal's files."""

    file: str
    in_place: bool

    def __str__(self) -> str:
        if self.in_place:
            return f"{self.file} was overwritten or cut short while in use, so changes may be lost"
        return f"{self.file} was deleted or replaced while in use"


class _Database:
    """The process's one descriptor of a database file. Closing any would drop all of SQLite's locks on the file."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        self._file = path.open("rb", buffering=0)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def header(self) -> tuple[int, int]:
        """The size in bytes and the commit count that the file states, as of the last checkpoint."""
        with self._lock:
            self._file.seek(0)
            page_size, pages, count = _HEADER.unpack(self._file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
        return page_size * pages, count

    def copy_to(self, target: Path) -> None:
        with self._lock:
            _copy(self._file, target)


_databases: WeakValueDictionary[tuple[int, int], _Database] = WeakValueDictionary()
_opening = threading.Lock()


class JournalFiles:
    """The files behind one open journal. Make it before SQLite takes a lock, and close it after the connection."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.folder_mode = folder.stat().st_mode & 0o7777
        self._lock = threading.Lock()
        self._seen = {FILE: (folder / FILE).stat()}
        self.mode = self._seen[FILE].st_mode & 0o777
        identity = self._seen[FILE].st_dev, self._seen[FILE].st_ino
        with _opening:
            self._database = _databases.get(identity) or _Database(folder / FILE)
            _databases[identity] = self._database
        self._checkpointed = self._database.header()[1]
        self._wal: BinaryIO | None = None

    def watch_wal(self) -> None:
        """Call once SQLite has opened the -wal and -shm files."""
        self._wal = (self.folder / WAL).open("rb", buffering=0)  # SQLite takes no lock on this one
        self._seen[WAL] = os.fstat(self._wal.fileno())
        self._seen[SHM] = (self.folder / SHM).stat()

    def close(self) -> None:
        if self._wal:
            self._wal.close()
        vars(self).pop("_database", None)

    @property
    def wal(self) -> os.stat_result:
        """The -wal file as it was at the last `find_loss`."""
        return self._seen[WAL]

    def find_loss(self) -> Loss | None:
        """Look at each file, at the cost of a few system calls. The content of the -wal file is left to SQLite."""
        with self._lock:
            for name, before in self._seen.items():
                try:
                    now = (self.folder / name).stat()
                except (FileNotFoundError, NotADirectoryError):
                    return Loss(name, in_place=False)
                if not os.path.samestat(now, before):
                    return Loss(name, in_place=False)
                if name == SHM and now.st_size < before.st_size:
                    # SQLite has it mapped, and touching a mapping past the end of its file kills the process.
                    os.truncate(self.folder / name, before.st_size)
                    return Loss(name, in_place=True)
                # Twice, because a read can meet a checkpoint's write half way.
                if name == FILE and self._went_back(before, now) and self._went_back(before, now):
                    return Loss(name, in_place=True)
                self._seen[name] = now
        return None

    def copy_to(self, folder: Path) -> None:
        """Copy the database and its -wal file as they are open here, whatever has their names now."""
        self._database.copy_to(folder / FILE)
        if self._wal:
            _copy(self._wal, folder / WAL)

    def _went_back(self, before: os.stat_result, now: os.stat_result) -> bool:
        if (now.st_size, now.st_ctime_ns) == (before.st_size, before.st_ctime_ns):
            return False
        stated_size, count = self._database.header()
        # A checkpoint that is under way states more than the file has, and VACUUM shrinks it. Neither does both.
        cut_short = now.st_size < min(before.st_size, stated_size)
        if cut_short or not stated_size or is_behind(count, self._checkpointed):
            return True
        self._checkpointed = count
        return False


def _copy(source: BinaryIO, target: Path) -> None:
    source.seek(0)
    with target.open("wb") as file:
        shutil.copyfileobj(source, file)
