"""Accepts TCP connections and empties them into the inbox, no faster than that is emptied in turn."""

import selectors
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from sparewatch import Feed
from sparewatch_plugins.ingest.network.datagrams import LAST_READS_S
from sparewatch_plugins.ingest.network.inbox import Inbox, Message, now
from sparewatch_plugins.ingest.network.sockets import STRANGER
from sparewatch_plugins.ingest.syslog_listener.capacity import NO_DESCRIPTORS, Capacity
from sparewatch_plugins.ingest.syslog_listener.frames import Framer

_READ_BYTES = 2**17
# A device that lost power never closes its connection, and would hold one of the places for ever.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 60, "TCP_KEEPINTVL": 20, "TCP_KEEPCNT": 6}


class Streams:
    def __init__(self, tcp: socket.socket, admit: Callable[[str], tuple[str, bool]], feed: Feed) -> None:
        self._tcp = tcp
        self._admit = admit
        self._settings = feed.settings
        self._capacity = Capacity(feed, tcp)
        self._open: dict[int, tuple[socket.socket, str, Framer]] = {}

    def read(self, inbox: Inbox) -> None:
        """Until the inbox is closing."""
        with selectors.DefaultSelector() as selector:
            selector.register(self._tcp, selectors.EVENT_READ)
            try:
                while not inbox.closing.is_set():
                    self._round(selector, inbox, 0.1)
                    self._capacity.review(len(self._open))
                deadline = time.monotonic() + LAST_READS_S
                while self._round(selector, inbox, 0) and time.monotonic() < deadline and not inbox.full:
                    pass
            finally:
                self._capacity.withdraw()
                for number in list(self._open):
                    self._close(selector, inbox, number, cleanly=False)

    def _round(self, selector: selectors.BaseSelector, inbox: Inbox, seconds: float) -> bool:
        ready = selector.select(seconds)
        for key, _ in ready:
            if key.fileobj is self._tcp:
                self._accept(selector, inbox)
            else:
                inbox.wait_for_room()
                self._receive(selector, inbox, key.fd)
        return bool(ready)

    def _accept(self, selector: selectors.BaseSelector, inbox: Inbox) -> None:
        for _ in range(100):
            try:
                connection, peer = self._tcp.accept()
            except (BlockingIOError, ConnectionError):
                return
            except OSError as error:  # out of file descriptors: the sender waits in the kernel's queue
                inbox.offer([Message(now(), None, b"", f"a connection could not be accepted: {error.strerror}")])
                self._capacity.report(NO_DESCRIPTORS)
                inbox.closing.wait(0.1)
                return
            sender, allowed = self._admit(peer[0])
            if fault := self._refusal(connection) if allowed else STRANGER:
                connection.close()
                inbox.offer([Message(now(), sender, b"", fault)])
                continue
            connection.setblocking(False)
            with suppress(OSError, AttributeError):  # not every system has these
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                for option, value in _KEEP_ALIVE.items():
                    connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
            self._open[connection.fileno()] = connection, sender, Framer(self._settings.max_message_bytes)
            selector.register(connection, selectors.EVENT_READ)

    def _refusal(self, connection: socket.socket) -> str | None:
        """Why an allowed sender's connection must be closed, if it must."""
        shortage = self._capacity.shortage(len(self._open), connection)
        if shortage is None:
            return None
        self._capacity.report(shortage)
        return f"the connection was closed, as the source is {shortage.cause}. {shortage.remedy}"

    def _receive(self, selector: selectors.BaseSelector, inbox: Inbox, number: int) -> None:
        connection, sender, framer = self._open[number]
        try:
            data = connection.recv(_READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            self._close(selector, inbox, number, cleanly=False)
            return
        if data:
            received = now()
            inbox.add([Message(received, sender, *frame) for frame in framer.take(data)])
        else:
            self._close(selector, inbox, number, cleanly=True)

    def _close(self, selector: selectors.BaseSelector, inbox: Inbox, number: int, *, cleanly: bool) -> None:
        connection, sender, framer = self._open.pop(number)
        selector.unregister(connection)
        connection.close()
        inbox.add([Message(now(), sender, *frame) for frame in framer.end(cleanly=cleanly)])
