"""One service with tokens and TLS, put through a day's work."""

import http.client
import os
import signal
import socket
import ssl
import subprocess

import pytest
from openapi_spec_validator import validate

from serving import Served, ago, eventually
from support import by_name, in_process, in_process_json, program, sparewatch

READ, WRITE = "r" * 32, "w" * 32
SETTINGS = """
plugins = "plugins"
tls = { certificate = "cert.pem", key = "key.pem" }
api.metrics_limit = 2
api.tokens.grafana = { env = "READ_TOKEN" }
api.tokens.collector = { env = "WRITE_TOKEN", role = "write" }
groups.'pair "1"' = { members = ["a", "b"], need = 1, target = 0.9 }
"""
PLUGIN = """
import polars as pl
from sparewatch import Estimator, hookimpl

@hookimpl
def register_estimators():
    run = lambda context: context.outages.group_by("element").agg(value=pl.col("duration_s").max())
    return [Estimator(name="longest_outage", run=run, every="5m", unit="s")]
"""


class Signed(Served):
    def request(self, path, body=None, headers=None):
        return super().request(path, body, {"Authorization": f"Bearer {WRITE}"} | (headers or {}))


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operation")
    (folder / "sparewatch.toml").write_text(SETTINGS)
    (folder / "plugins").mkdir()
    (folder / "plugins" / "longest.py").write_text(PLUGIN)
    make = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *make.split()], cwd=folder, check=True, capture_output=True)
    with Signed(folder, env=os.environ | {"READ_TOKEN": READ, "WRITE_TOKEN": WRITE}) as served:
        served.tls = ssl.create_default_context(cafile=folder / "cert.pem")
        served.post(*({"element": name, "start": "2025-06-02T10:00Z", "end": "2025-06-02T11:00Z"} for name in "abcd"))
        yield served
        assert WRITE not in served.log


def test_tokens_decide_who_reads_and_who_writes(served):
    def status(token, body=None):
        return served.request(
            "/api/v1/events" if body is not None else "/api/v1/elements", body, {"Authorization": token}
        )[0]

    assert served.api.startswith("https://")
    assert [status(token) for token in ("", "Bearer wrong", f"Basic {READ}", f"Bearer {READ}")] == [401, 401, 401, 200]
    assert [status(f"Bearer {token}", []) for token in (READ, WRITE)] == [403, 200]
    assert served.request("/healthz", headers={"Authorization": ""}) == (200, {"healthy": True})


def test_metrics_pass_promtool_and_a_custom_estimator_is_in_them_within_the_limit(served):
    text = eventually(lambda: 'estimator="longest_outage",name="a"' in (text := served.get("/metrics")) and text)
    checked = subprocess.run([program("promtool"), "check", "metrics"], input=text, text=True, capture_output=True)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert (
        'sparewatch_estimate{bound="value",estimator="longest_outage",name="a",scope="element",window="all"} 3600.0'
        in text
    )
    assert 'name="d"' not in text
    assert 'sparewatch_group_spares{group="pair \\"1\\""} 1.0' in text
    assert served.get("/api/v1/elements/a")["estimates"]["longest_outage"]["value"] == 3600
    assert len(served.get("/api/v1/estimates/longest_outage?window=all")) >= 4


def test_the_openapi_description_is_valid_and_has_the_fields_that_are_sent(served):
    description = served.get("/openapi.json")
    validate(description)
    for path, name in (("/api/v1/elements/{name}", "a"), ("/api/v1/groups/{name}", "pair%20%221%22")):
        schema = description["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
        assert set(schema["properties"]) == set(served.get(path.format(name=name)))


def test_a_correction_moves_the_live_state_and_is_recorded(served):
    def down():
        return [row["element"] for row in served.get("/api/v1/elements?state=down")]

    served.post({"element": "stuck", "time": ago(hours=5), "state": "down"})
    eventually(lambda: down() == ["stuck"])
    status, stored = served.request(
        "/api/v1/corrections", {"action": "close", "element": "stuck", "at": ago(hours=4), "who": "night shift"}
    )
    assert status == 200
    assert served.get("/api/v1/elements/stuck")["downtime_s"] == pytest.approx(3600, abs=120)
    eventually(lambda: down() == [])
    assert served.request(f"/api/v1/corrections/{stored['id']}/revoke", {})[0] == 200
    record = [(row["action"], row["who"], row["revoked"]) for row in served.get("/api/v1/corrections?element=stuck")]
    assert record == [("close", "night shift (collector)", True), ("revoke", "collector", False)]
    assert served.request("/api/v1/corrections", {"action": "shut", "element": "stuck"})[0] == 400


def test_a_bad_reload_keeps_the_old_settings_and_a_good_one_takes_effect(served):
    def reload(extra):
        (served.folder / "sparewatch.toml").write_text(SETTINGS + extra)
        served.process.send_signal(signal.SIGHUP)

    reload('groups.more = { membres = ["c"] }')
    assert "Did you mean 'members'" in eventually(lambda: served.get("/healthz")["settings_problem"])
    assert len(served.get("/api/v1/groups")) == 1
    reload('groups.more = { members = ["c"] }')
    eventually(lambda: "Reloaded" in served.log)
    assert served.get("/api/v1/groups/more")["state"] == "ok"
    reload("")
    eventually(lambda: served.log.count("Reloaded") == 2)
    assert len(served.get("/api/v1/groups")) == 1


def test_a_large_body_gets_413(served):
    def begin(length):
        connection = http.client.HTTPSConnection(served.api.removeprefix("https://"), context=served.tls)
        headers = {"Authorization": f"Bearer {WRITE}", "Content-Type": "application/json", "Content-Length": length}
        connection.request("POST", "/api/v1/events", headers=headers)
        return connection

    assert begin(17 * 2**20).getresponse().status == 413


def test_a_malformed_body_is_counted_and_kept(served):
    assert served.request("/api/v1/events", b'[{"element": "half')[0] == 400
    kept = in_process_json("imports", "rejected", "--data", served.folder / "sparewatch-data")
    assert [row["text"] for row in kept].count('[{"element": "half') == 1


def test_a_backup_taken_while_it_runs_restores_to_the_same_figures(served, tmp_path):
    live, day = ("--data", served.folder / "sparewatch-data"), ("--period", "2025-06-02")
    assert in_process("backup", tmp_path / "b.tar", *live)[0] == 0
    assert "another `sparewatch serve`" in in_process("restore", tmp_path / "b.tar", "--replace", *live)[2]
    assert in_process("restore", tmp_path / "b.tar", "--data", tmp_path / "new")[0] == 0
    restored = by_name(in_process_json("report", *day, "--data", tmp_path / "new")["elements"])
    assert restored == by_name(in_process_json("report", *day, *live)["elements"])
    assert restored["a"]["downtime_s"] == 3600


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = sparewatch("serve", "--data", tmp_path, "--api-port", taken.getsockname()[1])
    assert (done.returncode, "--api-port: cannot listen" in done.stderr) == (2, True)
