"""Routes that take records in."""

from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from sparewatch import Reading, Refusal
from sparewatch.config.reading import API_SOURCE
from sparewatch.reading.imported import COUNTS, counts_of
from sparewatch.records import KIND, STATE
from sparewatch.service.exchange import EVENTS_PATH, SOURCES_PATH, described, json_body, overloaded, running_of
from sparewatch.service.feeds import MAX_BACKLOG, SourceFeed
from sparewatch.service.post_outcomes import address_of

MAX_POSTS = 32  # whose bodies have arrived, and which are being read and stored

_TEXT, _TIME = {"type": "string"}, {"type": ["string", "number", "null"], "description": "ISO 8601 or Unix seconds."}
_RECORD = {
    "type": "object",
    "description": "An interval (start, end) or an event (time, state).",
    "required": ["element"],
    "additionalProperties": False,
    "properties": {
        **dict.fromkeys(("element", "fault", "cause", "type"), _TEXT),
        **dict.fromkeys(("start", "end", "time"), _TIME),
        "state": {"enum": STATE.categories.to_list()},
        "kind": {"enum": KIND.categories.to_list()},
        "sequence": {"type": "integer"},
    },
}
_RECEIPT = {
    "type": "object",
    "properties": {count: {"type": "integer"} for count in COUNTS}
    | {name: {"type": "array"} for name in ("rejections", "warnings")},
}


@described(body=[_RECORD], returns=_RECEIPT)
async def events(request: Request) -> Response:
    """Store records. They are on disk when this answers 200; 422 means that every one was rejected."""
    receipt = await _receive(request, API_SOURCE)
    return JSONResponse(receipt, 422 if request.state.all_rejected else 200)


@described(body={"type": "object"}, returns=_RECEIPT)
async def webhook(request: Request) -> Response:
    """Pass a webhook's body to the source of that name, such as Alertmanager's."""
    return JSONResponse(await _receive(request, request.path_params["name"]))


async def _receive(request: Request, name: str) -> dict[str, Any]:
    state = request.app.state
    if state.posts >= MAX_POSTS or running_of(request).watch.backlog > MAX_BACKLOG:
        raise overloaded(request)
    state.posts += 1
    try:
        feed = running_of(request).feeds.get(name)
        if feed is None or feed.source.plugin.receive is None:
            raise HTTPException(404, "No source of that name takes posts. Check [[sources]] in the settings.")
        try:
            body = await json_body(request)
            reading, warnings = await run_in_threadpool(_store, feed, body, address_of(request.scope))
        except Refusal as refusal:
            await run_in_threadpool(feed.keep_refused, refusal, await request.body())
            raise
        if not reading.read:  # an empty list is a heartbeat
            await run_in_threadpool(feed.heard)
    finally:
        state.posts -= 1
    request.state.all_rejected = 0 < reading.rejected.height == reading.read
    rejections = reading.rejected.head(100).select("line", "reason").to_dicts()
    return {**counts_of(reading), "rejections": rejections, "warnings": warnings}


def _store(feed: SourceFeed, body: Any, sender: str) -> tuple[Reading, list[str]]:
    """Hand the body to its source. Returns what was read, and the warnings for the sender."""
    assert feed.source.plugin.receive
    reading = feed.source.plugin.receive(feed, body)
    clock_warning = feed.writer.check_clock(reading, sender)
    return reading, [*reading.notes, *filter(None, [clock_warning])]


ROUTES = [Route(EVENTS_PATH, events, methods=["POST"]), Route(SOURCES_PATH + "{name}", webhook, methods=["POST"])]
