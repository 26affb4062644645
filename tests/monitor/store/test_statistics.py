"""Other Delta readers skip files by their statistics, and must still find every row."""

import operator
import tarfile
from datetime import UTC, datetime, timedelta

import polars as pl
import pyarrow.compute as pc
import pytest
from deltalake import DeltaTable

from sparewatch.store import history
from sparewatch.store.journal import StoreFailure
from sparewatch.store.parts import HISTORY
from sparewatch.store.store import Store
from storing import START, files_under
from support import ROOT

TOP = chr(0x10FFFF)
TEXTS = ["", "\0", 'a"b\\c\n', "Медеу", "\U00020bb7", "x" * 5000, "y" * 127 + "\ud7ff!", "z" + TOP * 200, TOP * 200]
TIMES = [START + timedelta(microseconds=999), datetime(1969, 12, 31, 23, 59, 59, 999_001, UTC), START]


def stored(*rows):
    return pl.DataFrame([{"element": "a", "start": START, "source": "api"} | row for row in rows], HISTORY)


def check_filters(folder):
    """Filter on each value of each column, and compare with the files read whole."""
    table = DeltaTable(folder)
    whole = pl.read_parquet(table.file_uris())
    dataset = table.to_pyarrow_dataset()
    scan = pl.scan_delta(folder)
    for name in HISTORY:
        assert dataset.to_table(filter=pc.field(name).is_null()).num_rows == whole[name].null_count(), name
        for value in whole[name].drop_nulls().unique():
            for compare in (operator.eq, operator.gt, operator.lt):
                expected = whole.filter(compare(pl.col(name), value)).height
                assert dataset.to_table(filter=compare(pc.field(name), value)).num_rows == expected, (name, value)
            assert scan.filter(pl.col(name) == value).collect().height == (whole[name] == value).sum(), (name, value)


@pytest.fixture
def old_store(tmp_path, monkeypatch):
    """Its files count as large, so compaction does not join them."""
    with tarfile.open(ROOT / "tests" / "release" / "format_1" / "store.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.setattr(history, "PART_ROWS", 2)
    return Store(tmp_path)


def test_a_filter_on_any_column_finds_its_rows(tmp_path):
    store = Store(tmp_path, create=True)
    for text in TEXTS:
        store.history.append(stored({"element": text, "cause": text}))
    for instant in TIMES:
        store.history.append(stored({"start": instant, "end": instant, "restated": True}, {"element": None}))
    store.history.append(stored({"sequence": 2**63 - 1, "restated": False}, {"sequence": -(2**63), "source": "noc"}))
    check_filters(tmp_path / "history")
    assert max(len(part.statistics) for part in store.history.parts() if "x" in part.least["element"]) < 2000
    assert [store.records([text])["element"].to_list().count(text) for text in TEXTS] == [1] * len(TEXTS)


def test_a_reader_skips_the_files_of_another_time(tmp_path):
    store = Store(tmp_path, create=True)
    for days in (0, 10):
        store.history.append(stored({"start": START + timedelta(days=days)}))
    dataset = DeltaTable(tmp_path / "history").to_pyarrow_dataset()
    assert len(list(dataset.get_fragments(pc.field("start") > START + timedelta(days=1)))) == 1


def test_compaction_repairs_the_statistics_of_the_first_release_once(old_store):
    folder = old_store.folder / "history"
    before = old_store.records()
    reader = DeltaTable(folder)
    rows = reader.to_pyarrow_dataset().count_rows()
    old_store.history.compact()
    check_filters(folder)
    assert reader.to_pyarrow_dataset().to_table().num_rows == rows
    reader.update_incremental()
    assert reader.to_pyarrow_dataset().to_table().num_rows == rows

    reader.create_checkpoint()
    repaired = files_under(folder)
    old_store.history.compact(datetime.now(UTC) + timedelta(hours=7))
    assert files_under(folder) == repaired
    check_filters(folder)
    assert old_store.records().equals(before)


def test_a_repair_that_stops_half_way_loses_nothing_and_is_finished_later(old_store, monkeypatch):
    monkeypatch.setattr(history, "_REPAIRS_PER_COMMIT", 1)
    before = old_store.records()
    last = old_store.folder / "history" / old_store.history.parts()[-1].name
    last.rename(old_store.folder / "away")
    with pytest.raises(StoreFailure, match=last.name):
        old_store.history.compact()
    (old_store.folder / "away").rename(last)
    assert [part.lacks_bounds for part in old_store.history.parts()] == [False, True]
    assert old_store.records().equals(before)
    old_store.history.compact()
    check_filters(old_store.folder / "history")
