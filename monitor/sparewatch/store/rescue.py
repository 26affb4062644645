"""Saves a journal whose files were lost while they were open, and puts the saved copy in place at the next start."""

import logging
import math
import sqlite3
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from sparewatch.store.durable import flush, move_aside
from sparewatch.store.integrity import find_damage, is_damage
from sparewatch.store.journal_files import FILE, SHM, WAL, JournalFiles, commit_count, is_behind
from sparewatch.store.journal_state import STATE, read_state, record_loss
from sparewatch.store.locking import has_sole_use, lock_again, sole_use

log = logging.getLogger(__name__)
RESCUED = "journal.rescued.sqlite"
JOURNAL_FILES = (FILE, WAL, SHM, STATE)
_AGAIN_S = 5


class Rescue:
    """Saves a copy of a lost journal, if this process is the service.

    Another process cannot know whether the journal was replaced on purpose, as by `restore`.
    """

    def __init__(self, files: JournalFiles, connection: sqlite3.Connection) -> None:
        self._files = files
        self._connection = connection
        self._not_before = 0.0
        self._error = ""

    def attempt(self, commits: int, cause: str) -> str:
        """Save a copy unless there is one, and return what the operator should do. `commits` were acknowledged."""
        folder = self._files.folder
        if (folder / RESCUED).exists():
            return remedy_for_loss(folder)
        if not has_sole_use(folder):
            return "See the log of `sparewatch serve`, or try again."
        if time.monotonic() >= self._not_before:
            self._error = ""
            try:
                if not self._save(commits, cause):
                    self._not_before = math.inf
            except (OSError, sqlite3.Error) as error:
                self._not_before = time.monotonic() + _AGAIN_S
                self._error = str(error)
        if self._error:
            return (
                f"No copy could be saved yet: {self._error}. Keep `sparewatch serve` running, as it tries again, "
                "and check that the disk has room and that the folder can be written."
            )
        return remedy_for_loss(folder)

    def _save(self, commits: int, cause: str) -> bool:
        """False if nothing that is left has all the commits."""
        folder = self._files.folder
        folder.mkdir(self._files.folder_mode, parents=True, exist_ok=True)
        lock_again(folder)
        state = read_state(folder)
        if state and is_behind(commits, state.commits):
            commits = state.commits
        record_loss(folder, commits, cause)  # first, so that no other process acknowledges what the copy lacks
        # Deleted files are whole, and still open. Of overwritten ones, the connection's cache may hold what is gone.
        for copy_to in (self._files.copy_to, self._copy_through_connection):
            with tempfile.TemporaryDirectory(dir=folder, prefix=".rescue-") as scratch:
                copy_to(Path(scratch))
                copy = Path(scratch, FILE)
                if _is_whole(copy, commits):
                    copy.chmod(self._files.mode)
                    flush([copy])
                    flush([copy.replace(folder / RESCUED)])
                    return True
        return False

    def _copy_through_connection(self, folder: Path) -> None:
        def give_up_if_locked(status: int, remaining: int, total: int) -> None:
            if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise TimeoutError("another process keeps it locked")

        self._connection.rollback()
        with closing(sqlite3.connect(folder / FILE)) as copy:
            try:
                self._connection.backup(copy, progress=give_up_if_locked)
            except sqlite3.Error as error:
                if not is_damage(error):
                    raise


def remedy_for_loss(folder: Path) -> str:
    if (folder / RESCUED).exists():
        return f"Restart `sparewatch serve`, which goes on from the copy that was saved as {folder / RESCUED}."
    return (
        "With `sparewatch serve` stopped, put the journal back or restore a backup with --replace. "
        f"To go on with the journal that is there, and without what it lacks, delete {folder / STATE}."
    )


def adopt_rescued(folder: Path) -> None:
    """Make the rescued copy the journal. What lay in its place is kept. After a crash this is simply done again."""
    with sole_use(folder):
        if not (folder / RESCUED).exists():
            return
        state = read_state(folder)
        aside = move_aside(folder, JOURNAL_FILES, datetime.now(UTC))
        flush([(folder / RESCUED).rename(folder / FILE)])
    log.warning(
        "The journal was lost: %s. Going on from the rescued copy.%s",
        state.lost if state and state.lost else "its files were deleted or overwritten while in use",
        f" What was in its place is now in {aside}." if aside else "",
    )


def _is_whole(copy: Path, commits: int) -> bool:
    if find_damage(copy):
        return False
    with closing(sqlite3.connect(copy)) as connection:
        # Closing would do this too, but would not say so if it failed.
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return not is_behind(commit_count(connection), commits)
