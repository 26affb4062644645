"""A store: one folder that holds the journal, the history and the snapshots."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

import polars as pl

from sparewatch.reading.imported import COUNTS
from sparewatch.records import say_instant
from sparewatch.store.corrections import standing_corrections
from sparewatch.store.coverage import live_coverage
from sparewatch.store.history import History
from sparewatch.store.holdings import Holdings
from sparewatch.store.imports import list_imports, standing_digests
from sparewatch.store.journal import Journal, StoreFailure
from sparewatch.store.journal_files import FILE, WAL
from sparewatch.store.journal_state import STATE
from sparewatch.store.live import read_live, tallies
from sparewatch.store.places import LOG
from sparewatch.store.rescue import RESCUED, adopt_rescued, remedy_for_loss
from sparewatch.store.snapshots import Snapshots
from sparewatch.timeline import COVERAGE, Policy, Timeline
from sparewatch.timeline.policy import EPOCH, TICK

# The fact that holds the instant before which records were deleted.
PRUNED = "pruned before"
HISTORY_FOLDER = "history"


class Store:
    def __init__(self, folder: Path, history: str | None = None, *, create: bool = False) -> None:
        _prepare(folder, create=create)
        self.folder = folder
        self.journal = Journal(folder, create=create)
        self.history = History(self.journal, folder / HISTORY_FOLDER, history)
        self.snapshots = Snapshots(folder)

    def timeline(
        self,
        now: datetime,
        policy: Policy,
        inventory: pl.DataFrame,
        elements: Sequence[str] | None = None,
        build: Callable[[Holdings, pl.DataFrame, datetime, Policy, pl.DataFrame], Timeline] | None = None,
    ) -> Timeline:
        """The timeline of everything stored, corrections applied, or of `elements` alone. A cluster has its `build`."""
        coverage = self.coverage(now)  # first: time is covered only after its records are stored
        holdings = self.holdings(elements)
        pruned = self._pruned()  # last: it is set before records are deleted
        if holdings.elements is not None:
            inventory = inventory.filter(pl.col("element").is_in(holdings.elements.implode()))
        rest = _from(coverage, pruned), now, policy, inventory
        timeline = build(holdings, *rest) if build else Timeline(holdings.records(), *rest)
        if pruned:
            timeline.notes.append(
                f"Time before {say_instant(pruned, policy.timezone)} is unknown: it is past the retention."
            )
        return timeline

    def records(self, elements: Sequence[str] | None = None) -> pl.DataFrame:
        return self.holdings(elements).records()

    def holdings(self, elements: Sequence[str] | None = None) -> Holdings:
        # The journal before the history: a record that is sealed meanwhile is then seen twice, and never missed.
        live, imports = read_live(self.journal, elements), list(standing_digests(self.journal))
        names = None if elements is None else pl.Series(elements, dtype=pl.String)
        corrections = standing_corrections(self.journal)
        if names is not None:
            corrections = corrections.filter(pl.col("element").is_in(names.implode()))
        return Holdings(self.history.place, self.history.parts(), imports, names, live, corrections)

    def coverage(self, now: datetime) -> pl.DataFrame:
        """A file cannot vouch for time after it was imported, whatever --to said."""
        imported = self._standing_imports().filter("covers").drop_nulls("start")
        imported = imported.with_columns(end=pl.min_horizontal("end", "at")).select(COVERAGE.names())
        return _from(pl.concat([imported, live_coverage(self.journal, now)]), self._pruned())

    def row_counts(self) -> dict[str, int]:
        imported, live = self._standing_imports(), tallies(self.journal).values()
        return {count: int(imported[count].sum()) + sum(tally[count] for tally in live) for count in COUNTS}

    def revision(self) -> tuple[int, int]:
        """Changes with each import and correction, whichever process made it."""
        query = "SELECT (SELECT count(*) FROM imports), (SELECT count(*) FROM corrections)"
        imports, corrections = self.journal.rows(query)[0]
        return imports, corrections

    def _pruned(self) -> datetime | None:
        instant = self.journal.fact(PRUNED)
        return None if instant is None else EPOCH + instant * TICK

    def _standing_imports(self) -> pl.DataFrame:
        return list_imports(self.journal).filter(~pl.col("undone"))


def held_a_store(folder: Path) -> bool:
    """Whether the folder has files that only a store leaves, whatever became of its journal."""
    return any((folder / name).exists() for name in (WAL, STATE, RESCUED, f"{HISTORY_FOLDER}/{LOG}"))


def _prepare(folder: Path, *, create: bool) -> None:
    """Never let a new, empty journal take the place of one that was lost."""
    journal = folder / FILE
    try:
        if (folder / RESCUED).exists():
            if not create:
                raise StoreFailure(str(journal), "the journal was lost while in use", remedy_for_loss(folder))
            adopt_rescued(folder)
        used = held_a_store(folder)  # first: another process may be making the store right now
        # Before SQLite sees it, as it deletes the -wal file of an empty database.
        if journal.exists() and journal.stat().st_size:
            return
        if used:
            remedy = "Put it back, restore a backup with --replace, or name a new store with --data."
            raise StoreFailure(str(journal), "this store's journal is missing or empty", remedy)
        if not create:
            remedy = "Add a log with `sparewatch ingest FILE`, start `sparewatch serve`, or name a store with --data."
            raise StoreFailure(str(folder), "there is no store here", remedy)
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot make or use the store's folder: {error.strerror}"
        raise StoreFailure(str(folder), cause, "Check its permissions, or name another with --data.") from None


def _from(coverage: pl.DataFrame, start: datetime | None) -> pl.DataFrame:
    if start is None:
        return coverage
    return coverage.filter(pl.col("end") > start).with_columns(start=pl.max_horizontal("start", pl.lit(start)))
