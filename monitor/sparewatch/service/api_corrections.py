"""Routes of corrections."""

from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from sparewatch.assessment import correcting
from sparewatch.service.exchange import PAGE, author, body_as, described, page_of, rows_response, running_of
from sparewatch.store.corrections import CORRECTION, list_corrections

_STORED = {"type": "object", "properties": {"id": {"type": "integer"}}}


@dataclass(frozen=True)
class Posted(correcting.Request):
    who: str | None = None  # the person behind the request; the token's name is recorded too


@dataclass(frozen=True)
class Revocation:
    why: str | None = None
    who: str | None = None


@described(PAGE | {"element": "Only this element's."}, returns=[CORRECTION])
def corrections(request: Request) -> Response:
    """Who changed what, oldest first."""
    rows = list_corrections(running_of(request).setup.store.journal)
    if element := request.query_params.get("element"):
        rows = rows.filter(element=element)
    return rows_response(page_of(request, rows), rows.height)


@described(body=Posted, returns=_STORED)
async def correct(request: Request) -> Response:
    """Close a stuck outage, set a cause, mark a glitch, declare maintenance or unknown time, or add a note."""
    body = await body_as(Posted, request)
    arguments = running_of(request).setup, body, author(request, body.who), running_of(request).now()
    return JSONResponse({"id": await run_in_threadpool(correcting.correct, *arguments)})


@described(body=Revocation, returns=_STORED)
async def revoke(request: Request) -> Response:
    """Take a correction back. Both stay on the list."""
    body = await body_as(Revocation, request)
    arguments = running_of(request).setup, request.path_params["id"], body.why, author(request, body.who)
    return JSONResponse({"id": await run_in_threadpool(correcting.revoke, *arguments, running_of(request).now())})


ROUTES = [
    Route("/api/v1/corrections", corrections),
    Route("/api/v1/corrections", correct, methods=["POST"]),
    Route("/api/v1/corrections/{id:int}/revoke", revoke, methods=["POST"]),
]
