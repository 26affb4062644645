"""The route that the other instance of a pair polls."""

from pydantic_core import to_json
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from sparewatch.service.exchange import described, running_of
from sparewatch.service.peer.heartbeat import INSTANCE, PATH, Heartbeat, read_activity


@described({"activity": "With true, also what was lately delivered, and what is muted or deferred."})
def peer_heartbeat(request: Request) -> Response:
    """This instance's role and health, for its peer."""
    running = running_of(request)
    settings = running.setup.settings
    journal = running.setup.store.journal
    with_activity = request.query_params.get("activity") == "true"
    heartbeat = Heartbeat(
        role=settings.peer.role if settings.peer else None,
        instance=INSTANCE,
        store=journal.fact("store"),
        obstacles=tuple(running.obstacles()),
        activity=read_activity(journal, settings, running.now()) if with_activity else None,
    )
    return Response(to_json(heartbeat), media_type="application/json", headers={"Cache-Control": "no-store"})


ROUTES = [Route(PATH, peer_heartbeat)]
