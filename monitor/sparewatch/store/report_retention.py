"""Deletes saved reports by age: first from the journal, then their files, so that each step is safe to repeat."""

import hashlib
import json
import math
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path

from sparewatch.store.durable import flush
from sparewatch.store.journal import StoreFailure
from sparewatch.store.locking import Locked, flock
from sparewatch.store.reports import FOLDER
from sparewatch.store.store import Store
from sparewatch.timeline.policy import micros

# A revision takes the earlier ones with it, whatever their dates, so that none of them becomes the latest again.
_EXPIRED = """EXISTS (SELECT 1 FROM reports old WHERE old.made_at < ? AND old.revision >= reports.revision
    AND (old.name, old.start, old."end") = (reports.name, reports.start, reports."end")
    AND old.selection = reports.selection)"""


def expire_reports(store: Store, before: datetime) -> int:
    """Take the reports that were saved before an instant out of the journal. Returns how many there were."""
    move = f"""INSERT INTO pruned_reports
        SELECT id, name, start, "end", selection, revision, made_at, stem, dated_ahead, files FROM reports
        WHERE {_EXPIRED}"""
    with store.journal.transaction() as connection:
        connection.execute(move, [micros(before)])
        return connection.execute("DELETE FROM reports WHERE id IN (SELECT id FROM pruned_reports)").rowcount


def delete_expired_files(store: Store) -> Iterator[Path]:
    """Delete the files of expired reports, and yield those that are kept because someone has altered them.

    While a backup runs, all are left for the next call.
    """
    pending = store.journal.rows("SELECT id, files FROM pruned_reports WHERE files IS NOT NULL")
    failures = []
    for number, files in pending:
        try:
            with _reports_lock(store, patience_s=0):
                checksums = {store.folder / FOLDER / within: digest for within, digest in json.loads(files).values()}
                altered = [path for path, checksum in checksums.items() if not _delete(path, checksum)]
        except Locked:
            break
        except OSError as error:
            failures.append(error)
        else:
            with store.journal.transaction() as connection:
                connection.execute("UPDATE pruned_reports SET files = NULL WHERE id = ?", [number])
            yield from altered
    if failures:
        cause = f"cannot delete this expired report: {failures[0].strerror}"
        place = failures[0].filename or store.folder / FOLDER
        raise StoreFailure(str(place), cause, "Check that its folder can be written, or delete it by hand.")


def report_files_kept(store: Store) -> AbstractContextManager[None]:
    """No report's file is deleted during this block. A backup enters it before it copies the journal."""
    return _reports_lock(store, math.inf, shared=True)


def _reports_lock(store: Store, patience_s: float, *, shared: bool = False) -> AbstractContextManager[None]:
    folder = store.folder / FOLDER
    return flock(folder, patience_s, shared=shared) if folder.is_dir() else nullcontext()


def _delete(path: Path, checksum: str) -> bool:
    """Delete a file unless it was altered. Returns whether it is gone."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return True
    if hashlib.sha256(data).hexdigest() != checksum:
        return False
    path.unlink()
    if os.name == "posix":
        flush([path.parent])  # or a power cut could bring back a file that the journal has forgotten
    return True
