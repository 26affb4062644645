"""One `serve` to a store, and one writer at a time to its journal."""

import os
import sqlite3
import struct
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path

from sparewatch.refusal import Refusal

LOCK = "serve.lock"
# Linux's struct flock: type, whence, start, length and process.
_FLOCK = struct.Struct("hhqqi4x")
_held: dict[Path, ExitStack] = {}


class Locked(TimeoutError):
    """Another process has held a lock for too long."""


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep any other `serve` or `restore` out of the store. The system frees the locks however the process ends."""
    key = folder.absolute()
    with ExitStack() as locks:
        # The folder first, so that a process that is refused does not make a new lock file.
        locks.enter_context(_folder_lock(folder))
        locks.enter_context(_file_lock(folder))
        _held[key] = locks
        locks.callback(_held.pop, key, None)
        yield


def has_sole_use(folder: Path) -> bool:
    return folder.absolute() in _held


def lock_again(folder: Path) -> None:
    """Extend this process's sole use of a folder to a new folder that has taken its name."""
    with suppress(Refusal):  # it is the same folder, and still locked
        _held[folder.absolute()].enter_context(_folder_lock(folder))


@contextmanager
def _file_lock(folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and is the only one that version 0.1.0 knows."""
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(closing(sqlite3.connect(folder / LOCK, timeout=0)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise _in_use(folder) from None
            remedy = "Check that it can be written, or delete it: it holds nothing."
            raise Refusal(str(folder / LOCK), f"cannot take this lock: {error}", remedy) from None
        yield


@contextmanager
def _folder_lock(folder: Path) -> Iterator[None]:
    """A lock on the folder itself, which deleting a file does not lift.

    A folder can only be locked for reading, so each process takes that lock and then looks for another's. It is an
    open file description lock: closing another descriptor does not drop it, and it is apart from the writers' flock.
    """
    if sys.platform != "linux":
        yield
        return
    import fcntl

    with ExitStack() as stack:
        found = fcntl.F_UNLCK
        with suppress(OSError):  # a file system without these locks still has the lock file
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, _FLOCK.pack(fcntl.F_RDLCK, os.SEEK_SET, 0, 0, 0))
            answer = fcntl.fcntl(descriptor, fcntl.F_OFD_GETLK, _FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, 0, 0, 0))
            found = _FLOCK.unpack(answer)[0]
        if found != fcntl.F_UNLCK:
            raise _in_use(folder)
        yield


def _in_use(folder: Path) -> Refusal:
    cause = "another `sparewatch serve` is using this store"
    return Refusal(str(folder), cause, "Stop it first, or name another store with --data.")


def turn_to_write(folder: Path, patience_s: float) -> AbstractContextManager[None]:
    """The lock that a writer of the journal holds. SQLite's own leaves out the checkpoint that follows a commit.

    Before 3.51.3, a checkpoint that meets another connection's commit can lose data: the WAL-reset bug.
    """
    return flock(folder, patience_s)


@contextmanager
def flock(folder: Path, patience_s: float, *, shared: bool = False) -> Iterator[None]:
    """An advisory lock on a folder, or none on Windows. Raises `Locked` if it cannot be had within `patience_s`."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    deadline = time.monotonic() + patience_s
    try:
        while True:
            try:
                fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise Locked("another process keeps it locked") from None
                time.sleep(0.001)
        yield
    finally:
        os.close(descriptor)
