"""A real `serve` whose system clock is moved by libfaketime."""

from datetime import UTC, datetime, timedelta

import pytest

from faults import SystemClock, configure, event, pages
from serving import Served, ago, eventually
from sparewatch.store.live import unsealed
from sparewatch.store.store import PRUNED, Store
from sparewatch.timeline.policy import micros
from support import by_name, in_process, in_process_json


def prepare(folder, box, more=""):
    configure(folder, box, f'retention = "400d"\nseal_every = "1s"\n{more}')
    old = [f"old,{ago(days=days, hours=1)},{ago(days=days)}" for days in (600, 500, 60, 30)]
    (folder / "old.csv").write_text("\n".join(["element,start,end", *old]))
    assert in_process("ingest", folder / "old.csv", "--config", folder / "sparewatch.toml")[0] == 0
    return Store(folder / "sparewatch-data"), SystemClock(folder)


def wait_for_compaction(served):
    """Two runs end, so that one has begun since this call."""
    runs = set()
    eventually(lambda: runs.add(str(served.request("/healthz")[1]["jobs"].get("compaction"))) or len(runs) > 2, 180)
    assert served.request("/healthz")[1]["jobs"]["compaction"]["error"] is None


def old_outages(store):
    """Three of the four are kept: those within the retention, and the last one before it."""
    return store.records(["old"]).drop_nulls("end").height


def test_a_jump_forward_deletes_nothing_and_paging_goes_on_during_it_and_after_it(tmp_path, box):
    store, clock = prepare(tmp_path, box, 'compact_every = "2s"')
    with Served(tmp_path, env=clock.env) as served:
        clock.set(days=3650)
        eventually(lambda: "[critical] Sparewatch's clock: the system clock has jumped" in box.subjects)
        wait_for_compaction(served)
        assert old_outages(store) == 3
        pages(served, box, "during")
        clock.set()
        eventually(lambda: any(subject.startswith("[recovered] Sparewatch's clock") for subject in box.subjects))
        pages(served, box, "after")
    assert store.coverage(datetime.now(UTC))["end"].max() <= datetime.now(UTC)


def test_a_start_under_a_clock_far_ahead_deletes_nothing_and_its_outages_outlast_the_correction(tmp_path, box):
    store, clock = prepare(tmp_path, box, 'compact_every = "2s"')
    clock.set(days=3650)
    with Served(tmp_path, env=clock.env) as served:
        served.post(event("local", "down", days=3650))
        eventually(lambda: "[warning] local: down" in box.subjects)
        wait_for_compaction(served)
        assert old_outages(store) == 3
        clock.set()
        eventually(lambda: "[warning] Sparewatch's clock: the system clock has jumped" in box.subjects)
        pages(served, box, "after")
        assert served.get("/api/v1/elements/local")["state"] == "down"
        assert "[recovered] local (was: down)" not in box.subjects
        served.post(event("local", "up"))
        eventually(lambda: "[recovered] local (was: down)" in box.subjects)


def test_a_step_back_sends_no_recovery_and_stops_no_job_even_over_a_restart(tmp_path, box):
    store, clock = prepare(tmp_path, box)
    began = event("a", "down", minutes=-10)
    with Served(tmp_path, env=clock.env) as served:
        served.post(began, event("b", "down", minutes=-9), event("b", "up", minutes=-8))
        eventually(lambda: "[warning] a: down" in box.subjects)
        clock.set(hours=-1)
        eventually(lambda: "[warning] Sparewatch's clock: the system clock has jumped" in box.subjects)
        # This sender has the machine's own clock, so its down is dated before its last up.
        served.post(event("b", "down", hours=-1))
        eventually(lambda: "[warning] b: down" in box.subjects)
        eventually(lambda: not unsealed(store.journal))
        assert "1 h behind" in served.get("/healthz")["faults"][0]["detail"]
        served.process.kill()
    with Served(tmp_path, env=clock.env) as served:
        pages(served, box, "c")
        assert [subject for subject in box.subjects if subject.startswith("[recovered]")] == []
        served.post(ended := event("a", "up"))
        eventually(lambda: "[recovered] a (was: down)" in box.subjects)
    length = datetime.fromisoformat(ended["time"]) - datetime.fromisoformat(began["time"])
    report = in_process_json("report", "--from", ago(days=1), "--config", tmp_path / "sparewatch.toml")
    assert by_name(report["elements"])["a"]["downtime_s"] == length.total_seconds()


def test_a_store_that_knew_only_a_wrong_time_follows_the_clock_when_told_to(tmp_path):
    clock = SystemClock(tmp_path)
    clock.set(days=3650)
    with Served(tmp_path, env=clock.env):
        pass
    # As an earlier version left it after such a jump.
    Store(tmp_path / "sparewatch-data").journal.set_fact(PRUNED, micros(datetime.now(UTC) + timedelta(days=3000)))
    with Served(tmp_path) as served:
        assert "--trust-clock" in served.get("/healthz")["faults"][0]["fix"]
    with Served(tmp_path, "--trust-clock") as served:
        served.post(event("a", "down"))
        eventually(lambda: [alert["name"] for alert in served.get("/api/v1/alerts")] == ["a"])
        assert served.get("/healthz")["faults"] == []


@pytest.mark.parametrize("step", [{"minutes": -10}, {"hours": 2}, {"days": 400}], ids=str)
def test_a_followed_file_that_the_stepped_clock_dates_still_pages_and_recovers(tmp_path, box, step):
    def append(element, state, **ahead):
        with (tmp_path / "live.csv").open("a") as log:
            print(*event(element, state, **ahead).values(), sep=",", file=log)

    (tmp_path / "live.csv").write_text("element,state,time\n")
    append("a", "down", minutes=-30)
    append("a", "up", minutes=-5)
    configure(tmp_path, box, '[[sources]]\nplugin = "table"\npath = "live.csv"')
    clock = SystemClock(tmp_path)
    with Served(tmp_path, env=clock.env) as served:
        eventually(lambda: served.get("/api/v1/elements"))
        clock.set(**step)
        eventually(lambda: served.get("/healthz")["faults"])
        append("a", "down", **step)
        eventually(lambda: "[warning] a: down" in box.subjects)
        clock.set()
        eventually(lambda: served.log.count("The system clock stepped") == 2)
        pages(served, box, "other")
        assert "[recovered] a (was: down)" not in box.subjects
        append("a", "up")
        eventually(lambda: "[recovered] a (was: down)" in box.subjects)
