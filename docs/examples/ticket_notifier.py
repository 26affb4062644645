import json
from dataclasses import dataclass
from urllib.request import HTTPRedirectHandler, Request, build_opener

from sparewatch import Notifier, hookimpl


@dataclass(frozen=True)
class TicketSettings:
    url: str
    queue: str = "network"


class NoRedirects(HTTPRedirectHandler):
    """Makes a redirect an error. Following one to a login page would end in 200, with no ticket made."""

    def redirect_request(self, *details):
        return None


def send(notice, settings):
    ticket = {"queue": settings.queue, "title": notice.title, "text": notice.body, "alerts": notice.alerts}
    request = Request(settings.url, json.dumps(ticket).encode(), {"Content-Type": "application/json"})
    build_opener(NoRedirects).open(request, timeout=10).close()


@hookimpl
def register_notifiers():
    return [Notifier("ticket", send, settings=TicketSettings)]
