"""Child processes that hang or keep dying, and a main loop that hangs."""

import os
import socket
import threading
import time
from datetime import timedelta

import pytest

from faults import PingServer, children, configure, event
from serving import Served, eventually
from sparewatch import Refusal
from sparewatch.service.faults import RecentFaults
from sparewatch.service.worker import Worker
from sparewatch.store.live import unsealed
from sparewatch.store.store import Store

# A plugin that makes the live loop wait for ever once a file is there, as a deadlock would.
DEADLOCK = """
import pathlib, threading
from sparewatch import hookimpl
from sparewatch.service.watch import Watch

@hookimpl
def register_notifiers():
    return []

step = Watch.step

def hanging_step(*arguments):
    if pathlib.Path("hang").exists():
        threading.Event().wait()
    step(*arguments)

Watch.step = hanging_step
"""


def test_frozen_workers_and_a_crashing_dashboard_are_reported_and_started_again(tmp_path, box):
    frozen = set()

    def freeze_workers():
        for worker in set(children(served, "spawn_main")) - frozen:
            worker.suspend()
            frozen.add(worker)
        return len(frozen) == 2

    def kill_dashboard():
        for dashboard in children(served, "sparewatch_dashboards"):
            dashboard.kill()
        return "[warning] Sparewatch's dashboard: keeps crashing" in box.subjects

    configure(tmp_path, box, 'seal_every = "1s"')
    with Served(tmp_path, dashboard=True) as served:
        eventually(lambda: "estimators" in served.get("/healthz")["jobs"])
        served.post(event("a", "up"))
        served.request("/api/v1/corrections", {"action": "note", "element": "a", "text": "starts a pass"})
        eventually(freeze_workers)
        eventually(kill_dashboard)
        hung = {f"[warning] Sparewatch's {name} process: hung" for name in ("estimators", "sealing")}
        eventually(lambda: hung <= set(box.subjects), 120)
        eventually(lambda: not any(worker.is_running() for worker in frozen))
        eventually(lambda: not any(job["error"] for job in served.get("/healthz")["jobs"].values()), 120)
        eventually(lambda: not unsealed(Store(tmp_path / "sparewatch-data").journal))


def test_work_that_yields_nothing_for_too_long_is_ended_and_gets_twice_the_time_next():
    faults = RecentFaults()
    worker = Worker("sealing", 0.5, threading.Event(), faults)
    for limit in ("0.5 s", "1 s"):
        with pytest.raises(Refusal, match=f"stopped after {limit} with no progress"):
            list(worker.run(time.sleep, 600))
    assert [fault.part for fault in faults.current(timedelta(0))] == ["sealing process"]


def test_a_hung_live_loop_starves_the_watchdog_and_stops_the_heartbeat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hung")
    (folder / "plugins").mkdir()
    (folder / "plugins" / "deadlock.py").write_text(DEADLOCK)
    with PingServer() as pings, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        (folder / "sparewatch.toml").write_text(f'plugins = "plugins"\n[heartbeat]\nurl = "{pings.url}"\nevery = "1s"')
        systemd.bind(str(folder / "notify"))
        systemd.settimeout(60)
        env = os.environ | {"NOTIFY_SOCKET": str(folder / "notify"), "WATCHDOG_USEC": "2000000"}
        with Served(folder, env=env) as served:
            eventually(lambda: systemd.recv(4096) == b"WATCHDOG=1")
            pings.wait_for_more()
            (folder / "hang").touch()
            eventually(lambda: b"Stalled: live state" in systemd.recv(4096))
            systemd.settimeout(4)
            with pytest.raises(TimeoutError):
                eventually(lambda: not systemd.recv(4096), 20)
            assert (served.request("/healthz")[0], pings.quiet_s() > 3) == (503, True)
            served.process.kill()
