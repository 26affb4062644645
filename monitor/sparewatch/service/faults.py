"""Faults of the service itself, which its parts report for the alerts, /healthz and the dashboard."""

import logging
import threading
import time
from dataclasses import dataclass
from datetime import timedelta

from sparewatch.alerts.rules.losses import linger_for

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fault:
    """Something wrong with one `part` of the service. `what` follows its name; the rest are sentences."""

    part: str
    what: str
    detail: str
    risk: str
    fix: str
    severity: str = "warning"


class RecentFaults:
    """Faults that are over in a moment. Each is listed for a while, so that its alert outlasts the hold."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: dict[str, tuple[Fault, float]] = {}

    def report(self, fault: Fault) -> None:
        with self._lock:
            listed = fault.part in self._latest
            self._latest[fault.part] = fault, time.monotonic()
        if not listed:
            log.warning("The %s: %s. %s %s %s", fault.part, fault.what, fault.detail, fault.risk, fault.fix)

    def current(self, hold: timedelta) -> list[Fault]:
        """The faults that are still listed, given the alerts' `hold`."""
        oldest = time.monotonic() - linger_for(hold).total_seconds()
        with self._lock:
            self._latest = {part: (fault, at) for part, (fault, at) in self._latest.items() if at >= oldest}
            return [fault for fault, _ in self._latest.values()]
