"""Decides whether there is room for another TCP connection, and tells the service when there is not."""

import socket
import sys
import time
from typing import NamedTuple

from sparewatch import Feed

_REPORTED_FOR_S = 15  # at least, so that the alert rule sees a short shortage too


class Shortage(NamedTuple):
    cause: str
    remedy: str


NO_DESCRIPTORS = Shortage(
    "out of connections (no file descriptors to spare)",
    "Raise the limit on open files (LimitNOFILE in the systemd unit, or ulimit -n), and restart.",
)


class Capacity:
    """The room that one listener has for connections."""

    def __init__(self, feed: Feed, listener: socket.socket) -> None:
        self._feed = feed
        self._listener = listener
        self._most = feed.settings.max_connections
        self._reported_at: float | None = None

    def shortage(self, open_connections: int, candidate: socket.socket) -> Shortage | None:
        """Why this connection cannot be kept beside those that are open, if it cannot."""
        if open_connections >= self._most:
            remedy = "To hear every sender, raise `max_connections` and reload, or send through a relay."
            return Shortage(f"out of connections (all {self._most:,} are in use)", remedy)
        return NO_DESCRIPTORS if _is_reserved(candidate.fileno()) else None

    def report(self, shortage: Shortage) -> None:
        self._reported_at = time.monotonic()
        self._feed.losing(*shortage)

    def review(self, open_connections: int) -> None:
        """Take the report back once there is room."""
        if self._reported_at is None or time.monotonic() - self._reported_at < _REPORTED_FOR_S:
            return
        try:
            with self._listener.dup() as probe:
                has_room = self.shortage(open_connections, probe) is None
        except OSError:
            has_room = False
        if has_room:
            self.withdraw()
        else:
            self._reported_at = time.monotonic()

    def withdraw(self) -> None:
        self._reported_at = None
        self._feed.losing(None)


def _is_reserved(descriptor: int) -> bool:
    """The upper half of the descriptors is left to the rest of the service.

    A new descriptor has the lowest free number, so this bounds all listeners together with no shared count.
    """
    if sys.platform == "win32":
        return False
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return limit != resource.RLIM_INFINITY and descriptor >= limit // 2
