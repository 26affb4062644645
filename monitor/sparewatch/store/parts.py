"""The history's Parquet files. Each has its checksum in its name, as Parquet itself would read many a flipped bit."""

import io
import json
import re
import uuid
import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl

from sparewatch.store.bounds import bounds_of, format_bound
from sparewatch.store.journal import StoreFailure
from sparewatch.store.layout import SOURCED, STORED, from_stored
from sparewatch.store.places import Place, guarded, say_error
from sparewatch.timeline.roster import numbered

HISTORY = pl.Schema({**STORED, "import_digest": pl.String()})
# A file is read whole to be checked, so one element's records must not lie in a large one.
PART_ROWS = 500_000
PART_NAME = re.compile(r"part-[0-9a-f]{32}-crc(?P<checksum>[0-9a-f]{8})\.parquet")


@dataclass(frozen=True)
class Part:
    """A history file with its Delta statistics: by column, the count of nulls and the lower and upper bounds."""

    name: str
    size: int
    rows: int
    nulls: dict[str, int]
    least: dict[str, Any]
    most: dict[str, Any]

    @classmethod
    def holding(cls, rows: pl.DataFrame, name: str, size: int) -> "Part":
        return cls(name, size, rows.height, rows.null_count().row(0, named=True), *bounds_of(rows))

    @classmethod
    def listed(cls, added: dict[str, Any]) -> "Part":
        statistics = (
            {name: value for name in HISTORY if (value := added.get(f"{kind}.{name}")) is not None}
            for kind in ("null_count", "min", "max")
        )
        return cls(added["path"], added["size_bytes"], added["num_records"] or 0, *statistics)

    @property
    def statistics(self) -> str:
        stated = {"numRecords": self.rows, "nullCount": self.nulls, "minValues": self.least, "maxValues": self.most}
        # deltalake misreads the escapes of some characters past U+1FFFF.
        return json.dumps(stated, default=format_bound, ensure_ascii=False)

    @property
    def lacks_bounds(self) -> bool:
        """Version 0.1.0 stated those of `element` alone. Some readers take a missing bound for "no rows"."""
        return any(self.uses(name) and name not in self.least for name in HISTORY)

    def uses(self, column: str) -> bool:
        return self.nulls.get(column) != self.rows

    def may_bear_on(self, elements: pl.Series) -> bool:
        """A monitor's own records and the periods of totals bear on every element."""
        first = self.least.get("element")
        last = self.most.get("element")
        if self.nulls.get("element") != 0 or self.uses("total_us") or first is None or last is None:
            return True
        return bool(((elements >= first) & (elements <= last)).any())


def write_parts(place: Place, stored: pl.DataFrame) -> list[Part]:
    """On disk when this returns, but in the history only once they are committed."""
    parts, stored = [], stored.select(HISTORY.names())
    # Numbers sort several times faster than names.
    order = numbered(stored["element"])[1].arg_sort()
    for first in range(0, stored.height, PART_ROWS):
        rows, buffer = stored[order.slice(first, PART_ROWS)], io.BytesIO()
        rows.write_parquet(buffer, row_group_size=100_000)
        data = buffer.getvalue()
        name = f"part-{uuid.uuid4().hex}-crc{zlib.crc32(data):08x}.parquet"
        with guarded(place):
            place.write(name, data)
        parts.append(Part.holding(rows, name, len(data)))
    return parts


def checked_bytes(place: Place, part: Part) -> bytes:
    where = f"{place.uri}/{part.name}"
    try:
        data = place.read(part.name)
    except StoreFailure:
        raise
    except Exception as error:
        cause = f"this history file is missing or cannot be read ({say_error(error)})"
        raise StoreFailure(where, cause, place.remedy) from None
    stated = PART_NAME.fullmatch(part.name)
    if len(data) != part.size or (stated and zlib.crc32(data) != int(stated["checksum"], 16)):
        raise StoreFailure(where, "this history file is damaged", "Restore it from a backup.")
    return data


def scan_parts(place: Place, parts: Sequence[Part]) -> pl.LazyFrame:
    """Rows with the columns of `HISTORY`."""
    if not parts:
        return HISTORY.to_frame(eager=False)
    with ThreadPoolExecutor(4) as threads:
        return pl.scan_parquet(list(threads.map(partial(checked_bytes, place), parts)))


def read_parts(
    place: Place, parts: Sequence[Part], imports: Sequence[str], elements: pl.Series | None = None
) -> pl.DataFrame:
    """The live records and those of `imports`, less the columns that nothing uses: each takes 8 or 16 bytes a row.

    An import that never reached the journal stays unseen. With `elements`, only what may bear on them is read.
    """
    digest, element = pl.col("import_digest"), pl.col("element")
    parts = [part for part in parts if elements is None or part.may_bear_on(elements)]
    rows = scan_parts(place, parts).filter(digest.is_null() | digest.is_in(imports))
    if elements is not None:
        within = element.is_between(pl.lit(elements.min(), pl.String), pl.lit(elements.max(), pl.String))
        own = within & element.is_in(elements.implode())
        rows = rows.filter(element.is_null() | pl.col("total_us").is_not_null() | own)
    used = [name for name, stored in zip(SOURCED, STORED, strict=True) if any(part.uses(stored) for part in parts)]
    with guarded(place):
        return from_stored(rows).select(*dict.fromkeys(("element", "start", "end", "total", "source", *used))).collect()


def filled(records: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One frame with all the columns of `SOURCED`."""
    frames = [
        frame.select(name if name in frame else pl.lit(None, dtype).alias(name) for name, dtype in SOURCED.items())
        for frame in records
        if frame.height
    ]
    return pl.concat(frames) if frames else SOURCED.to_frame()
