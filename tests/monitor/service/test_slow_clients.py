"""A real service with few file descriptors, among clients that stall, crowd it or ask for what hangs."""

import http.client
import select
import socket
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import pytest

import serving
from senders import connected, free_port, link
from serving import Served, ago, eventually

SYSLOG_PORT = free_port()
SETTINGS = f"""
plugins = "plugins"
sources = [{{ plugin = "gated" }}, {{ plugin = "syslog", port = {SYSLOG_PORT} }}]
"""
# While the file `hang` is there, the webhook `gated` and queries of the history do not return.
PLUGIN = """
import time
from pathlib import Path
from sparewatch import Reading, Source, hookimpl

def hang():
    while Path("hang").exists():
        time.sleep(0.1)

def run(feed):
    from sparewatch.service import bodies, queries

    bodies._MAX_HELD = 2**20
    make_report = queries.make_report
    queries.make_report = lambda *given, **named: hang() or make_report(*given, **named)
    while feed.wait(0.5):
        feed.caught_up()

@hookimpl
def register_sources():
    return [Source("gated", run, receive=lambda feed, body: hang() or Reading())]
"""
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slow_clients")
    (folder / "sparewatch.toml").write_text(SETTINGS)
    (folder / "plugins").mkdir()
    (folder / "plugins" / "gated.py").write_text(PLUGIN)
    with pytest.MonkeyPatch.context() as patch:
        limited = ["sh", "-c", 'ulimit -Sn 128 && ulimit -Hn 320 && exec "$@"', "sh"]
        patch.setattr(serving, "COMMAND", [*limited, *serving.COMMAND])
        with Served(folder, dashboard=True) as served:
            yield served


@pytest.fixture
def clients():
    with ExitStack() as stack:
        yield stack


@contextmanager
def hanging(served):
    (served.folder / "hang").touch()
    try:
        yield
    finally:
        (served.folder / "hang").unlink()


def begin(clients, url, method, path, body=b"", length=None):
    """Send a request, or with `length` the start of one, and do not wait for the answer."""
    connection = clients.enter_context(closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=20)))
    connection.request(method, path, body, JSON | {"Content-Length": length or len(body)})
    return connection


def is_working(served):
    accepted = served.post({"element": "probe", "time": ago(seconds=1), "state": "up"})["accepted"]
    return accepted == 1 and served.get("/healthz")["healthy"]


def test_senders_that_stall_mid_body_do_not_lock_out_a_good_one(served, clients):
    for path in ("/api/v1/events", "/api/v1/silences"):
        for _ in range(35):
            begin(clients, served.api, "POST", path, b"[", length=100)
    assert is_working(served)
    assert served.request("/api/v1/silences", {"why": "test", "until": "1m", "match": {"name": "x"}})[0] == 200


def test_stalled_bodies_that_fill_the_memory_are_given_up_for_a_good_one(served, clients):
    stalled = [begin(clients, served.api, "POST", "/api/v1/events", b" " * 2**18, length=2**19) for _ in range(4)]
    good = b"[" + b" " * 2**18 + b"]"

    def given_up():
        assert served.request("/api/v1/events", good)[0] == 200
        return select.select([one.sock for one in stalled], [], [], 0)[0]

    answered = eventually(given_up)
    assert {one.getresponse().status for one in stalled if one.sock in answered} == {429}
    assert served.request("/api/v1/events", b"[" + b" " * 2**20 + b"]")[0] == 429


def test_real_overload_gets_429_and_a_webhook_503(served, clients):
    with hanging(served):
        posts = []
        while served.request("/api/v1/events", [])[0] != 429:
            posts.append(begin(clients, served.api, "POST", "/api/v1/sources/gated", b"{}"))
            assert len(posts) < 70
        eventually(lambda: served.request("/api/v1/sources/api", [])[0] == 503)
        assert served.get("/healthz")["healthy"]
    assert [post.getresponse().status for post in posts].count(200) >= 31


def test_queries_that_hang_hold_up_neither_posts_nor_other_routes(served, clients):
    with hanging(served):
        queries = [begin(clients, served.api, "GET", "/api/v1/elements/none") for _ in range(45)]
        assert is_working(served)
        assert served.request("/api/v1/alerts")[0] == served.request("/metrics")[0] == 200
    assert {query.getresponse().status for query in queries} <= {404, 503}


def test_more_connections_than_descriptors_stop_nothing_and_do_not_fill_the_log(served, clients):
    lines_before = served.log.count("\n")
    heard = clients.enter_context(connected(SYSLOG_PORT))
    for port in (SYSLOG_PORT, urlsplit(served.api).port, urlsplit(served.dashboard).port):
        for _ in range(330 if port != SYSLOG_PORT else 200):
            clients.enter_context(socket.create_connection(("127.0.0.1", port), 60))
    assert is_working(served)
    assert begin(clients, served.dashboard, "GET", "/").getresponse().status == 200

    heard.sendall(f"<187>{link('Gi0/1', 'down')}\n".encode())
    alerts = eventually(lambda: {"down", "dropping"} <= set(found := by_kind(served)) and found)
    assert "out of connections (no file descriptors" in alerts["dropping"]
    assert "LimitNOFILE" in alerts["dropping"]
    assert "All 80 HTTP connections" in served.log  # a quarter of the hard limit
    assert "Too many open files" not in served.log
    assert served.log.count("\n") - lines_before < 40


def by_kind(served):
    return {alert["kind"]: alert["message"] for alert in served.get("/api/v1/alerts")}
