"""What every route needs: the running parts, a checked body, a page of rows, and a description."""

import json
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import polars as pl
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from sparewatch import Refusal
from sparewatch.config.validation import validate
from sparewatch.service.running import Running

T = TypeVar("T")
EVENTS_PATH = "/api/v1/events"
SOURCES_PATH = "/api/v1/sources/"
MAX_PAGE = 10_000
PAGE = {"limit": f"Rows to return: 1000 unless given, {MAX_PAGE} at most.", "offset": "Rows to pass over."}


def described(query: Mapping[str, str] | None = None, body: Any = None, returns: Any = None) -> Callable[[T], T]:
    """For OpenAPI. `body` and `returns` are each a JSON Schema, a dataclass or a polars schema, or a list of one."""

    def mark(endpoint: T) -> T:
        vars(endpoint)["described"] = {"query": query or {}, "body": body, "returns": returns}
        return endpoint

    return mark


def running_of(request: Request) -> Running:
    """The parts running now, which a reload of the settings replaces."""
    running: Running = request.app.state.current()
    return running


def overloaded(request: Request) -> HTTPException:
    """The answer to a post for which there is no room now."""
    # Alertmanager sends again only after a 5xx, and takes any 4xx for a notification that it failed to deliver.
    status = 429 if request.scope["path"] == EVENTS_PATH else 503
    return HTTPException(status, "Too much is arriving at once. Send this again in a second.", {"Retry-After": "1"})


async def json_body(request: Request) -> Any:
    body = await request.body()
    try:
        return await run_in_threadpool(json.loads, body)
    except (ValueError, RecursionError) as error:
        raise Refusal("the request", f"its body is not valid JSON: {error}", "Correct it and send it again.") from None


async def body_as(shape: type[T], request: Request) -> T:
    """The body as a dataclass, or a refusal that names the field."""
    body = await json_body(request)
    try:
        json.dumps(body, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise Refusal("the request", "its text holds half a surrogate pair", "Send valid Unicode.") from None
    return validate(shape, body, lambda key: f"the request{key and ', '}{key}")


def author(request: Request, person: str | None) -> str:
    """For the record: the token's name, which is proven, after the person's, which is only claimed."""
    return f"{person[:200]} ({request.state.who})" if person else str(request.state.who)


def paging(request: Request) -> tuple[int, int]:
    """The limit and the offset."""
    limit, offset = request.query_params.get("limit", "1000"), request.query_params.get("offset", "0")
    if (
        not all(text.isascii() and text.isdigit() and len(text) < 10 for text in (limit, offset))
        or int(limit) > MAX_PAGE
    ):
        raise Refusal("limit or offset", "it is out of range", f"Write whole numbers, with a limit up to {MAX_PAGE}.")
    return int(limit), int(offset)


def page_of(request: Request, rows: pl.DataFrame) -> pl.DataFrame:
    limit, offset = paging(request)
    return rows.slice(offset, limit)


def rows_response(rows: pl.DataFrame, total: int) -> Response:
    return Response(rows.write_json(), media_type="application/json", headers={"X-Total-Count": str(total)})
