"""The history: a Delta Lake table of records, with the import each came in (null for live ones)."""

import json
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from sparewatch.store.journal import Journal, StoreFailure
from sparewatch.store.ownership import check_owner, claim
from sparewatch.store.parts import HISTORY, PART_ROWS, Part, checked_bytes, scan_parts, write_parts
from sparewatch.store.places import LOG, LOG_FILE, guarded, place_of
from sparewatch.store.vacuum import vacuum

if TYPE_CHECKING:
    from deltalake import DeltaTable

# The fact that says where the history was last written, and its `version` and `rows` then.
MARK = "history"
# Long enough for any reader or backup that listed the files before they were compacted.
KEEP_UNLISTED_HOURS = 6
_KEEP_LOG = timedelta(days=30)
# A service that is restarted often must still get through the repair of a large history.
_REPAIRS_PER_COMMIT = 50
_TYPES: dict[Any, Any] = {pl.String: "string", pl.Datetime: "timestamp", pl.Int64: "long", pl.Boolean: "boolean"}


class History:
    """`where` is what the settings say. Without it the history is where it was last written, or else in `own`."""

    def __init__(self, journal: Journal, own: Path, where: str | None = None) -> None:
        self._journal, self._own = journal, place_of(str(own))
        self.place = place_of(where or (journal.fact(MARK) or {}).get("place") or self._own.uri)

    def parts(self) -> list[Part]:
        """The files that make up the table as it is now. None of them will change."""
        return self._load()[1]

    def create(self) -> None:
        """Make the table if there is none, so that parts can be written beside it."""
        from deltalake import DeltaTable, Field, Schema

        if self._load_to_write()[0] is None:
            with guarded(self.place):
                self.place.prepare()
                with self.place.committing():
                    schema = Schema([Field(name, _TYPES[dtype.base_type()]) for name, dtype in HISTORY.items()])
                    options = self.place.options()
                    DeltaTable.create(self.place.uri, schema, "ignore", name=self._name, storage_options=options)

    def append(self, stored: pl.DataFrame) -> None:
        """One commit, on disk when this returns. `stored` has the stored columns and `import_digest`."""
        self.create()
        self.commit(write_parts(self.place, stored))

    def commit(self, added: Sequence[Part], removed: Sequence[Part] = (), *, same_rows: bool = False) -> None:
        from deltalake.transaction import AddAction, PostCommitHookProperties, RemoveAction

        table = self._load_to_write()[0]
        now = time.time_ns() // 1_000_000
        with guarded(self.place):
            # A worker may have written to a folder of the same name that is not the shared one.
            if table is None or not {part.name for part in added} <= set(self.place.names()):
                cause = "a file that was just written is not there"
                raise StoreFailure(self.place.uri, cause, "Check that every machine sees the same history.")
            actions: list[AddAction | RemoveAction] = [
                *(AddAction(part.name, part.size, {}, now, not same_rows, part.statistics) for part in added),
                *(RemoveAction(part.name, not same_rows, now, part.size, {}) for part in removed),
            ]
            hooks = PostCommitHookProperties(cleanup_expired_logs=False)  # `vacuum` does that
            with self.place.committing():
                table.create_write_transaction(actions, "append", table.schema(), post_commithook_properties=hooks)
            table.update_incremental()
            self._mark(table)

    def compact(self, now: datetime | None = None) -> None:
        """Join the small files that sealing leaves, complete old statistics, and delete what was replaced hours ago.

        Ages are measured up to `now`. After the clock has jumped forward, pass a time that leaves the jump out.
        """
        now = now or datetime.now(UTC)
        table, parts = self._load()
        if table is None:
            return
        check_owner(self._journal, self.place)
        small: list[Part] = []
        for part in (part for part in parts if part.rows < PART_ROWS // 2):
            small.append(part)
            if sum(one.rows for one in small) >= 8 * PART_ROWS:
                self._join(small)
                small = []
        self._join(small)
        self._complete_statistics()
        listed = {part.name for part in self._load_to_write()[1]}
        with guarded(self.place):
            vacuum(self.place, listed, now - timedelta(hours=KEEP_UNLISTED_HOURS), now - _KEEP_LOG)
            table.update_incremental()
            self._mark(table)

    def take_over(self) -> None:
        """Make a restored store the only writer here. If there is no history here, copy the store's own to it."""
        with guarded(self.place):
            if not self._log():
                self.place.prepare()
                for name, data in History(self._journal, Path(self._own.uri), self._own.uri).files():
                    self.place.write(name, data)
        table = self._load()[0]
        claim(self._journal, self.place)
        if table:
            self._mark(table)

    def delete_before(self, floors: pl.DataFrame) -> None:
        """Delete each `element`'s records that start before its `before`. Period totals stay."""
        old = ((pl.col("start") < pl.col("before")) & pl.col("total_us").is_null()).fill_null(False)
        added, removed = [], []
        for part in self._load_to_write()[1]:
            rows = scan_parts(self.place, [part]).join(floors.lazy(), on="element", how="left").filter(~old).collect()
            if rows.height < part.rows:
                added += write_parts(self.place, rows)
                removed.append(part)
        # In one commit, or a reader could find a down whose up is gone.
        if removed:
            self.commit(added, removed)

    def files(self) -> Iterator[tuple[str, bytes]]:
        """The names and contents of all that makes up the table at the time of this call, the log last."""
        table, parts = self._load()
        with guarded(self.place):
            log = [name for name in self._log() if table and int(name[:20]) <= table.version()]

        def contents() -> Iterator[tuple[str, bytes]]:
            yield from ((part.name, checked_bytes(self.place, part)) for part in parts)
            for name in sorted(log):
                with guarded(self.place):
                    data = self.place.read(f"{LOG}/{name}")
                yield f"{LOG}/{name}", data

        return contents()

    def _join(self, parts: Sequence[Part]) -> None:
        if len(parts) > 1:
            self.commit(write_parts(self.place, scan_parts(self.place, parts).collect()), parts, same_rows=True)

    def _complete_statistics(self) -> None:
        """Listing a file again replaces its statistics, so no file is written and no reader is disturbed."""
        lacking = [part for part in self.parts() if part.lacks_bounds]
        for first in range(0, len(lacking), _REPAIRS_PER_COMMIT):
            completed = [
                Part.holding(scan_parts(self.place, [part]).collect(), part.name, part.size)
                for part in lacking[first : first + _REPAIRS_PER_COMMIT]
            ]
            self.commit(completed, same_rows=True)

    def _load_to_write(self) -> tuple["DeltaTable | None", list[Part]]:
        loaded = self._load()
        check_owner(self._journal, self.place)
        return loaded

    def _load(self) -> tuple["DeltaTable | None", list[Part]]:
        """Refuses another store's table, and one that holds less than this store is known to have put in it."""
        mark, uri = self._journal.fact(MARK), self.place.uri  # first: it is set after each commit
        with guarded(self.place):
            table = self._open() if self._log() else None
            parts = _parts_of(table) if table else []
        if table is None and mark:
            last = mark["place"] or self._own.uri
            remedy = "Put it back, or restore a backup." if last == uri else f"Copy it here from {last}, where it was."
            raise StoreFailure(uri, "the history is missing", remedy)
        if table and table.metadata().name != self._name:
            raise StoreFailure(uri, "this is another store's history", "Give each store a `history` of its own.")
        if table and mark and (table.version(), sum(part.rows for part in parts)) < (mark["version"], mark["rows"]):
            cause = f"the history's log has lost some of its {mark['version']:,} commits, or is an old copy"
            raise StoreFailure(f"{uri}/{LOG}", cause, "Put the whole of it back, or restore a backup.")
        return table, parts

    def _open(self) -> "DeltaTable":
        from deltalake import DeltaTable

        try:
            table = DeltaTable(self.place.uri, storage_options=self.place.options())
            table.get_add_actions()
        except Exception:
            for name in (f"{LOG}/{name}" for name in self._log()):
                if not _readable(name, self.place.read(name)):
                    cause = "this file of the history's log is damaged"
                    raise StoreFailure(f"{self.place.uri}/{name}", cause, "Restore it from a backup.") from None
            raise
        return table

    def _log(self) -> list[str]:
        return [name for name in self.place.names(LOG) if LOG_FILE.fullmatch(name)]

    def _mark(self, table: "DeltaTable") -> None:
        mark: dict[str, Any] = {"place": None if self.place == self._own else self.place.uri}
        mark |= {"version": table.version(), "rows": sum(part.rows for part in _parts_of(table))}
        with self._journal.transaction():
            if mark["version"] >= (self._journal.fact(MARK) or mark)["version"]:
                self._journal.rows("INSERT OR REPLACE INTO facts VALUES (?, ?)", (MARK, json.dumps(mark)))

    @property
    def _name(self) -> str:
        return f"sparewatch-{self._journal.fact('store')}"


def _parts_of(table: "DeltaTable") -> list[Part]:
    added = table.get_add_actions(flatten=True)
    return sorted(
        map(Part.listed, pl.DataFrame(added).to_dicts() if added.num_rows else ()), key=lambda part: part.name
    )


def _readable(name: str, data: bytes) -> bool:
    try:
        return bool(
            pl.read_parquet(data).height if name.endswith(".parquet") else [*map(json.loads, data.splitlines())]
        )
    except (ValueError, OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
