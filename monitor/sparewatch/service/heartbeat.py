"""The dead man's switch: requests a URL for as long as the service can do its job."""

import logging
import threading
import time
from collections.abc import Callable
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.request import HTTPRedirectHandler, Request, build_opener

from sparewatch import __version__
from sparewatch.config.heartbeat import HeartbeatSettings, heartbeat_url
from sparewatch.config.secrets import Secrets
from sparewatch.service.faults import Fault

log = logging.getLogger(__name__)
_TIMEOUT_S = 10
_RETRY_S = 15  # Healthchecks ignores more than five pings a minute
# Healthchecks answers 200 to a ping that it has not counted.
_IGNORED = {b"OK (not found)": "no check has that URL", b"OK (rate limited)": "the ping was ignored as too frequent"}


class _NoRedirects(HTTPRedirectHandler):
    """A redirect to a login page would otherwise pass for a ping that arrived."""

    def redirect_request(self, *details: Any) -> None:
        return None


class HeartbeatSender:
    """Sends the heartbeat while `obstacles` gives no reason not to."""

    def __init__(
        self, settings: HeartbeatSettings, place: Callable[[str], str], obstacles: Callable[[], list[str]]
    ) -> None:
        self._secrets = Secrets()
        self._url = heartbeat_url(settings, place, self._secrets)
        self._every_s = settings.every.total_seconds()
        self._obstacles = obstacles
        self._error: str | None = None

    def fault(self) -> Fault | None:
        if (error := self._error) is None:
            return None
        risk = "Nobody may be told if Sparewatch dies."
        return Fault("heartbeat", "not delivered", f"It failed: {error}.", risk, "Check heartbeat.url and its server.")

    def run(self, stopping: threading.Event) -> None:
        due = 0.0
        withheld = False
        while not stopping.wait(0.2):
            if time.monotonic() < due:
                continue
            if obstacles := self._obstacles():
                # The first passes after a start are no news.
                if due and not withheld:
                    log.warning("The heartbeat has stopped. %s", " ".join(obstacles))
                    withheld = True
                stopping.wait(0.8)
                continue
            if withheld:
                log.info("The heartbeat has resumed.")
                withheld = False
            began = time.monotonic()
            error = self._ping()
            if error and error != self._error:
                log.warning("The heartbeat was not delivered: %s.", error)
            self._error = error
            due = began + (min(self._every_s, _RETRY_S) if error else self._every_s)

    def _ping(self) -> str | None:
        """What went wrong, with no part of the URL in it; None if the ping was taken."""
        request = Request(self._url, headers={"User-Agent": f"Sparewatch/{__version__}"})
        try:
            with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S) as answer:
                return _IGNORED.get(answer.read(100).strip())
        except HTTPError as error:
            with error:
                return f"the server answered {error.code}" + ", a redirect" * (300 <= error.code < 400)
        except (OSError, HTTPException, ValueError) as error:
            return self._secrets.redact(str(error.reason if isinstance(error, URLError) else error))[:200]
