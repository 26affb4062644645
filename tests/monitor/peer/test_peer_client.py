"""The [peer] table, and the heartbeat client against servers on loopback that answer badly."""

import json
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest

from serving import eventually
from sparewatch.config.peer import PeerSettings
from sparewatch.service.peer import client
from sparewatch.service.peer.client import PeerClient
from support import in_process, program

TOKEN = "a-token-of-the-other-instance"
HEARTBEAT = json.dumps({"role": "primary", "instance": "i", "store": "s", "obstacles": [], "later": 1}).encode()
OK = b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n"


@contextmanager
def server(answer, tls=None):
    """Yields its address and the requests that it got. `answer` is bytes, or is called with the connection."""
    requests = []

    def serve():
        while True:
            try:
                connection = listener.accept()[0]
            except OSError:
                return
            with suppress(OSError), tls.wrap_socket(connection, server_side=True) if tls else connection as stream:
                requests.append(stream.recv(65536).decode())
                answer(stream) if callable(answer) else stream.sendall(answer)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"{'https' if tls else 'http'}://127.0.0.1:{listener.getsockname()[1]}", requests
        listener.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def connect(tmp_path, monkeypatch):
    monkeypatch.setenv("PEER_TOKEN", TOKEN)
    return lambda url, **more: PeerClient(PeerSettings(url, "standby", "PEER_TOKEN", **more), tmp_path)


def test_the_token_goes_to_the_peer_alone(connect, monkeypatch):
    with server(OK + HEARTBEAT) as (elsewhere, strays):
        monkeypatch.setenv("http_proxy", elsewhere)
        monkeypatch.setenv("no_proxy", "")
        with server(f"HTTP/1.1 302 Found\r\nLocation: {elsewhere}\r\n\r\n".encode()) as (url, requests):
            problem = connect(f"{url}/behind/proxy").fetch(with_activity=True)
    assert problem == ("misconfigured", "It answered with HTTP 302, and not with a heartbeat.")
    assert requests[0].startswith("GET /behind/proxy/api/v1/peer?activity=true ")
    assert f"Authorization: Bearer {TOKEN}" in requests[0]
    assert strays == []


@pytest.mark.parametrize(
    ("answer", "state", "cause"),
    [
        (OK + b"<html>Sign in</html>", "misconfigured", "not a Sparewatch heartbeat"),
        (OK + b'{"healthy": true}', "misconfigured", "not a Sparewatch heartbeat"),
        (OK + b"[" * 900, "misconfigured", "not a Sparewatch heartbeat"),
        (OK + HEARTBEAT + b" " * 2**20, "misconfigured", "larger than"),
        (f"{TOKEN}\r\n".encode(), "misconfigured", "not HTTP"),
        (b"HTTP/1.1 401 No\r\n\r\n", "misconfigured", "does not accept this instance's token"),
        (b"HTTP/1.1 503 No\r\n\r\n", "unhealthy", "HTTP 503"),
        (b"", "unreachable", "The connection failed"),
    ],
    ids=["page", "other-json", "nested", "large", "not-http", "401", "503", "closed"],
)
def test_a_wrong_answer_is_a_problem(connect, monkeypatch, answer, state, cause):
    monkeypatch.setattr(client, "MAX_ANSWER", 2**20)
    with server(answer) as (url, _):
        problem = connect(url).fetch(with_activity=False)
    assert problem.state == state
    assert cause in problem.cause
    assert TOKEN not in problem.cause


def test_an_answer_that_never_ends_is_cut_off_and_the_next_is_heard(connect, monkeypatch):
    def answer(stream):
        stream.sendall(OK + HEARTBEAT)
        while len(requests) == 1:
            stream.sendall(b" ")
            threading.Event().wait(0.05)

    monkeypatch.setattr(client, "DEADLINE_S", 0.5)
    with server(answer) as (url, requests):
        peer = connect(url)
        assert peer.fetch(with_activity=False) == ("unreachable", "It did not answer within 0.5 s.")
        assert eventually(lambda: getattr(peer.fetch(with_activity=False), "role", None)) == "primary"


def test_a_private_certificate_is_trusted_only_with_its_ca_file(connect, tmp_path):
    make = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out ca.pem -subj /CN=peer"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *make.split()], cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "ca.pem", tmp_path / "key.pem")
    with server(OK + HEARTBEAT, tls) as (url, requests):
        assert "certificate is not trusted" in connect(url).fetch(with_activity=False).cause
        assert requests == []
        assert connect(url, ca_file="ca.pem").fetch(with_activity=False).role == "primary"


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"role": "backup"}, "peer.role"),
        ({"role": None}, "peer.role: this setting is missing"),
        ({"url": "127.0.0.1:8502"}, "peer.url"),
        ({"url": f"http://me:{TOKEN}@127.0.0.1"}, "peer.url"),
        ({"url": f"http://127.0.0.1/?token={TOKEN}"}, "peer.url"),
        ({"url": "http://127.0.0.1:99999"}, "peer.url"),
        ({"url": "http://127.0.0.1/a b"}, "peer.url"),
        ({"url": "http://a..example"}, "peer.url"),
        ({"url": 8502}, "peer.url"),
        ({"url": "https://noc-b.example"}, "peer.token_env: an API beyond loopback needs a token"),
        ({"token_env": TOKEN}, "peer.token_env: the environment variable it names is not set"),
        ({"token_env": "TWO_LINES"}, "peer.token_env"),
        ({"url": "https://127.0.0.1", "ca_file": "absent.pem"}, "peer.ca_file: cannot load"),
        ({"url": "https://127.0.0.1", "ca_file": "sparewatch.toml"}, "peer.ca_file: cannot load"),
        ({"ca_file": "ca.pem"}, "peer.ca_file: it has no effect"),
    ],
)
def test_check_refuses_a_wrong_peer_table(tmp_path, monkeypatch, changes, refusal):
    monkeypatch.setenv("TWO_LINES", f"{TOKEN}\nmore")
    table = {"url": "http://127.0.0.1:8502", "role": "primary"} | changes
    lines = [f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None]
    (tmp_path / "sparewatch.toml").write_text("\n".join(["[peer]", *lines]))
    code, _, err = in_process("check", tmp_path / "sparewatch.toml")
    assert code != 0
    assert refusal in " ".join(err.split())
    assert TOKEN not in err
