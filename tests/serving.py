"""A real `sparewatch serve`, on free loopback ports."""

import json
import re
import subprocess
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime, timedelta

from support import COMMAND


def eventually(check, seconds=60):
    """The first true value of `check`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def ago(**length):
    return (datetime.now(UTC) - timedelta(**length)).isoformat()


class Served:
    """Runs in `folder`, where it finds sparewatch.toml. A context manager."""

    tls = None

    def __init__(self, folder, *arguments, dashboard=False, command="serve", env=None):
        self.folder, self._log = folder, folder / "serve.log"
        ports = ["--api-port", "0", *(["--port", "0"] if dashboard else ["--no-dashboard"])]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*COMMAND, command, *ports, *map(str, arguments)],
                cwd=folder,
                stderr=log,
                env=env,
                start_new_session=True,
            )
        try:
            self.api = eventually(lambda: self._address("API"), 120)
            self.dashboard = dashboard and eventually(lambda: self._address("Dashboard"), 120)
        except BaseException:
            self.process.kill()
            raise

    def __enter__(self):
        return self

    def __exit__(self, failure, *details):
        self.stop()
        assert failure or "Traceback" not in self.log, self.log

    @property
    def log(self):
        return self._log.read_text()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def request(self, path, body=None, headers=None):
        """(status, parsed body). A body that is not bytes is sent as JSON."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(self.api + path, data, {"Content-Type": "application/json", **(headers or {})})
        try:
            response = urllib.request.urlopen(request, timeout=60, context=self.tls)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text = response.read().decode()
            return response.status, json.loads(text) if "json" in response.headers.get("content-type", "") else text

    def get(self, path):
        status, body = self.request(path)
        assert status == 200, body
        return body

    def post(self, *records):
        status, body = self.request("/api/v1/events", list(records))
        assert status == 200, body
        return body

    def wait_for_empty_outbox(self):
        """A notification arrives before it is recorded as sent, and a kill in between makes it come again."""
        eventually(lambda: all(notice["state"] != "pending" for notice in self.get("/api/v1/notices")))

    def _address(self, what):
        assert self.process.poll() is None, self.log
        found = re.search(rf"{what}: (https?://\S+)", self.log)
        return found and found[1]
