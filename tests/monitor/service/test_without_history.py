"""A real `serve` whose history is away, whose disk is full, or that is told to reload at a bad moment."""

import os
import shutil
import signal
import subprocess

import psutil
import pytest

from faults import configure, event, full_disk, history_away, maintenance, pages, reload
from serving import Served, eventually
from sparewatch.store.live import unsealed
from sparewatch.store.store import Store
from support import COMMAND


@pytest.fixture(autouse=True)
def settings(tmp_path, box):
    configure(tmp_path, box, 'seal_every = "1s"\nelements.spare = {}')


def seal(served, *events):
    served.post(*events)
    journal = Store(served.folder / "sparewatch-data").journal
    eventually(lambda: not unsealed(journal))


def states(served):
    rows = Store(served.folder / "sparewatch-data").snapshots.frame("states")
    return dict(rows.select("element", "state").rows())


def two_outages():
    """The first one's down comes later. It has a fault of its own, so only the history knows that it ended."""
    late = event("a", "down", hours=-5) | {"fault": "los"}
    return late, [
        event("a", "up", hours=-4) | {"fault": "los"},
        event("a", "down", hours=-2),
        event("a", "up", hours=-1),
    ]


def test_a_late_event_stops_no_page_and_is_put_right_when_the_history_is_back(tmp_path, box):
    late, earlier = two_outages()
    with Served(tmp_path) as served:
        seal(served, *earlier)
        with history_away(tmp_path):
            served.post(late)
            pages(served, box, "b")
            eventually(lambda: "[warning] Sparewatch's history: cannot be read" in box.subjects)
            assert states(served)["a"] == "down"
        eventually(lambda: states(served)["a"] == "up" and not served.get("/healthz")["faults"])


def test_a_history_that_hangs_stops_no_page(tmp_path, box):
    late, earlier = two_outages()
    with Served(tmp_path) as served:
        seal(served, *earlier)
        for part in (tmp_path / "sparewatch-data" / "history").glob("part-*"):
            part.unlink()
            os.mkfifo(part)  # opening it waits for ever, as on a lost network disk
        served.post(late)
        pages(served, box, "b")
        served.process.kill()


def test_a_reload_and_a_restart_keep_the_present_while_the_history_is_away(tmp_path, box):
    with Served(tmp_path) as served:
        seal(served, event("sealed", "down", hours=-1), event("well", "up"))
        eventually(lambda: "[warning] sealed: down" in box.subjects)
        (tmp_path / "sparewatch-data" / "history").rename(tmp_path / "away")
        pages(served, box, "unsealed")
        reload(served)
        pages(served, box, "reloaded")
        served.wait_for_empty_outbox()
        served.process.kill()
    with Served(tmp_path) as served:
        pages(served, box, "restarted")
        down = dict.fromkeys(("sealed", "unsealed", "reloaded", "restarted"), "down")
        assert states(served) == down | {"well": "up", "spare": "up"}
        assert served.request("/api/v1/corrections", maintenance("well"))[0] == 200
        served.post(event("well", "down"), event("sealed", "up"))
        eventually(lambda: "[recovered] sealed (was: down)" in box.subjects)
        (tmp_path / "away").rename(tmp_path / "sparewatch-data" / "history")
        eventually(lambda: not served.get("/healthz")["faults"])
    about_elements = [subject for subject in box.subjects if "down" in subject]
    assert about_elements == [*(f"[warning] {name}: down" for name in down), "[recovered] sealed (was: down)"]


def test_with_neither_history_nor_snapshots_what_was_not_heard_is_unknown_and_nothing_recovers(tmp_path, box):
    with Served(tmp_path) as served:
        seal(served, event("sealed", "down", hours=-1))
        eventually(lambda: "[warning] sealed: down" in box.subjects)
    shutil.rmtree(tmp_path / "sparewatch-data" / "snapshots")
    with history_away(tmp_path), Served(tmp_path) as served:
        pages(served, box, "new")
        assert states(served) == {"sealed": "unknown", "spare": "unknown", "new": "down"}
    assert [subject for subject in box.subjects if "sealed" in subject] == ["[warning] sealed: down"]


def test_a_reload_on_a_full_disk_leaves_the_service_running(tmp_path, box):
    with Served(tmp_path) as served:
        with full_disk(served):
            reload(served)
            eventually(lambda: "[critical] Sparewatch's alerts: failing" in box.subjects)
            assert served.request("/healthz")[0] == 503
        eventually(lambda: served.request("/api/v1/events", [event("a", "down")])[0] == 200)
        eventually(lambda: "[warning] a: down" in box.subjects and served.request("/healthz")[0] == 200)


def test_hangups_to_the_whole_process_group_during_the_start_end_nothing(tmp_path):
    log = tmp_path / "serve.log"
    command = [*COMMAND, "serve", "--api-port", "0", "--no-dashboard"]
    with log.open("wb") as file, subprocess.Popen(command, cwd=tmp_path, stderr=file, start_new_session=True) as serve:
        try:
            # From the first import of a library on; before that, Python has run none of Sparewatch.
            maps = psutil.Process(serve.pid).memory_maps
            eventually(lambda: any("site-packages" in one.path for one in maps()))
            eventually(lambda: os.killpg(serve.pid, signal.SIGHUP) or serve.poll() or "Ready" in log.read_text(), 120)
            eventually(lambda: serve.poll() or "Reloaded" in log.read_text())
        finally:
            serve.terminate()
    assert (serve.returncode, "failed" in log.read_text()) == (0, False)
