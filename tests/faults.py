"""Faults that a test can bring on a real `serve`, and a receiver for its heartbeat."""

import os
import resource
import signal
import sysconfig
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil

from serving import ago, eventually
from support import missing

# libfaketime 0.9.10 fails the system call behind time.sleep when it leaves the monotonic clock alone.
_SLEEP_BY_WAITING = """
import threading, time
def sleep(seconds):
    threading.Event().wait(seconds)
time.sleep = sleep
"""


def configure(folder, box, more=""):
    """Write settings that mail each alert and each recovery to `box` at once."""
    alerts = f'[notifiers.noc]\nurl = "{box.url}"\n[alerts]\nhold = "0"\nrecover_after = "0"\nstorm = 100\n'
    (folder / "sparewatch.toml").write_text(f"{more}\n{alerts}")


def pages(served, box, element):
    """Post that the element is down, and wait for the mail."""
    served.post(event(element, "down"))
    eventually(lambda: f"[warning] {element}: down" in box.subjects)


def event(element, state, **ahead):
    return {"element": element, "state": state, "time": (datetime.now(UTC) + timedelta(**ahead)).isoformat()}


def maintenance(element):
    """The body of a correction that declares it from now for an hour."""
    return {"action": "maintenance", "element": element, "start": ago(seconds=1), "end": ago(hours=-1)}


class SystemClock:
    """The system clock of the processes that are given `env`. `set` moves it within a second or two."""

    def __init__(self, folder):
        library = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH") or "", "faketime", "libfaketimeMT.so.1")
        if not library.exists():
            missing("libfaketime is not installed")
        self._folder = folder / "faketime"
        self._folder.mkdir()
        (self._folder / "sitecustomize.py").write_text(_SLEEP_BY_WAITING)
        self.set()
        self.env = os.environ | {
            "LD_PRELOAD": str(library),
            "FAKETIME_TIMESTAMP_FILE": str(self._folder / "offset"),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "NO_FAKE_STAT": "1",
            "PYTHONPATH": os.pathsep.join(filter(None, (str(self._folder), os.environ.get("PYTHONPATH")))),
        }

    def set(self, **offset):
        """Put it this far from the true time."""
        (self._folder / "draft").write_text(f"{timedelta(**offset).total_seconds():+.0f}")
        (self._folder / "draft").replace(self._folder / "offset")


def limit_file_size(served, size=4096):
    """A full disk, for the service and each process that it starts from now on."""
    resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@contextmanager
def full_disk(served):
    limit_file_size(served)
    try:
        yield
    finally:
        limit_file_size(served, resource.RLIM_INFINITY)


@contextmanager
def history_away(folder):
    history = folder / "sparewatch-data" / "history"
    history.rename(folder / "away")
    try:
        yield
    finally:
        (folder / "away").rename(history)


def reload(served):
    """Send SIGHUP, and wait until the new settings run."""
    before = served.request("/healthz")[1]["started_at"]  # and not the log, which a full disk stops
    served.process.send_signal(signal.SIGHUP)
    eventually(lambda: served.request("/healthz")[1]["started_at"] != before)


def children(served, word):
    """The live child processes whose command line holds `word`."""
    found = []
    for child in psutil.Process(served.process.pid).children():
        try:
            found += [child] * any(word in part for part in child.cmdline())
        except psutil.Error:
            continue
    return found


class PingServer:
    """`times` holds the monotonic time of each GET of `url`. It answers with `status` and `body`."""

    def __init__(self):
        self.times, self.status, self.body = [], 200, b"OK"
        pings = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                wanted = self.path == "/ping/s3cret-uuid"
                pings.times += [time.monotonic()] * wanted
                self.send_response(pings.status if wanted else 200)
                self.send_header("Location", "/login")
                self.end_headers()
                self.wfile.write(pings.body)

            def log_message(self, *details):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/ping/s3cret-uuid"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *details):
        self._server.shutdown()
        self._server.server_close()

    def quiet_s(self):
        return time.monotonic() - self.times[-1]

    def wait_for_more(self, count=1, seconds=60):
        wanted = len(self.times) + count
        eventually(lambda: len(self.times) >= wanted, seconds)
