"""A history that is damaged, moved or not the store's own never gives a figure."""

import shutil
from datetime import timedelta

import polars as pl
import pytest
from deltalake import DeltaTable

from sparewatch import Refusal
from sparewatch.reading.objects import read_objects
from sparewatch.store import parts
from sparewatch.store.live import add_live
from sparewatch.store.store import Store
from storing import START, fill, names_in, seal
from support import in_process


@pytest.fixture
def store(tmp_path):
    return fill(Store(tmp_path / "store", create=True), "a", "b", "c")


def test_no_flipped_bit_in_a_file_goes_unnoticed(store):
    path = next(store.folder.glob("history/*.parquet"))
    whole = path.read_bytes()
    for at in range(0, len(whole), len(whole) // 20):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        with pytest.raises(Refusal, match=f"{path}: this history file is damaged"):
            store.records()
    path.unlink()
    with pytest.raises(Refusal, match=f"{path}: this history file is missing"):
        store.records()


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("damage", ["deleted", "emptied", "cut", "lost its file"])
def test_a_log_that_has_lost_a_commit_is_named(store, version, damage):
    path = store.folder / "history" / "_delta_log" / f"{version:020}.json"
    text = path.read_text()
    path.unlink()
    if damage != "deleted":
        others = "\n".join(line for line in text.splitlines() if not line.startswith('{"add"'))
        path.write_text({"emptied": "", "cut": text[:-30], "lost its file": others}[damage])
    with pytest.raises(Refusal, match=str(path if damage == "cut" else store.folder / "history")):
        store.records()


def test_a_commit_that_a_power_cut_emptied_before_it_returned_loses_nothing(store):
    (store.folder / "history" / "_delta_log" / f"{4:020}.json").touch()
    assert names_in(fill(store, "d")) == ["a", "b", "c", "d"]


def test_two_stores_cannot_share_a_history(store, tmp_path):
    with pytest.raises(Refusal, match="another store's history"):
        Store(tmp_path / "other", str(store.folder / "history"), create=True).records()


def test_a_history_is_moved_by_copying_it_and_is_then_found_without_the_setting(store, tmp_path):
    shared = tmp_path / "shared"
    with pytest.raises(Refusal, match=f"the history is missing. Copy it here from {store.folder / 'history'}"):
        Store(store.folder, str(shared)).records()
    shutil.copytree(store.folder / "history", shared)
    fill(Store(store.folder, str(shared)), "d")
    assert names_in(Store(store.folder)) == ["a", "b", "c", "d"]
    with pytest.raises(Refusal, match="an old copy"):
        Store(store.folder, str(store.folder / "history")).records()


def test_a_shared_folder_that_is_not_mounted_is_not_made(tmp_path):
    with pytest.raises(Refusal, match="mounted"):
        fill(Store(tmp_path / "store", str(tmp_path / "mount" / "history"), create=True), "a")
    assert not (tmp_path / "mount").exists()
    assert names_in(Store(tmp_path / "store")) == ["a"]


@pytest.mark.parametrize("typed", ["gs://noc/history", "s3://key:hunter2@noc/history", "s3://", ""])
def test_a_history_that_is_no_folder_or_bucket_is_refused_and_not_quoted(tmp_path, typed):
    (tmp_path / "s.toml").write_text(f'history = "{typed}"')
    code, _, err = in_process("check", "--config", tmp_path / "s.toml")
    assert (code, "history: this is no folder or bucket" in err, "hunter2" in err) == (2, True, False)


def test_other_delta_readers_see_the_records_through_checkpoints_and_compaction(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_ROWS", 40)
    store = fill(Store(tmp_path / "store", create=True), "Медеу")
    DeltaTable(tmp_path / "store" / "history").create_checkpoint()
    rows = [{"element": f"e{n:03}", "start": (START + timedelta(hours=n)).isoformat()} for n in range(100)]
    add_live(store.journal, "api", read_objects(rows), "", {}, START)
    seal(store)
    store.history.compact()
    theirs = pl.scan_delta(tmp_path / "store" / "history")
    assert sorted(theirs.collect()["element"]) == names_in(store) == [*(row["element"] for row in rows), "Медеу"]
    assert theirs.filter(element="e077").collect()["start"].to_list() == [START + timedelta(hours=77)]
    assert [part.may_bear_on(pl.Series(["e077"])) for part in store.history.parts()].count(True) == 1
    assert names_in(store, ["Медеу", "e040"]) == ["e040", "Медеу"]
