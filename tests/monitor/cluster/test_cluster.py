"""A real scheduler and two workers, with the history on a stand-in for S3, give what one machine gives."""

import json
import os
import random
import signal
import subprocess
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from distributed import Client
from polars.testing import assert_frame_equal

from clusters import dask_cluster, s3_environment, s3_server
from senders import free_port
from serving import Served, ago, eventually
from sparewatch import Reading, Refusal
from sparewatch.assessment.setup import Setup
from sparewatch.cluster import connection
from sparewatch.cluster.sharded import ShardedTimeline
from sparewatch.config.loading import load_settings
from sparewatch.reading.objects import read_objects
from sparewatch.records import as_records
from sparewatch.reports.changes import evidence_of
from sparewatch.store.corrections import Correction, add_correction
from sparewatch.store.live import add_live
from sparewatch.store.store import Store
from sparewatch.timeline import Timeline, Window
from sparewatch.timeline.shards import shard_of
from storing import seal
from support import COMMAND, in_process, in_process_json

START, DAY = datetime(2025, 1, 1, tzinfo=UTC), timedelta(days=1)
QUARTER = ("--from", "2025-01-01", "--to", "2025-04-01")
MARCH = Window(START + 59 * DAY, START + 90 * DAY)
NAMES = [f"e{number}" for number in range(24)]
SETTINGS = """
[elements.idle]
type = "link"
[elements.e9]
takes_down = ["e10"]
[[maintenance_windows]]
cron = "0 2 * * 0"
duration = "2h"
[groups.pair]
members = ["e0", "e4"]
need = 1
target = 0.9999
[groups.nested]
members = ["pair", "e10", "e14", "idle"]
need = 3
target = 0.999
"""
DYING_READER = """
import os, pathlib, signal
import polars as pl
from sparewatch import Reader, Reading, hookimpl

def read(file):
    if (fuse := pathlib.Path(file.data.decode().removeprefix("fuse "))).exists():
        fuse.unlink()
        os.kill(os.getpid(), signal.SIGKILL)
    day = lambda number: pl.datetime(2025, 1, number, time_zone="UTC")
    return Reading(pl.select(element=pl.lit("a"), start=day(2), end=day(3)), read=1)

@hookimpl
def register_readers():
    return [Reader("fuse", read, lambda file: float(file.data.startswith(b"fuse ")))]
"""


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as (env, client), pytest.MonkeyPatch.context() as patch:
        for name, value in env.items():
            patch.setenv(name, value)
        yield client


@pytest.fixture(scope="module")
def address(bucket, tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask")) as (address, _):
        yield address


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Generated: intervals that overlap across files, events, a lost end, a bad row, and totals that omit a month."""
    folder, chance = tmp_path_factory.mktemp("logs"), random.Random(4)
    for number in range(3):
        rows = ["element,type,start,end,cause", "e1,link,2025-01-02,,power", "e2,link,never,2025-01-02,"]
        for _ in range(300):
            start = START + timedelta(seconds=chance.randrange(89 * 86400))
            end, cause = (
                start + timedelta(seconds=int(chance.lognormvariate(7, 2))),
                chance.choice(["power", "cut", ""]),
            )
            rows.append(f"{chance.choice(NAMES)},link,{start.isoformat()},{end.isoformat()},{cause}")
        (folder / f"{number}.csv").write_text("\n".join(rows))
    (folder / "events.csv").write_text("element,time,state\ne3,2025-03-05,up\ne5,2025-03-30,down\ne5,2025-04-02,up\n")
    months = ["t0,2025-01-01,2025-02-01,60,2", "t4,2025-03-01,2025-04-01,120,2"]
    records = pl.read_csv("\n".join(["element,start,end,total,units", *months]).encode(), try_parse_dates=True)
    return sorted(folder.iterdir()), records


def stocked(folder, logs, history, *flags):
    """A store with imports, live records and corrections. Returns its settings file and what `ingest` said."""
    config = folder / "sparewatch.toml"
    config.write_text(f'history = "{history}"\n' * bool(history) + SETTINGS)
    said = in_process_json("ingest", *logs[0], logs[0][0], *QUARTER, "--config", config, *flags)
    journal, now = Setup(load_settings(config)).store.journal, datetime.now(UTC)
    live = read_objects([{"element": "e0", "start": "2025-03-10", "end": "2025-03-20"}])
    add_live(journal, "table", live, "", {}, now)
    totals = logs[1].with_columns(
        pl.col("start", "end").cast(pl.Datetime("us", "UTC")), total=pl.duration(minutes="total")
    )
    stopped = pl.DataFrame({"start": [START + 70 * DAY], "end": [START + 71 * DAY], "kind": ["unknown"]})
    for source, records in (("totals", totals), ("table", stopped)):
        add_live(journal, source, Reading(as_records(records), read=records.height), "", {}, now)
    add_correction(journal, Correction("maintenance", "e4", START + 60 * DAY, START + 62 * DAY), "ops", START)
    return config, said


@pytest.fixture(scope="module")
def local(logs, tmp_path_factory):
    return stocked(tmp_path_factory.mktemp("local"), logs, None)


@pytest.fixture(scope="module")
def spread(logs, address, tmp_path_factory):
    return stocked(tmp_path_factory.mktemp("spread"), logs, "s3://noc/main", "--cluster", address)


def report(config, *flags):
    return in_process_json("report", "--period", "2025-03", "--config", config, *flags)


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return [(path, value)]
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return [leaf for key, item in items for leaf in leaves(item, f"{path}/{key}")]


def test_the_hash_never_changes_and_the_groups_here_span_shards():
    assert shard_of(pl.Series(["123456789", None, "Медеу"]), 2**32).to_list() == [0xCBF43926, None, 0x1A405153]
    for members in (["e0", "e4"], ["e10", "e14"], ["t0", "t4"]):
        assert set(shard_of(pl.Series(members), 2)) == {0, 1}


def test_a_backfill_on_the_cluster_says_and_stores_what_a_local_one_does(local, spread, bucket):
    assert spread[1] == local[1]
    assert local[1]["rows"]["rejected"] == 4
    here, there = (Setup(load_settings(config)).store.records() for config, _ in (local, spread))
    assert_frame_equal(here, there, check_row_order=False)
    assert not (spread[0].parent / "sparewatch-data" / "history").exists()
    assert bucket.list_objects_v2(Bucket="noc", Prefix="main/_delta_log/")["KeyCount"] == 2


def test_a_refused_file_leaves_nothing_of_the_backfill(spread, logs, address, tmp_path):
    before = report(spread[0])
    (tmp_path / "good.csv").write_text("element,start,end\nnew,2025-03-01,2025-03-02\n")
    (tmp_path / "empty.csv").write_text("")
    code, _, err = in_process("ingest", *sorted(tmp_path.iterdir())[::-1], "--config", spread[0], "--cluster", address)
    assert (code, "empty.csv: the file is empty" in err) == (2, True)
    assert report(spread[0]) == before


def test_every_question_has_the_answer_of_one_machine(spread, address):
    settings, now = load_settings(spread[0]), datetime.now(UTC)
    here, there = Setup(settings).stored_timeline(now), Setup(settings, cluster_flag=address).stored_timeline(now)
    questions = {
        "counted_s": [MARCH],
        "due_s": [MARCH],
        "figures": [MARCH],
        "outages": [MARCH],
        "causes": [MARCH, "type"],
        "downtime_between": [[START, START + 30 * DAY, START + 90 * DAY]],
        "states": [MARCH, ["e0", "e4", "idle"]],
        "state_at": [START + 75 * DAY],
        "state_now": [],
        "settled": [],
    }
    others = {"each", "as_of", "elements", "span"}
    assert {name for name in vars(Timeline) if not name.startswith("_")} == questions.keys() | others
    assert isinstance(there, ShardedTimeline)
    assert len(there.each(id)) == 2
    for ours, theirs in ((here, there), (here.as_of(START + 75 * DAY), there.as_of(START + 75 * DAY))):
        assert (ours.span, ours.notes) == (theirs.span, theirs.notes)
        assert_frame_equal(ours.elements, theirs.elements)
        for name, arguments in questions.items():
            one, other = (pl.DataFrame(getattr(timeline, name)(*arguments)) for timeline in (ours, theirs))
            assert_frame_equal(one, other, check_exact=True, check_row_order=name != "settled")
    assert evidence_of(here, MARCH) == evidence_of(there, MARCH)
    assert_frame_equal(*(timeline.records.drop_nulls("element") for timeline in (here, there)), check_row_order=False)
    assert len(here.notes) == 3


def test_an_element_that_a_table_of_totals_omits_has_the_same_figures_alone_as_in_the_fleet(local):
    setup, now = Setup(load_settings(local[0])), datetime.now(UTC)
    alone = setup.stored_timeline(now, ["t0"]).figures(MARCH)
    assert alone.select("element", "downtime_s", "availability").rows() == [("t0", 0, 1)]
    assert_frame_equal(alone, setup.stored_timeline(now).figures(MARCH).filter(element="t0"))


def test_a_report_equals_the_local_one_with_groups_estimators_and_forecasts(local, spread, address):
    flags = ("--estimate", "all", "--horizon", "7d")
    expected = report(local[0], *flags)
    assert all(0 < group["measured_availability"] < 1 for group in expected["groups"])
    # Threads add floats up in no fixed order.
    close = [(at, pytest.approx(x, rel=1e-11, abs=0) if isinstance(x, float) else x) for at, x in leaves(expected)]
    assert leaves(report(spread[0], *flags, "--cluster", address)) == close


def test_a_simulation_equals_the_local_one(local, spread, address):
    flags = ("--runs", 70_000, "--mission", "2d", "--group", "pair", "--mttr", "40h", "--mttr", "80h", "--seed", 3)
    here, there = (
        in_process_json("simulate", config, "--data", config.parent / "sparewatch-data", *flags, *more)
        for config, more in ((local[0], ()), (spread[0], ("--cluster", address)))
    )
    assert here == there
    assert 0 < here["groups"][0]["unavailability"] < here["groups"][1]["unavailability"]


def test_serve_recomputes_on_the_cluster_and_takes_events_while_its_history_is_away(logs, address, tmp_path):
    config, _ = stocked(tmp_path, logs, tmp_path / "shared")
    snapshots = Setup(load_settings(config)).store.snapshots
    with Client(address, set_as_default=False) as client:
        before = client.run(lambda dask_worker: dask_worker.state.executed_count)
        with Served(tmp_path, "--cluster", address) as served:
            assert eventually(lambda: "estimators" in served.request("/healthz")[1]["jobs"], 180)
            after = client.run(lambda dask_worker: dask_worker.state.executed_count)
            (tmp_path / "shared").rename(tmp_path / "unmounted")
            served.post({"element": "e0", "time": ago(seconds=1), "state": "down"})
            eventually(lambda: snapshots.frame("groups").filter(group="pair")["state"].item() == "degraded")
            assert "shared: the history is missing" in served.request("/api/v1/elements/e0")[1]["error"]
            (tmp_path / "unmounted").rename(tmp_path / "shared")
            assert served.get("/api/v1/elements/e0")["state"] == "down"
    assert all(after[worker] > count for worker, count in before.items())
    published = snapshots.frame("figures").filter(window="all").select("element", "failures", "glitches")
    expected = pl.DataFrame(in_process_json("report", *QUARTER, "--config", config)["elements"])
    assert published.filter(pl.col("element").is_in(NAMES[1:])).equals(
        expected.filter(pl.col("element").is_in(NAMES[1:])).select(published.columns)
    )


def test_a_worker_killed_in_the_middle_of_a_report_changes_nothing(local, spread, address):
    command = [*COMMAND, "report", "--period", "2025-03", "--config", spread[0], "--format", "json"]
    with Client(address, set_as_default=False) as client:
        # Commands that other tests ran in this process may still hold results on the workers.
        earlier = set(client.who_has())

        def holders():
            shards = (workers for key, workers in client.who_has().items() if "build" in key and key not in earlier)
            return [worker for workers in shards for worker in workers]

        process = subprocess.Popen([*command, "--cluster", address], stdout=subprocess.PIPE)
        holder = eventually(holders)[0]
        process.send_signal(signal.SIGSTOP)
        assert holder in holders(), "the report was over too soon"
        os.kill(client.run(os.getpid, workers=[holder])[holder], signal.SIGKILL)
        process.send_signal(signal.SIGCONT)
        made = json.loads(process.communicate(timeout=120)[0])
        eventually(lambda: holder not in client.nthreads() and len(client.nthreads()) == 2)
    assert made == report(local[0])


def test_a_worker_killed_in_the_middle_of_a_file_stores_it_once(address, tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "fuse.py").write_text(DYING_READER)
    (fuse := tmp_path / "fuse").touch()
    (tmp_path / "log").write_text(f"fuse {fuse}")
    flags = ("--data", tmp_path / "store", "--plugins", tmp_path / "plugins")
    assert in_process_json("ingest", tmp_path / "log", *flags, "--cluster", address)["rows"]["accepted"] == 1
    assert not fuse.exists()
    assert Store(tmp_path / "store").records()["element"].to_list() == ["a"]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)  # other tests count on both


def test_a_damaged_file_in_the_bucket_is_named_here_and_from_a_worker(logs, bucket, address, tmp_path):
    config, _ = stocked(tmp_path, logs, "s3://noc/damaged")
    key = bucket.list_objects_v2(Bucket="noc", Prefix="damaged/part-")["Contents"][0]["Key"]
    data = bytearray(bucket.get_object(Bucket="noc", Key=key)["Body"].read())
    data[len(data) // 3] ^= 1
    bucket.put_object(Bucket="noc", Key=key, Body=bytes(data))
    for flags in ((), ("--cluster", address)):
        code, out, err = in_process("report", "--config", config, *flags)
        assert (code, out, f"s3://noc/{key}: this history file is damaged" in err) == (2, "", True)


def test_a_history_on_s3_is_compacted_backed_up_and_restored_to_a_folder(logs, bucket, tmp_path):
    config, _ = stocked(tmp_path, logs, "s3://noc/kept")
    before, store = report(config), Setup(load_settings(config)).store
    seal(store)
    store.history.compact()
    assert len(store.history.parts()) == 1
    assert in_process("backup", tmp_path / "all.tar", "--data", store.folder)[0] == 0
    config.write_text(SETTINGS)
    assert in_process("restore", tmp_path / "all.tar", "--data", tmp_path / "restored")[0] == 0
    assert Store(tmp_path / "restored").history.place.uri == str(tmp_path / "restored" / "history")
    assert report(config) == before == report(config, "--data", tmp_path / "restored")


@pytest.mark.parametrize("fault", ["no server", "no bucket", "no key"])
def test_a_bucket_that_cannot_be_reached_is_named(logs, bucket, tmp_path, monkeypatch, fault):
    history = "s3://absent/h" if fault == "no bucket" else "s3://noc/h"
    (config := tmp_path / "sparewatch.toml").write_text(f'history = "{history}"')
    if fault == "no server":
        monkeypatch.setenv("AWS_ENDPOINT_URL", s3_environment(free_port())["AWS_ENDPOINT_URL"])
    if fault == "no key":
        monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    code, out, err = in_process("ingest", logs[0][-1], "--config", config)
    assert (code, out, f"{history}: " in err, "made-up" in err) == (2, "", True, False)
    assert in_process_json("imports", "--config", config) == []


def test_a_cluster_that_is_not_there_has_no_worker_or_goes_away_is_named(local, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_S", 1)
    monkeypatch.setattr(connection, "NO_WORKER_S", 0.5)
    nowhere = f"tcp://127.0.0.1:{free_port()}"
    with dask_cluster(tmp_path, workers=0) as (idle, scheduler):
        for where, cause in ((nowhere, "cannot reach"), ("odd://x", "cannot reach"), (idle, "it has had no worker")):
            code, out, err = in_process("report", "--config", local[0], "--cluster", where)
            assert (code, out, f"--cluster {where}: {cause}" in err) == (2, "", True), err
        with monkeypatch.context() as patch:
            patch.setattr(connection.Cluster, "_wait_for_worker", lambda self: 1)
            cluster = connection.Cluster(idle)
        task = cluster.submit(int)
        scheduler.kill()
        with pytest.raises(Refusal, match="the scheduler was lost"):
            cluster.gather([task])
