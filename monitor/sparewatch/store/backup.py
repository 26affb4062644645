"""A store as one tar file, with a checksum for each file in it."""

import hashlib
import io
import json
import os
import sqlite3
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sparewatch.refusal import Refusal
from sparewatch.store.durable import flush
from sparewatch.store.history import MARK
from sparewatch.store.integrity import find_damage
from sparewatch.store.journal import StoreFailure
from sparewatch.store.journal_files import FILE
from sparewatch.store.report_retention import report_files_kept
from sparewatch.store.reports import FOLDER as REPORTS_FOLDER
from sparewatch.store.store import HISTORY_FOLDER, PRUNED, Store

MANIFEST = "sparewatch-backup.json"
PRIVATE = 0o600


def back_up(store: Store, target: Path) -> None:
    if os.path.lexists(target):
        raise Refusal(str(target), "this already exists", "Name a new file, so that no older backup is lost.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as scratch:
            draft = Path(scratch, "draft.tar")
            journal_copy = Path(scratch, FILE)
            for path in (draft, journal_copy):
                path.touch(PRIVATE)
            checksums = {}
            with report_files_kept(store), tarfile.open(draft, "w") as archive:
                for name, file in _consistent_files(store, journal_copy):
                    with file:
                        checksums[name] = checksum_of(file)
                        _add(archive, name, file)
                _add(archive, MANIFEST, io.BytesIO(json.dumps(checksums).encode()))
            flush([draft])
            flush([draft.rename(target)])
    except (OSError, sqlite3.Error) as error:
        raise Refusal(
            str(target), f"cannot write the backup: {error}", "Check the folder, and the room in it."
        ) from None


def checksum_of(file: io.BufferedIOBase) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()


def _add(archive: tarfile.TarFile, name: str, file: io.BufferedIOBase) -> None:
    entry = tarfile.TarInfo(name)
    entry.size, entry.mtime = file.seek(0, io.SEEK_END), time.time()
    entry.mode = PRIVATE
    file.seek(0)
    archive.addfile(entry, file)


def _consistent_files(store: Store, journal_copy: Path) -> Iterator[tuple[str, io.BufferedIOBase]]:
    """The journal goes first: whatever leaves it afterwards is then found in the history."""
    with store.journal.reading() as live, closing(sqlite3.connect(journal_copy)) as copy:
        live.execute("SELECT count(*) FROM facts").fetchall()  # pins the view, or each write would restart the copy
        live.backup(copy)
        if damage := find_damage(journal_copy):
            remedy = "No backup was written. Keep the older ones, and restore the latest of them."
            raise StoreFailure(str(store.journal.path), f"the journal is damaged: {damage}", remedy)
        history = store.history.files()
        # What is pruned from that history must not be claimed as covered.
        if pruned := store.journal.fact(PRUNED):
            copy.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (PRUNED, json.dumps(pruned)))
        # Whatever arrives between a backup and its restoring is lost, so that time is a gap.
        copy.execute("UPDATE coverage SET state = 'closed'")
        # Wherever the history lies now, it is restored into the store's own folder.
        copy.execute("UPDATE facts SET value = json_set(value, '$.place', NULL) WHERE key = ?", (MARK,))
        copy.commit()
    yield FILE, journal_copy.open("rb")
    yield from ((f"{HISTORY_FOLDER}/{name}", io.BytesIO(data)) for name, data in history)
    for path in store.folder.glob(f"{REPORTS_FOLDER}/**/[!.]*"):
        if path.is_file() and not path.parent.samefile(journal_copy.parent):
            yield path.relative_to(store.folder).as_posix(), path.open("rb")
