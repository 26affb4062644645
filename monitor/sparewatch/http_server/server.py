"""Accepts HTTP connections up to a cap, and closes those whose clients miss a deadline."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable

import uvicorn

from sparewatch.http_server.connection import Connection, Phase
from sparewatch.http_server.descriptors import connection_limit

log = logging.getLogger(__name__)
_DEADLINE_S = 29.0  # so that the check which follows comes within the documented 30 s
_DEADLINE_WHEN_STOPPING_S = 2.0
_CHECK_EVERY_S = 0.5
_WORKING_GRACE_S = 5  # at the cap, a request that is being worked on counts as this much younger


def bind(host: str, port: int) -> socket.socket:
    """A listening socket on an IPv4 or IPv6 address."""
    return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)


class BoundedServer(uvicorn.Server):
    """A uvicorn server that slow or numerous clients cannot block.

    It accepts connections itself, since uvicorn sees one only after its TLS handshake. `listen` gives the listening
    socket, once the application has started. With `long_transfers`, the deadline is for progress and not for the whole
    of an upload or a download.
    """

    def __init__(
        self, config: uvicorn.Config, listen: Callable[[], socket.socket], *, long_transfers: bool = False
    ) -> None:
        super().__init__(config)
        self._listen = listen
        self._long_transfers = long_transfers
        self._limit = connection_limit()
        self._open: list[Connection] = []

    def run(self, sockets: list[socket.socket] | None = None) -> None:
        # The one kind of loop that has `add_reader` on every system.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self.serve(sockets=[]))

    async def main_loop(self) -> None:
        self._checking = asyncio.create_task(self._enforce_deadlines())  # it goes on during the shutdown
        with self._listen() as listener:
            listener.setblocking(False)
            listener.listen(self.config.backlog)
            # Accepted sockets inherit this. Without it, each answer on a kept connection is delayed by 40 ms.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            async with asyncio.TaskGroup() as tasks:
                accepting = tasks.create_task(self._accept_all(listener))
                await super().main_loop()
                accepting.cancel()

    async def _accept_all(self, listener: socket.socket) -> None:
        while True:
            await _readable(listener)
            try:
                await self._accept(listener)
            except (BlockingIOError, ConnectionError):  # the client has already gone
                pass
            except OSError as error:  # out of descriptors or memory; the client waits in the kernel's queue
                log.error("An HTTP connection could not be accepted: %s.", error.strerror)
                self._make_room(len(self._open))
                await asyncio.sleep(0.1)

    async def _accept(self, listener: socket.socket) -> None:
        accepted, _ = listener.accept()
        if self._make_room(self._limit):
            log.warning("All %d HTTP connections are in use, so the one that waited longest was closed.", self._limit)
        connection = Connection(
            accepted,
            long_transfers=self._long_transfers,
            config=self.config,
            server_state=self.server_state,
            app_state=self.lifespan.state,
        )
        await connection.open()
        self._open.append(connection)

    def _make_room(self, limit: int) -> bool:
        """If `limit` connections are open, close the one that has been idle or stalled longest, and return True."""
        if len(self._open) >= limit:
            self._forget_closed()
        if not self._open or len(self._open) < limit:
            return False
        oldest = min(self._open, key=lambda one: one.since + (_WORKING_GRACE_S if one.phase is Phase.WORKING else 0))
        self._open.remove(oldest)
        oldest.abort()
        return True

    async def _enforce_deadlines(self) -> None:
        while True:
            await asyncio.sleep(_CHECK_EVERY_S)
            self._forget_closed()
            now = time.monotonic()
            for connection in self._open:
                connection.update_phase()
                if connection.phase is not Phase.WORKING and now - connection.since > self._deadline(connection.phase):
                    connection.abort()

    def _deadline(self, phase: Phase) -> float:
        if self.should_exit:
            return _DEADLINE_WHEN_STOPPING_S
        return self.config.timeout_keep_alive if phase is Phase.IDLE else _DEADLINE_S

    def _forget_closed(self) -> None:
        self._open = [connection for connection in self._open if not connection.closed]


async def _readable(listener: socket.socket) -> None:
    loop = asyncio.get_running_loop()
    ready = asyncio.Event()
    loop.add_reader(listener, ready.set)
    try:
        await ready.wait()
    finally:
        loop.remove_reader(listener)
