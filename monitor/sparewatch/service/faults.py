"""Faults of the service itself, which its parts report for the alerts, /healthz and the dashboard."""

import logging
import threading
import time
from dataclasses import dataclass
from datetime import timedelta

log = logging.getLogger(__name__)
_SHORTEST_LISTING = timedelta(minutes=10)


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
        """Those of the last ten minutes, or of twice the alerts' `hold` if that is longer."""
        oldest = time.monotonic() - max(_SHORTEST_LISTING, 2 * hold).total_seconds()
        with self._lock:
            self._latest = {part: (fault, at) for part, (fault, at) in self._latest.items() if at >= oldest}
            return [fault for fault, _ in self._latest.values()]
