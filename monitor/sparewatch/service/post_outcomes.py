"""Tells `Senders` how each post of records was answered."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import lru_cache
from ipaddress import ip_address

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparewatch.alerts.rules.senders import REMEDIES
from sparewatch.service.exchange import EVENTS_PATH, SOURCES_PATH
from sparewatch.service.running import Running
from sparewatch.service.senders import Sender


class PostOutcomes:
    """Middleware that stands outside the guard, so that it sees the guard's refusals too.

    It keeps no text that the client chose, since a token may have been put in the path or in a header by mistake.
    """

    def __init__(self, app: ASGIApp, current: Callable[[], Running]) -> None:
        self._app = app
        self._current = current

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST":
            return await self._app(scope, receive, send)

        async def send_recorded(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._record(scope, message["status"])
            await send(message)

        return await self._app(scope, receive, send_recorded)

    def _record(self, scope: Scope, status: int) -> None:
        running = self._current()
        route = _route(scope["path"], status, running)
        if route is None:
            return
        sender = Sender(address_of(scope), route, scope["state"].get("token"))
        if status in REMEDIES and (status != 200 or scope["state"].get("all_rejected")):
            running.process.senders.record_rejected(sender, status=status)
        elif status == 200:
            running.process.senders.record_accepted(sender)


def _route(path: str, status: int, running: Running) -> str | None:
    """The route as the alert names it, or None for one that takes no records."""
    if path == EVENTS_PATH:
        return path
    if not path.startswith(SOURCES_PATH):
        return "an unknown route" if status == 404 else None
    name = path.removeprefix(SOURCES_PATH)
    if name in running.feeds:
        return path
    similar = get_close_matches(name[:100], running.feeds, 1)
    return f"an unknown source with a name like {similar[0]}" if similar else "an unknown source"


def address_of(scope: Scope) -> str:
    """The client's IP address, or words that say that it is not known."""
    client = scope.get("client")
    return _address(client[0][:100] if client else "")


@lru_cache(1024)
def _address(host: str) -> str:
    """Behind a proxy on this machine, `host` is the text of X-Forwarded-For."""
    try:
        return str(ip_address(host.partition("%")[0]))
    except ValueError:
        return "an unknown address"
