"""Checks a backup and makes a store of it."""

import gzip
import json
import os
import sqlite3
import tarfile
import tempfile
import zlib
from contextlib import closing
from datetime import datetime
from pathlib import Path, PurePosixPath

from sparewatch.records import printable
from sparewatch.refusal import Refusal
from sparewatch.store.backup import MANIFEST, PRIVATE, checksum_of
from sparewatch.store.durable import flush, move_aside
from sparewatch.store.history import History
from sparewatch.store.integrity import find_damage
from sparewatch.store.journal import Journal
from sparewatch.store.journal_files import FILE
from sparewatch.store.locking import LOCK, sole_use
from sparewatch.store.ownership import claim
from sparewatch.store.parts import checked_bytes
from sparewatch.store.reports import FOLDER as REPORTS_FOLDER
from sparewatch.store.rescue import JOURNAL_FILES, RESCUED
from sparewatch.store.snapshots import SNAPSHOTS_FOLDER
from sparewatch.store.store import HISTORY_FOLDER, held_a_store

# All that is the store's own. The folder may hold more, such as the settings.
_STORE = (*JOURNAL_FILES, RESCUED, HISTORY_FOLDER, REPORTS_FOLDER, SNAPSHOTS_FOLDER)
_UNREADABLE = (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError, ValueError)
_ANOTHER = "Restore another backup."


def restore(source: Path, folder: Path, now: datetime, *, replace: bool, take_over: str | None = None) -> Path | None:
    """Nothing is touched until the backup has been checked. Returns where the old store went.

    `take_over` is a shared history that the restored store is to own.
    """
    try:
        was_empty = _check_target(folder, replace=replace)
        mode = (folder / FILE).stat().st_mode & 0o666 | PRIVATE if (folder / FILE).exists() else PRIVATE
        folder.mkdir(_folder_mode(mode), parents=True, exist_ok=True)
        with sole_use(folder):
            try:
                with tempfile.TemporaryDirectory(dir=folder, prefix=".restore-") as scratch:
                    _unpack(source, Path(scratch))
                    _make_store(source, Path(scratch), take_over)
                    return _install(Path(scratch), folder, mode, now)
            finally:
                if was_empty:
                    (folder / LOCK).unlink(missing_ok=True)
    except (OSError, sqlite3.Error) as error:
        raise Refusal(str(folder), f"cannot restore here: {error}", "Check the folder, and the room in it.") from None


def is_elsewhere(history: str | None, folder: Path) -> bool:
    """Whether `history` names a place other than the store's own history folder."""
    return history is not None and Path(history).resolve() != folder.resolve() / HISTORY_FOLDER


def _check_target(folder: Path, *, replace: bool) -> bool:
    """Refuse a folder that may not be filled, and return whether it is new or empty."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return True
    if folder.is_file() or not replace:
        remedy = "Name a new folder with --data, or add --replace to move a store aside."
        raise Refusal(str(folder), "this is not an empty folder", remedy)
    in_the_way = [name for name in _STORE if os.path.lexists(folder / name)]
    if in_the_way and not ((folder / FILE).exists() or (folder / LOCK).exists() or held_a_store(folder)):
        cause = f"this folder holds no store, and its {in_the_way[0]} is in the way"
        raise Refusal(str(folder), cause, "Name a new folder with --data.")
    return False


def _unpack(source: Path, folder: Path) -> None:
    not_a_backup = Refusal(
        str(source), "this is missing, cut short, or not a backup", "Name a file that `sparewatch backup` wrote."
    )
    try:
        with tarfile.open(source) as archive:
            members = [member for member in archive if not member.isdir()]
            names = [PurePosixPath(member.name).as_posix() for member in members]
            if MANIFEST not in names:
                raise not_a_backup
            for member, name in zip(members, names, strict=True):
                if not (member.isfile() and _belongs(name)):
                    raise Refusal(str(source), f"{printable(name)} in it is no file of a store", _ANOTHER)
            archive.extractall(folder, members, filter="data")
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (*_UNREADABLE, FileNotFoundError, IsADirectoryError):
        raise not_a_backup from None
    if not isinstance(manifest, dict):
        raise not_a_backup
    (folder / MANIFEST).unlink()
    present = set(names) - {MANIFEST}
    if missing := sorted({FILE, *manifest} - present):
        raise Refusal(str(source), f"{printable(missing[0])} is missing from it", _ANOTHER)
    for name in sorted(present):
        if name not in manifest:
            raise Refusal(str(source), f"{printable(name)} in it is not in its manifest", _ANOTHER)
        with (folder / name).open("rb") as file:
            if checksum_of(file) != manifest[name]:
                raise Refusal(str(source), f"{printable(name)} in it is damaged", _ANOTHER)


def _belongs(name: str) -> bool:
    within = name.startswith((f"{HISTORY_FOLDER}/", f"{REPORTS_FOLDER}/")) and ".." not in name.split("/")
    return within or name in (FILE, MANIFEST)


def _make_store(source: Path, folder: Path, take_over: str | None) -> None:
    """The checksums show only that the files are as they were backed up, which may have been damaged."""
    if damage := find_damage(folder / FILE):
        raise Refusal(str(source), f"the journal in it is damaged: {printable(damage)}", _ANOTHER)
    own = folder / HISTORY_FOLDER
    try:
        journal = Journal(folder)
    except Refusal as refusal:  # such as a newer format
        raise Refusal(str(source), refusal.cause, refusal.remedy) from None
    with closing(journal):
        history = History(journal, own, str(own))
        try:
            for part in history.parts():
                checked_bytes(history.place, part)
        except Refusal as refusal:
            raise Refusal(str(source), f"the history in it is not whole: {refusal.cause}", _ANOTHER) from None
        claim(journal, history.place)
        if take_over:
            History(journal, own, take_over).take_over()


def _install(restored: Path, folder: Path, mode: int, now: datetime) -> Path | None:
    """The folder's content moves, not the folder, which may be a mount point."""
    paths = list(restored.rglob("*"))
    for path in paths:
        path.chmod(_folder_mode(mode) if path.is_dir() else mode)
    flush(path for path in paths if path.is_file())
    aside = move_aside(folder, _STORE, now)
    # The journal last: until it is there, this is no store.
    entries = sorted(restored.iterdir(), key=lambda path: path.name == FILE)
    flush([path.rename(folder / path.name) for path in entries])
    return aside


def _folder_mode(file_mode: int) -> int:
    """Whoever may read the files may enter the folder."""
    return file_mode | (file_mode & 0o444) >> 2
