"""The HTTP server's deadlines and cap on real sockets, with the deadline shortened."""

import http.client
import socket
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest
import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from websockets.sync.client import connect

from serving import eventually
from sparewatch.http_server import server
from support import program

DEADLINE_S = 1
LARGE = 32 * 2**20  # more than the kernel's buffers take
POST = b"POST %s HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n"
GET = b"GET %s HTTP/1.1\r\nHost: x\r\n\r\n"
STALLS = {
    "nothing": b"",
    "headers": b"GET / HTTP/1.1\r\nX: ",
    "body": POST % (b"/", 10**6),
    "refused body": POST % (b"/missing", 10**6),
    "second request": GET % b"/" + b"GET / HTTP/1.1\r\nX: ",
    "second body": GET % b"/" + POST % (b"/", 10**6),
}


async def count(request):
    with suppress(ClientDisconnect):
        return Response(str(len(await request.body())))
    return Response()


def slow(request):
    time.sleep(2 * DEADLINE_S)
    return Response("late")


async def echo(websocket):
    await websocket.accept()
    async for text in websocket.iter_text():
        await websocket.send_text(text)


ROUTES = [
    Route("/", count, methods=["GET", "POST"]),
    Route("/slow", slow),
    Route("/large", lambda request: Response(bytes(LARGE))),
    WebSocketRoute("/echo", echo),
]


@pytest.fixture(autouse=True)
def short_deadline(monkeypatch):
    monkeypatch.setattr(server, "_DEADLINE_S", DEADLINE_S)
    monkeypatch.setattr(server, "_CHECK_EVERY_S", 0.05)


@contextmanager
def serving(*, long_transfers=False, **options):
    """Gives the address, and a function that counts the open connections."""
    listener = socket.create_server(("127.0.0.1", 0))
    config = uvicorn.Config(Starlette(routes=ROUTES), log_config=None, timeout_keep_alive=600, **options)
    running = server.BoundedServer(config, lambda: listener, long_transfers=long_transfers)
    thread = threading.Thread(target=running.run, daemon=True)
    thread.start()
    try:
        yield listener.getsockname(), lambda: len(running._open)
    finally:
        running.should_exit = True
        thread.join()


def trickle_until_closed(client, first):
    with client, pytest.raises(OSError) as ended:
        client.sendall(first)
        for _ in range(600):
            time.sleep(0.05)
            client.send(b"x")
    return not isinstance(ended.value, TimeoutError)


@pytest.mark.parametrize("long_transfers", [False, True])
def test_trickling_does_not_extend_the_deadline_at_any_stage(long_transfers):
    with serving(long_transfers=long_transfers) as (address, _), ThreadPoolExecutor(len(STALLS)) as threads:
        ended = threads.map(
            lambda first: trickle_until_closed(socket.create_connection(address), first), STALLS.values()
        )
        assert dict(zip(STALLS, ended, strict=True)) == dict.fromkeys(STALLS, True)


def test_with_tls_the_handshake_the_request_and_the_answer_have_deadlines(tmp_path):
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    subprocess.run([program("openssl"), *make.split()], cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    files = {"ssl_certfile": tmp_path / "cert.pem", "ssl_keyfile": tmp_path / "key.pem"}
    with serving(**files) as (address, open_connections), ExitStack() as clients:
        for first in (*STALLS.values(), GET % b"/large"):
            client = clients.enter_context(tls.wrap_socket(socket.create_connection(address), server_hostname="test"))
            client.sendall(first)
        assert trickle_until_closed(socket.create_connection(address), b"\x16\x03\x01\x10\x00")
        eventually(lambda: open_connections() == 0, 20)


@pytest.mark.parametrize("long_transfers", [False, True])
def test_a_client_that_never_reads_its_answer_is_closed(long_transfers):
    with serving(long_transfers=long_transfers) as (address, open_connections):
        client = socket.create_connection(address)
        client.sendall(GET % b"/large")
        assert client.recv(12) == b"HTTP/1.1 200"
        eventually(lambda: open_connections() == 0, 20)
        client.close()


def test_slow_work_an_idle_connection_and_a_websocket_have_no_deadline():
    with (
        serving() as (address, _),
        closing(http.client.HTTPConnection(*address)) as idle,
        closing(http.client.HTTPConnection(*address)) as waiting,
        connect(f"ws://127.0.0.1:{address[1]}/echo", proxy=None) as websocket,
    ):
        idle.request("GET", "/")
        idle.getresponse().read()
        waiting.request("GET", "/slow")
        assert waiting.getresponse().read() == b"late"
        idle.request("POST", "/", b"abc")
        assert idle.getresponse().read() == b"3"
        websocket.send("still here")
        assert websocket.recv(60) == "still here"


def test_long_transfers_outlast_the_deadline_while_they_make_progress():
    def pieces():
        for _ in range(16):
            time.sleep(DEADLINE_S / 10)
            yield bytes(2**19)

    with serving(long_transfers=True) as (address, _), closing(http.client.HTTPConnection(*address)) as client:
        client.request("POST", "/", pieces())
        assert int(client.getresponse().read()) == 2**23
        client.request("GET", "/large")
        answer = client.getresponse()
        assert sum(len(answer.read(LARGE // 16)) for _ in pieces()) == LARGE


def test_at_the_cap_the_connection_that_waited_longest_is_closed_and_a_websocket_is_not(monkeypatch):
    monkeypatch.setattr(server, "_DEADLINE_S", 600)
    monkeypatch.setattr(server, "connection_limit", lambda: 4)
    with serving() as (address, open_connections), ExitStack() as clients:
        websocket = clients.enter_context(connect(f"ws://127.0.0.1:{address[1]}/echo", proxy=None))
        stalled = [clients.enter_context(socket.create_connection(address, 60)) for _ in range(3)]
        good = clients.enter_context(closing(http.client.HTTPConnection(*address)))
        good.request("POST", "/", b"abc")
        assert good.getresponse().read() == b"3"
        assert stalled[0].recv(1) == b""
        assert open_connections() == 4
        websocket.send("still here")
        assert websocket.recv(60) == "still here"
