"""Tells systemd how the service is doing, by the sd_notify protocol."""

import logging
import os
import socket
import time

log = logging.getLogger(__name__)


class SystemdNotifier:
    """It does nothing unless systemd has named a socket."""

    def __init__(self) -> None:
        # Taken out of the environment, so that no child process speaks for the service.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        period_us = os.environ.pop("WATCHDOG_USEC", "")
        watched = os.environ.pop("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._interval_s = min(int(period_us) / 4e6, 5) if watched and period_us.isdecimal() else None
        self._fed_at = float("-inf")
        self._status: str | None = None

    @property
    def enabled(self) -> bool:
        return bool(self._address)

    def ready(self) -> None:
        self._send("READY=1")

    def reloading(self) -> None:
        self._send(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def feed_watchdog(self) -> None:
        """Call it often; it sends only as often as the watchdog needs."""
        if self._interval_s is not None and time.monotonic() - self._fed_at >= self._interval_s:
            self._fed_at = time.monotonic()
            self._send("WATCHDOG=1")

    def status(self, text: str) -> None:
        """Set the line that `systemctl status` shows."""
        if text != self._status:
            self._status = text
            self._send(f"STATUS={' '.join(text.split())[:500]}")

    def _send(self, message: str) -> None:
        if not self.enabled:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.settimeout(1)
                sender.sendto(message.encode(errors="replace"), self._address)
        except OSError as error:
            log.warning("systemd could not be notified: %s", error)
