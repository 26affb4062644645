"""Sees the HTTP responses that Apprise gets, and decides which redirects it follows.

Apprise can only follow all redirects or none, and it tells its caller no status. Every response passes through one
method of `requests.Session`, so that is wrapped here. Outside `watching` it behaves as before.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from urllib.parse import urljoin, urlsplit

import requests

# Google Apps Script takes the post, and then sends the client here for the answer.
_ANSWER_HOSTS = ("script.googleusercontent.com",)


@dataclass
class Responses:
    follow_all: bool
    errors: list[int] = field(default_factory=list)  # statuses from 400 on
    redirects: list[int] = field(default_factory=list)  # the statuses of those that were not followed
    post_lost: bool = False  # one of those answered a request that carried something


_current = ContextVar[Responses | None]("responses", default=None)
_redirect_target = requests.Session.get_redirect_target


@contextmanager
def watching(follow_all: bool) -> Iterator[Responses]:
    responses = Responses(follow_all)
    token = _current.set(responses)
    try:
        yield responses
    finally:
        _current.reset(token)


def _checked_target(session: requests.Session, response: requests.Response) -> str | None:
    target, seen = _redirect_target(session, response), _current.get()
    if seen is None:
        return target
    if response.status_code >= 400:
        seen.errors.append(response.status_code)
    if target is None or seen.follow_all or _is_harmless(response, target):
        return target
    seen.redirects.append(response.status_code)
    seen.post_lost |= response.request.method != "GET"
    return None


def _is_harmless(response: requests.Response, target: str) -> bool:
    """Whether the same request goes on to the same resource. A 307 keeps the post, but may take it to a login page."""
    old, new = urlsplit(response.url), urlsplit(urljoin(response.url, target))
    reading = response.request.method == "GET"
    if old.scheme == "https" and new.scheme != "https":
        return False
    if new.hostname in _ANSWER_HOSTS or (
        reading and old.path.startswith("/.well-known/")
    ):  # Matrix finds its server so
        return True
    same = (old.hostname, old.path.rstrip("/"), old.query) == (new.hostname, new.path.rstrip("/"), new.query)
    return same and (reading or response.status_code in (307, 308))


requests.Session.get_redirect_target = _checked_target  # type: ignore[method-assign,assignment]
