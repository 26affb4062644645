"""Compaction deletes what Sparewatch wrote and no longer needs, and nothing else."""

import os
import time
from datetime import UTC, datetime, timedelta

import pytest
from deltalake import DeltaTable

from sparewatch.store.store import Store
from storing import files_under, fill, names_in

ORPHAN = f"part-{'0' * 32}-crc00000000.parquet"
FOREIGN = (
    "contract.pdf",
    "sparewatch.toml",
    "mine.parquet",
    "part-00000-5b0a7c1e-c000.snappy.parquet",
    f"{ORPHAN}.bak",
    f"copy of {ORPHAN}",
    ".download.part",
    f"archive/{ORPHAN}",
    "_delta_log/notes.txt",
    f"_delta_log/{0:020}.json.bak",
    f"_delta_log/{0:020}-notes.json",
    f"_delta_log/kept/{0:020}.json",
)


def later(**length):
    return datetime.now(UTC) + timedelta(**length)


def make_old(folder):
    long_ago = time.time() - 90 * 86400
    for path in folder.rglob("*"):
        if not path.name.startswith("journal"):
            os.utime(path, (long_ago, long_ago), follow_symlinks=False)


def parts_in(folder):
    return {path.name for path in folder.glob("part-*-crc*.parquet")}


@pytest.mark.parametrize("history", [".", "store", "store/history"])
def test_files_that_are_not_its_own_stay(tmp_path, history):
    folder = tmp_path / history
    store = fill(Store(tmp_path / "store", str(folder), create=True), "a", "b")
    other = fill(Store(tmp_path / "other", str(folder / "theirs"), create=True), "x", "y")
    for name in FOREIGN:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(name)
    (folder / "linked").symlink_to(folder / "archive")
    (folder / ORPHAN).symlink_to(folder / "mine.parquet")
    DeltaTable(folder).create_checkpoint()
    make_old(tmp_path)
    store.history.compact()
    store.history.compact(later(days=40))
    assert [(folder / name).read_text() for name in FOREIGN] == list(FOREIGN)
    assert parts_in(folder) == {ORPHAN, store.history.parts()[0].name}
    assert not (folder / "_delta_log" / f"{0:020}.json").exists()
    assert (names_in(store), names_in(other)) == (["a", "b"], ["x", "y"])


def test_a_replaced_file_stays_for_six_hours_however_old_it_is(tmp_path):
    store = fill(Store(tmp_path, create=True), "a", "b")
    make_old(tmp_path)
    store.history.compact()
    store.history.compact(later(hours=5.9))
    assert len(parts_in(tmp_path / "history")) == 3
    store.history.compact(later(hours=6.1))
    assert (len(parts_in(tmp_path / "history")), names_in(store)) == (1, ["a", "b"])


def test_what_a_crash_left_goes_once_no_writer_can_still_want_it(tmp_path, monkeypatch):
    store = fill(Store(tmp_path, create=True), "a")
    before = files_under(tmp_path / "history")
    with monkeypatch.context() as patch:
        for never_reached in ("replace", "unlink"):
            patch.setattr(f"pathlib.Path.{never_reached}", lambda *_, **__: None)
        store.history.place.write(store.history.parts()[0].name, b"half a file")
    for name in (ORPHAN, f"_delta_log/{2:020}.json#1"):
        (tmp_path / "history" / name).write_text("never committed")
    store.history.compact()
    assert len(files_under(tmp_path / "history")) == len(before) + 3
    store.history.compact(later(hours=7))
    assert files_under(tmp_path / "history") == before


def test_a_clock_that_jumped_forward_expires_nothing(tmp_path):
    """All was written 90 days ago by the wall clock, and a minute ago by the time that is passed."""
    store = fill(Store(tmp_path, create=True), "a", "b")
    store.history.compact()
    DeltaTable(tmp_path / "history").create_checkpoint()
    (tmp_path / "history" / ORPHAN).touch()
    make_old(tmp_path)
    before = files_under(tmp_path / "history")
    fill(store, "c").history.compact(later(days=-90, minutes=1))
    assert set(before) < set(files_under(tmp_path / "history"))


def test_the_log_is_kept_from_the_last_checkpoint_that_is_thirty_days_old(tmp_path):
    store = fill(Store(tmp_path, create=True), "a", "b")
    DeltaTable(tmp_path / "history").create_checkpoint()
    make_old(tmp_path)
    fill(store, "c")
    DeltaTable(tmp_path / "history").create_checkpoint()
    store.history.compact()
    assert sorted(int(path.stem) for path in tmp_path.glob("history/_delta_log/*.json")) == [2, 3, 4]
    assert names_in(store) == ["a", "b", "c"]


def test_objects_that_are_not_its_own_stay_in_a_bucket(tmp_path, bucket):
    def keys():
        return {found["Key"] for found in bucket.list_objects_v2(Bucket="noc", Prefix="vacuum")["Contents"]}

    store = fill(Store(tmp_path / "store", "s3://noc/vacuum", create=True), "a", "b")
    others = [
        fill(Store(tmp_path / str(number), f"s3://noc/{prefix}", create=True), "x")
        for number, prefix in enumerate(("vacuum-2", "vacuum/theirs"))
    ]
    for name in (*FOREIGN, ORPHAN):
        bucket.put_object(Bucket="noc", Key=f"vacuum/{name}", Body=b"text")
    needless = {f"vacuum/{name}" for name in (ORPHAN, *(part.name for part in store.history.parts()))}
    store.history.compact()
    before = keys()
    assert needless < before
    store.history.compact(later(days=40))
    assert keys() == before - needless
    assert [names_in(one) for one in (store, *others)] == [["a", "b"], ["x"], ["x"]]
