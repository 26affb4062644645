"""Keeps the dashboard's process running. Its death stops nothing else, and it does not outlive the service."""

import json
import logging
import os
import socket
import subprocess
import sys
import time
from collections import deque

from sparewatch.assessment.setup import Setup
from sparewatch.records import say_duration
from sparewatch.service.faults import Fault, RecentFaults

log = logging.getLogger(__name__)
_RETRY_S = 5
_CRASHES = 3
_CRASHES_WITHIN_S = 600


class Dashboard:
    def __init__(self, setup: Setup, host: str, port: int, faults: RecentFaults) -> None:
        self._faults = faults
        self._crashes: deque[float] = deque(maxlen=_CRASHES)
        self._address = host, port
        paths = {"config": setup.settings.path, "data": setup.data, "plugins": setup.plugins_flag}
        tls, folder = setup.settings.tls, setup.settings.folder.absolute()
        paths = {key: path and path.absolute() for key, path in paths.items()}
        self._where = json.dumps({**paths, "tls": tls and [folder / tls.certificate, folder / tls.key]}, default=str)
        self._process: subprocess.Popen[bytes] | None = None
        self._started = -float(_RETRY_S)

    def keep_running(self) -> None:
        if (self._process and self._process.poll() is None) or time.monotonic() - self._started < _RETRY_S:
            return
        if self._process:
            self._note_crash(f"it stopped with code {self._process.returncode}")
            self.stop()
        self._started = time.monotonic()
        try:
            # It ends when this end of its standard input closes, which happens however the service dies.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "sparewatch_dashboards", *map(str, self._address)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "SPAREWATCH_DASHBOARD": self._where},
                # Out of reach of Ctrl-C. In a session of its own, Linux would ignore its lower priority.
                process_group=0,
            )
        except OSError as error:
            self._note_crash(f"it could not be started: {error.strerror}")

    def answers(self) -> bool:
        try:
            socket.create_connection(self._address, 1).close()
        except OSError:
            return False
        return True

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None

    def _note_crash(self, cause: str) -> None:
        log.warning("The dashboard is started again: %s.", cause)
        self._crashes.append(time.monotonic())
        if len(self._crashes) == _CRASHES and self._crashes[-1] - self._crashes[0] < _CRASHES_WITHIN_S:
            detail = f"It has failed {_CRASHES} times or more in {say_duration(_CRASHES_WITHIN_S)}. Last, {cause}."
            risk = "The screen may be blank or out of date. Alerts are not affected."
            fix = "Read the service's log, and check the machine's memory and the dashboard's port."
            self._faults.report(Fault("dashboard", "keeps crashing", detail, risk, fix))
