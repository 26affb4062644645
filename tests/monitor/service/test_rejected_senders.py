"""Alerts for rejected senders and for a silent API, through a real service."""

import os
import signal

import pytest

from senders import free_port, link, send_udp
from serving import Served, ago, eventually
from support import in_process

READ, WRITE, WRONG = "read-4f7c1d2e9a8b3c5d", "write-0b6e5a4d3c2f1e9d", "wrong-7a1b8c2d9e3f0a4b"
ENVIRONMENT = os.environ | {"READ_TOKEN": READ, "WRITE_TOKEN": WRITE, "OTHER_TOKEN": "o" * 16}
SETTINGS = """
alerts.hold = "0s"
api.tokens.grafana = { env = "READ_TOKEN" }
api.tokens.collector = { env = "WRITE_TOKEN", role = "write" }
api.tokens.other = { env = "OTHER_TOKEN", role = "write" }
"""
EVENTS = "/api/v1/events"
WEBHOOK = "/api/v1/sources/alertmanager"


def post(served, token, path=EVENTS, body=b"[]", times=1, **headers):
    headers = {"Authorization": f"Bearer {token}"} | {name.replace("_", "-"): text for name, text in headers.items()}
    return [served.request(path, body, headers)[0] for _ in range(times)][-1]


def read(served, path):
    return served.request(path, headers={"Authorization": f"Bearer {READ}"})[1]


def firing(served, kind="rejected"):
    alerts = read(served, "/api/v1/alerts")
    return {one["name"]: one["message"] for one in alerts if (one["kind"], one["state"]) == (kind, "firing")}


def test_each_kind_of_rejection_raises_an_alert_that_holds_no_token(tmp_path):
    port = free_port()
    sources = f'sources = [{{ plugin = "alertmanager" }}, {{ plugin = "syslog", port = {port}, allow = "127.0.0.2" }}]'
    (tmp_path / "sparewatch.toml").write_text(SETTINGS + sources)
    with Served(tmp_path, env=ENVIRONMENT) as served:
        assert post(served, WRONG, X_Forwarded_For="192.0.2.99") == 401  # a stray
        statuses = [
            post(served, WRONG, times=3, X_Forwarded_For=WRONG),
            post(served, READ, times=3),
            post(served, WRITE, "/api/v1/sources/alertmanger", times=3),
            post(served, WRITE, f"/api/v1/sources/{WRITE}", times=3),
            post(served, WRITE, WEBHOOK, {"alerts": [{}]}, times=3),
            post(served, WRITE, times=3, X_Forwarded_For="192.0.2.1", Content_Type="text/plain"),
            post(served, WRITE, times=3, X_Forwarded_For="192.0.2.2", Content_Length=str(2**25)),
            post(served, WRITE, body=b"{", times=3, X_Forwarded_For="192.0.2.3"),
            post(served, WRITE, body=[{}], times=3, X_Forwarded_For="192.0.2.4"),
        ]
        assert statuses == [401, 403, 404, 404, 200, 415, 413, 400, 422]
        send_udp(port, *[f"<187>{link('a', 'down')}"] * 3)
        alerts = eventually(lambda: len(found := firing(served)) == 10 and found)
        assert "add it to `allow`" in alerts.pop("syslog")
        assert {name: int(message.split("(")[1][:3]) for name, message in alerts.items()} == {
            f"an unknown address to {EVENTS}": 401,
            f"127.0.0.1 to {EVENTS} with the token grafana": 403,
            "127.0.0.1 to an unknown source with a name like alertmanager with the token collector": 404,
            "127.0.0.1 to an unknown source with the token collector": 404,
            f"127.0.0.1 to {WEBHOOK} with the token collector": 200,
            f"192.0.2.1 to {EVENTS} with the token collector": 415,
            f"192.0.2.2 to {EVENTS} with the token collector": 413,
            f"192.0.2.3 to {EVENTS} with the token collector": 400,
            f"192.0.2.4 to {EVENTS} with the token collector": 422,
        }
        send_udp(port, "<13>chatter", source="127.0.0.2")
        eventually(lambda: "syslog" not in firing(served))
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert not [token for token in (READ, WRITE, WRONG) if token[6:14].encode() in written]


def test_a_neighbour_a_reload_and_a_restart_are_no_recovery_but_the_right_token_is(tmp_path):
    def still_rejected(served):
        assert post(served, "o" * 16) == 200
        assert [run["accepted"] for run in read(served, "/healthz")["senders"]] == [False]
        return list(firing(served)) == [f"127.0.0.1 to {EVENTS}"]

    (tmp_path / "sparewatch.toml").write_text(SETTINGS)
    with Served(tmp_path, env=ENVIRONMENT) as served:
        for _ in range(3):
            assert (post(served, "o" * 16), post(served, WRONG)) == (200, 401)
        eventually(lambda: still_rejected(served))
        served.process.send_signal(signal.SIGHUP)
        eventually(lambda: "Reloaded" in served.log)
        assert still_rejected(served)
    with Served(tmp_path, env=ENVIRONMENT) as served:
        assert still_rejected(served)
        assert post(served, WRITE) == 200
        closed = eventually(lambda: read(served, "/api/v1/alerts?state=closed"))
        assert [(alert["kind"], alert["state"]) for alert in closed] == [("rejected", "recovered")]


def test_a_silent_api_raises_an_alert_and_an_empty_list_is_a_sign_of_life(tmp_path):
    def state():
        return read(served, "/api/v1/elements")[0]["state"]

    (tmp_path / "sparewatch.toml").write_text(SETTINGS + 'api.silent_after = "2s"')
    with Served(tmp_path, env=ENVIRONMENT) as served:
        assert post(served, WRITE, body=[{"element": "a", "time": ago(seconds=0), "state": "up"}]) == 200
        eventually(lambda: post(served, WRITE, body=[{}]) == 422 and "api" in firing(served, "silent"))
        eventually(lambda: read(served, "/api/v1/elements?state=unknown"))
        eventually(lambda: post(served, WRITE) == 200 and not firing(served, "silent") and state() == "up")


@pytest.mark.parametrize("typed", ['"0s"', '"soon"', "true"])
def test_an_unusable_silent_after_is_refused(tmp_path, typed):
    (tmp_path / "sparewatch.toml").write_text(f"api.silent_after = {typed}")
    code, _, error = in_process("check", "--config", tmp_path / "sparewatch.toml")
    assert code == 2
    assert "api.silent_after" in error
