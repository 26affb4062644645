"""Routes of alerts, silences and notices."""

from dataclasses import dataclass, field

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from sparewatch import Refusal, alerts
from sparewatch.service.exchange import PAGE, author, body_as, described, page_of, paging, rows_response, running_of
from sparewatch.store.outbox import KEPT, NOTICE
from sparewatch.store.silences import SILENCE

_STORED = {"type": "object", "properties": {"id": {"type": "integer"}}}


@dataclass(frozen=True)
class Acknowledgement:
    why: str
    until: str | None = None  # a length of time such as 2h, or a time
    who: str | None = None  # the person behind the request; the token's name is recorded too


@dataclass(frozen=True)
class Silencing:
    why: str
    until: str
    match: dict[str, str | list[str]] = field(default_factory=dict)
    alert: int | None = None  # instead of `match`: this alert's subject and kind
    who: str | None = None


@dataclass(frozen=True)
class Lifting:
    who: str | None = None


@described(PAGE | {"state": "open, unless it is closed.", "name": "Only this subject's."}, returns=[alerts.ALERT])
def list_alerts(request: Request) -> Response:
    """The open alerts, most urgent first, or the closed ones, newest first."""
    journal, name = running_of(request).setup.store.journal, request.query_params.get("name")
    closed = _is_second(request, "open", "closed")
    rows = alerts.list_alerts(journal, running_of(request).now(), closed, *paging(request), name)
    return rows_response(rows, sum(alerts.count_alerts(journal, closed, name).values()))


@described(body=Acknowledgement, returns=_STORED)
async def acknowledge(request: Request) -> Response:
    """Stop an alert's notices until it recovers or gets worse, or until `until`."""
    body, setup, now = await body_as(Acknowledgement, request), running_of(request).setup, running_of(request).now()
    until = None if body.until is None else alerts.parse_until(body.until, now, setup.settings.timezone)
    arguments = setup.store.journal, request.path_params["id"], author(request, body.who), body.why, now, until
    return JSONResponse({"id": await run_in_threadpool(alerts.acknowledge, *arguments)})


@described(PAGE | {"state": "active, unless it is all."}, returns=[SILENCE])
def list_silences(request: Request) -> Response:
    """Silences and acknowledgements, newest first."""
    journal = running_of(request).setup.store.journal
    rows = alerts.list_silences(journal, running_of(request).now(), _is_second(request, "active", "all"))
    return rows_response(page_of(request, rows), rows.height)


@described(body=Silencing, returns=_STORED)
async def silence(request: Request) -> Response:
    """Stop the notices of present and future alerts whose labels fit."""
    body, setup, now = await body_as(Silencing, request), running_of(request).setup, running_of(request).now()
    if (body.alert is None) == (not body.match):
        raise Refusal(
            "the request", "it needs one of match and alert", 'Send either, as in "match": {"site": "Medeu"}.'
        )
    rest = author(request, body.who), body.why, now, alerts.parse_until(body.until, now, setup.settings.timezone)
    if body.alert is None:
        return JSONResponse({"id": await run_in_threadpool(alerts.silence, setup.store.journal, body.match, *rest)})
    return JSONResponse({"id": await run_in_threadpool(alerts.silence_alert, setup.store.journal, body.alert, *rest)})


@described(body=Lifting, returns=_STORED)
async def lift(request: Request) -> Response:
    """End a silence or an acknowledgement early. It stays on the record."""
    who, number = author(request, (await body_as(Lifting, request)).who), request.path_params["id"]
    await run_in_threadpool(
        alerts.lift, running_of(request).setup.store.journal, number, who, running_of(request).now()
    )
    return JSONResponse({"id": number})


@described(PAGE, returns=[NOTICE])
def list_notices(request: Request) -> Response:
    """The outbox: notices that wait, and then the latest that were sent or given up."""
    rows = alerts.list_notices(running_of(request).setup.store.journal, KEPT)
    return rows_response(page_of(request, rows), rows.height)


def _is_second(request: Request, usual: str, other: str) -> bool:
    if (state := request.query_params.get("state", usual)) not in (usual, other):
        raise Refusal("state", f"{state[:80]!r} is not one", f"Use {usual} or {other}.")
    return state == other


ROUTES = [
    Route("/api/v1/alerts", list_alerts),
    Route("/api/v1/alerts/{id:int}/acknowledge", acknowledge, methods=["POST"]),
    Route("/api/v1/silences", list_silences),
    Route("/api/v1/silences", silence, methods=["POST"]),
    Route("/api/v1/silences/{id:int}/lift", lift, methods=["POST"]),
    Route("/api/v1/notices", list_notices),
]
