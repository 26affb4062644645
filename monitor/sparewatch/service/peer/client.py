"""Fetches the peer's heartbeat, within a deadline and a size limit.

It uses `http.client`, which follows no redirect and takes no proxy from the environment, so the token goes only to the
address in the settings.
"""

import socket
import ssl
import threading
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import TypeAdapter, ValidationError

from sparewatch.alerts.rules.peer import PeerProblem
from sparewatch.config.peer import PeerSettings
from sparewatch.service.peer.heartbeat import PATH, Heartbeat

DEADLINE_S = 5.0
MAX_ANSWER = 32 * 2**20  # room for a full outbox
_HEARTBEAT = TypeAdapter(Heartbeat)


class PeerClient:
    def __init__(self, peer: PeerSettings, folder: Path) -> None:
        self._peer = peer
        self._address = urlsplit(peer.url)
        self._tls = peer.tls_context(folder)
        self._request: threading.Thread | None = None
        self._socket: socket.socket | None = None

    def fetch(self, *, with_activity: bool) -> Heartbeat | PeerProblem:
        """The request has a thread of its own, as a socket's timeout bounds neither a name lookup nor a slow answer."""
        late = PeerProblem("unreachable", f"It did not answer within {DEADLINE_S:g} s.")
        if self._request and self._request.is_alive():
            return late
        connection = self._connection()
        answer = Future[Heartbeat | PeerProblem]()
        self._request = threading.Thread(
            target=lambda: answer.set_result(self._ask(connection, with_activity)), name="peer request", daemon=True
        )
        self._request.start()
        if wait([answer], DEADLINE_S).done:
            self._request.join()
            return answer.result()
        with suppress(OSError):
            if self._socket:
                self._socket.shutdown(socket.SHUT_RDWR)
        return late

    def _connection(self) -> HTTPConnection:
        if self._tls:
            return HTTPSConnection(self._address.netloc, timeout=2 * DEADLINE_S, context=self._tls)
        return HTTPConnection(self._address.netloc, timeout=2 * DEADLINE_S)

    def _ask(self, connection: HTTPConnection, with_activity: bool) -> Heartbeat | PeerProblem:
        path = self._address.path + PATH + ("?activity=true" if with_activity else "")
        headers = {"Authorization": f"Bearer {self._peer.token}"} if self._peer.token else {}
        try:
            with closing(connection):
                connection.connect()
                self._socket = connection.sock  # the connection forgets it if the answer says "Connection: close"
                connection.request("GET", path, headers=headers)
                with connection.getresponse() as response:
                    if response.status != 200:
                        return _refused(response.status)
                    return _parse(response.read(MAX_ANSWER + 1))
        except ssl.SSLCertVerificationError as error:
            return PeerProblem("misconfigured", f"Its certificate is not trusted: {error.verify_message}.")
        except OSError as error:
            return PeerProblem("unreachable", f"The connection failed: {error.strerror or type(error).__name__}.")
        except (HTTPException, ValueError):  # their text may quote the answer, and that the token
            return PeerProblem("misconfigured", "Its answer is not HTTP.")


def _refused(status: int) -> PeerProblem:
    if status in (401, 403):
        return PeerProblem("misconfigured", f"It does not accept this instance's token (HTTP {status}).")
    if status >= 500:
        return PeerProblem("unhealthy", f"It answered with HTTP {status}.")
    return PeerProblem("misconfigured", f"It answered with HTTP {status}, and not with a heartbeat.")


def _parse(body: bytes) -> Heartbeat | PeerProblem:
    if len(body) > MAX_ANSWER:
        return PeerProblem("misconfigured", f"Its answer is larger than {MAX_ANSWER // 2**20} MiB.")
    try:
        return _HEARTBEAT.validate_json(body)
    except ValidationError:
        return PeerProblem("misconfigured", "Its answer is not a Sparewatch heartbeat.")
