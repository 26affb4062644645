"""Admission control: a request gets a thread only once its body is whole, and each route has threads of its own."""

import asyncio
import math
from collections.abc import Sequence

from anyio.to_thread import current_default_thread_limiter
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparewatch.service import api_events
from sparewatch.service.bodies import Bodies

_MOST_RUNNING = 8  # requests for one route
_MOST_WAITING = 200
_LONGEST_WAIT_S = 30


def with_admission(routes: Sequence[Route]) -> list[Route]:
    """Copies of the routes, with their limits. Those that take records have a limit of their own, with no waiting."""
    bodies = Bodies()
    admitted = []
    for route in routes:
        middleware = [Middleware(_WholeBody, bodies)] if "POST" in (route.methods or ()) else []
        if route not in api_events.ROUTES:
            middleware.append(Middleware(_ConcurrencyLimit))
        admitted.append(Route(route.path, route.endpoint, methods=route.methods, middleware=middleware))
    return admitted


class _WholeBody:
    def __init__(self, app: ASGIApp, bodies: Bodies) -> None:
        self._app = app
        self._bodies = bodies

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self._bodies.read(Request(scope, receive)) as body:
            unread: list[Message] = [{"type": "http.request", "body": body}]

            async def replay() -> Message:
                return unread.pop() if unread else await receive()

            await self._app(scope, replay, send)


class _ConcurrencyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._turns = asyncio.Semaphore(_MOST_RUNNING)
        self._waiting = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Each route's own limit bounds the threads. A slow route could use up the one that all share.
        current_default_thread_limiter().total_tokens = math.inf
        if not await self._take_turn():
            said = "Earlier requests for this route have not finished. Ask again shortly."
            raise HTTPException(503, said, {"Retry-After": "5"})
        try:
            await self._app(scope, receive, send)
        finally:
            self._turns.release()

    async def _take_turn(self) -> bool:
        if self._waiting >= _MOST_WAITING:
            return False
        self._waiting += 1
        try:
            async with asyncio.timeout(_LONGEST_WAIT_S):
                return await self._turns.acquire()
        except TimeoutError:
            return False
        finally:
            self._waiting -= 1
