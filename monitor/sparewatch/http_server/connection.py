"""One HTTP connection, which knows what it is waiting for and since when."""

import asyncio
import socket
import time
from asyncio.sslproto import SSLProtocol
from enum import Enum, auto
from typing import Any

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

_PROGRESS_BYTES = 2**18  # this much more of a long upload starts its deadline again


class Phase(Enum):
    RECEIVING = auto()  # the TLS handshake, headers or a body, also the body of a request that was refused
    WORKING = auto()  # the application has the request, or it is a websocket
    SENDING = auto()  # the client has yet to take an answer
    IDLE = auto()


class Connection(H11Protocol):
    """uvicorn's HTTP/1.1 protocol on an accepted socket. `since` is when `phase` began, on the monotonic clock.

    With `long_transfers`, an upload or a download that is making progress moves `since` forward.
    """

    def __init__(self, accepted: socket.socket, *, long_transfers: bool, **uvicorn_arguments: Any) -> None:
        super().__init__(**uvicorn_arguments)
        self.phase = Phase.RECEIVING
        self.since = time.monotonic()
        self._socket = accepted
        self._tcp: asyncio.Transport | None = None
        self._long_transfers = long_transfers
        self._is_websocket = False
        self._received = 0
        self._unsent = 0

    async def open(self) -> None:
        """Start reading. It does not wait for the TLS handshake."""
        # With `ssl=`, asyncio would hide the TCP transport, which holds the unsent bytes and can end a handshake.
        tls = self.config.ssl
        protocol = SSLProtocol(self.loop, self, tls, None, server_side=True) if tls else self  # type: ignore[arg-type]
        self._tcp, _ = await self.loop.connect_accepted_socket(lambda: protocol, self._socket)

    @property
    def closed(self) -> bool:
        return self._socket.fileno() < 0

    def abort(self) -> None:
        """Close it without waiting for the client."""
        if self._tcp:
            self._tcp.abort()

    def update_phase(self) -> None:
        unsent = self._tcp.get_write_buffer_size() if self._tcp else 0
        phase = Phase.SENDING if unsent else self._request_phase()
        live_websocket = self._is_websocket and not unsent
        progressed = self._long_transfers and (unsent < self._unsent or self._received >= _PROGRESS_BYTES)
        if phase is not self.phase or live_websocket or progressed:
            self.phase = phase
            self.since = time.monotonic()
            self._received = 0
        self._unsent = unsent

    def data_received(self, data: bytes) -> None:
        self.update_phase()
        if self.conn.our_state is h11.SEND_RESPONSE:  # the rest of a refused body is no progress
            self._received += len(data)
        super().data_received(data)
        self.update_phase()

    def handle_websocket_upgrade(self, event: h11.Request) -> None:
        self._is_websocket = True
        super().handle_websocket_upgrade(event)

    def _request_phase(self) -> Phase:
        if self._is_websocket:
            return Phase.WORKING
        client = self.conn.their_state
        if self.cycle is None or client is h11.SEND_BODY or (client is h11.IDLE and self.conn.trailing_data[0]):
            return Phase.RECEIVING
        return Phase.IDLE if self.cycle.response_complete else Phase.WORKING
