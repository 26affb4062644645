"""Reads request bodies into memory, within a limit on each and a limit on all together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from sparewatch.service.exchange import overloaded

_MAX_BODY = 16 * 2**20
_MAX_HELD = 256 * 2**20


@dataclass(eq=False)
class _Body:
    interruption: asyncio.Timeout = field(default_factory=lambda: asyncio.timeout(None))
    data: bytearray = field(default_factory=bytearray)
    size: int = 0


class Bodies:
    """The bodies in memory. At the limit, the unfinished one that began first is given up to make room."""

    def __init__(self) -> None:
        self._held = 0
        self._arriving: list[_Body] = []  # oldest first

    @asynccontextmanager
    async def read(self, request: Request) -> AsyncIterator[bytes]:
        """The whole body, which counts against the limit until the block ends."""
        _check_size(int(request.headers.get("content-length", 0)))
        body = _Body()
        try:
            yield await self._receive(request, body)
        finally:
            self._release(body)

    async def _receive(self, request: Request, body: _Body) -> bytes:
        self._arriving.append(body)
        try:
            async with body.interruption:
                async for chunk in request.stream():
                    _check_size(body.size + len(chunk))
                    # A chunk may reach a body that was given up before the interruption does.
                    if body not in self._arriving or not self._make_room(len(chunk), body):
                        raise overloaded(request)
                    body.data += chunk
                    body.size += len(chunk)
                    self._held += len(chunk)
            return bytes(body.data)
        except TimeoutError:
            raise overloaded(request) from None
        except ClientDisconnect:
            raise HTTPException(408, "The connection ended before the whole body had arrived.") from None
        finally:
            body.data.clear()
            if body in self._arriving:
                self._arriving.remove(body)

    def _make_room(self, size: int, wanting: _Body) -> bool:
        while self._held + size > _MAX_HELD:
            oldest = next((body for body in self._arriving if body.size), wanting)
            if oldest is wanting:
                return False
            self._arriving.remove(oldest)
            self._release(oldest)
            oldest.interruption.reschedule(0)
        return True

    def _release(self, body: _Body) -> None:
        self._held -= body.size
        body.size = 0
        body.data.clear()


def _check_size(size: int) -> None:
    if size > _MAX_BODY:
        raise HTTPException(413, "The body is larger than 16 MiB. Send it in several requests.")
