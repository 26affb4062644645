"""Saved reports: files under reports/, each named in the journal with its checksum, and never written again."""

import hashlib
import json
import mimetypes
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import polars as pl

from sparewatch.records import INSTANT
from sparewatch.refusal import Refusal
from sparewatch.store.durable import replace_file
from sparewatch.store.journal import Journal, StoreFailure
from sparewatch.store.store import Store
from sparewatch.timeline import Window
from sparewatch.timeline.policy import EPOCH, TICK, micros

FOLDER = "reports"
LEDGER = "(figures)"  # in place of a format's name: the file that the next revision is compared with
_TEXT, _WHOLE, _NUMBER = pl.String(), pl.Int64(), pl.Float64()
LISTED = pl.Schema(
    {"id": _WHOLE, "name": _TEXT, "period": _TEXT, "start": INSTANT, "end": INSTANT, "scope": _TEXT}
    | {"revision": _WHOLE, "latest": pl.Boolean(), "made_at": INSTANT, "made_by": _TEXT}
    | {"formats": pl.List(_TEXT), "changes": pl.List(_TEXT), "availability": _NUMBER, "coverage": _NUMBER}
    | {"met": _WHOLE, "missed": _WHOLE, "undecided": _WHOLE, "dated_ahead": pl.Boolean()}
)
_LATEST = """NOT EXISTS (SELECT 1 FROM reports later WHERE later.revision > reports.revision
    AND (later.name, later.start, later."end") = (reports.name, reports.start, reports."end")
    AND later.selection = reports.selection)"""
# Python knows this one only from the system's own list.
mimetypes.add_type("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", ".xlsx")


class Saved(NamedTuple):
    """A revision. Those with the same `name`, `window` and `selection` (the scope, as JSON) are of one report."""

    name: str
    window: Window
    selection: str
    revision: int
    made_at: datetime
    made_by: str
    stem: str
    files: Mapping[str, Sequence[str]]  # by format: the path within the folder, and its SHA-256
    facts: Mapping[str, Any]  # period, scope, changes, summary, policies, evidence and order
    id: int = 0
    latest: bool = True
    dated_ahead: bool = False  # the clock has since been seen to stand well before `made_at`


class SavedFile(NamedTuple):
    name: str
    media_type: str
    data: bytes


def free_stem(journal: Journal, wanted: str) -> str:
    """Another scope or time zone may have had a report of that name, even if it was pruned since."""
    stem, copy = wanted, 1
    while journal.rows("SELECT 1 FROM reports_ever WHERE stem = ?", [stem]):
        copy += 1
        stem = f"{wanted}-{copy}"
    return stem


def last_revision(journal: Journal, name: str, window: Window, selection: str) -> int:
    """The highest revision that a report has had, pruned ones included, or 0."""
    query = 'SELECT max(revision) FROM reports_ever WHERE name = ? AND start = ? AND "end" = ? AND selection = ?'
    return journal.rows(query, (name, micros(window.start), micros(window.end), selection))[0][0] or 0


def write_file(store: Store, path: str, data: bytes) -> tuple[str, str]:
    """Before the journal names it: what a crash leaves is written over by the next attempt."""
    try:
        replace_file(store.folder / FOLDER / path, data)
    except OSError as error:
        remedy = "Check that the disk has room and that the folder can be written."
        raise StoreFailure(str(store.folder / FOLDER / path), f"cannot save it: {error.strerror}", remedy) from None
    return path, hashlib.sha256(data).hexdigest()


def add_report(connection: sqlite3.Connection, saved: Saved) -> int:
    times = micros(saved.window.start), micros(saved.window.end)
    rest = micros(saved.made_at), saved.made_by, saved.stem, json.dumps(saved.files), json.dumps(saved.facts)
    query = "INSERT INTO reports VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, 0)"
    return connection.execute(query, (saved.name, *times, saved.selection, saved.revision, *rest)).lastrowid or 0


def find_reports(journal: Journal, where: str = "1", parameters: Sequence[Any] = (), limit: int = -1) -> list[Saved]:
    """Newest first. `where` is SQL of the caller's own, and may use `latest`."""
    query = f"SELECT *, {_LATEST} AS latest FROM reports WHERE {where} ORDER BY id DESC LIMIT ?"
    found = []
    for row in journal.rows(query, [*parameters, limit]):
        number, name, start, end, selection, revision, at, who, stem, files, facts, _, ahead, latest = row
        start, end, at = (EPOCH + instant * TICK for instant in (start, end, at))
        texts = json.loads(files), json.loads(facts)
        flags = bool(latest), bool(ahead)
        found.append(Saved(name, Window(start, end), selection, revision, at, who, stem, *texts, number, *flags))
    return found


def list_reports(journal: Journal, limit: int = 500) -> pl.DataFrame:
    """Newest first, with the columns of LISTED."""
    rows = [
        {**one._asdict(), **one.facts, **one.facts["summary"], "start": one.window.start, "end": one.window.end}
        | {"formats": [name for name in one.files if name != LEDGER]}
        for one in find_reports(journal, limit=limit)
    ]
    return pl.DataFrame([[row[column] for column in LISTED] for row in rows], LISTED, orient="row")


def read_report(store: Store, number: int, form: str) -> SavedFile:
    """Refuses a file that is no longer as it was saved."""
    found = find_reports(store.journal, "id = ?", [number])
    if not found and store.journal.rows("SELECT 1 FROM pruned_reports WHERE id = ?", [number]):
        cause = "it was deleted, as it was older than report_retention"
        raise Refusal(f"report {number}", cause, "Take it from a backup, or ask for a new report.")
    if not found or form not in found[0].files:
        raise Refusal(f"report {number}", f"none was saved as {form}", "Ask for a new report in that format.")
    within, checksum = found[0].files[form]
    path, remedy = store.folder / FOLDER / within, "Take it from a backup, or ask for a new report."
    try:
        data = path.read_bytes()
    except OSError as error:
        raise Refusal(str(path), f"cannot read this saved report: {error.strerror}", remedy) from None
    if hashlib.sha256(data).hexdigest() != checksum:
        raise Refusal(str(path), "this report was altered after it was saved", remedy)
    return SavedFile(path.name, mimetypes.guess_type(path.name)[0] or "application/octet-stream", data)
