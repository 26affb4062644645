"""The HTTP API: gathers the routes, guards them, and words their errors."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from sparewatch import Refusal
from sparewatch.service import api_alerts, api_corrections, api_events, api_figures, api_peer
from sparewatch.service.access import Guard
from sparewatch.service.admission import with_admission
from sparewatch.service.exchange import running_of
from sparewatch.service.liveness import Liveness
from sparewatch.service.metrics import render_metrics
from sparewatch.service.openapi import describe
from sparewatch.service.post_outcomes import PostOutcomes
from sparewatch.service.running import Running
from sparewatch.store.journal import StoreFailure


def health(request: Request) -> Response:
    """503 if ingest or the scheduler has stalled. Anyone may ask; the details need a token where tokens are set."""
    status = running_of(request).status()
    healthy = not status["stalled"]
    return JSONResponse({"healthy": healthy} | (status if request.state.who else {}), 200 if healthy else 503)


def metrics(request: Request) -> Response:
    """Prometheus metrics."""
    return Response(render_metrics(running_of(request)), media_type="text/plain; version=0.0.4")


def openapi(request: Request) -> Response:
    """This description."""
    return JSONResponse(describe(ROUTES))


ROUTES = [
    *api_events.ROUTES,
    *api_figures.ROUTES,
    *api_alerts.ROUTES,
    *api_corrections.ROUTES,
    *api_peer.ROUTES,
    Route("/metrics", metrics),
    Route("/healthz", health),
    Route("/openapi.json", openapi),
]


def build_api(current: Callable[[], Running]) -> Starlette:
    handlers: dict[Any, Any] = dict.fromkeys((Refusal, HTTPException, ClientDisconnect), _refused)
    guard = Middleware(Guard, settings=lambda: current().setup.settings)
    middleware = [Middleware(PostOutcomes, current), guard]
    routes = with_admission(ROUTES)
    app = Starlette(routes=routes, exception_handlers=handlers, middleware=middleware, lifespan=_showing_liveness)
    app.state.current, app.state.posts = current, 0
    return app


@asynccontextmanager
async def _showing_liveness(app: Starlette) -> AsyncIterator[None]:
    """Lets the heartbeat and the watchdog see that the server's event loop still turns."""
    liveness = app.state.current().process.api = Liveness()

    async def touch_each_second() -> None:
        while True:
            liveness.touch()
            await asyncio.sleep(1)

    task = asyncio.create_task(touch_each_second())
    yield
    task.cancel()


async def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, StoreFailure):
        return JSONResponse({"error": str(error)}, 503, {"Retry-After": "5"})
    return JSONResponse({"error": str(error)}, 400)
