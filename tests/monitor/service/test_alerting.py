"""A real `serve`, a real SMTP server and a real webhook."""

import os
import threading
from datetime import UTC, datetime
from types import SimpleNamespace

import polars as pl

from receivers import Mailbox, Webhook
from serving import Served, ago, eventually
from sparewatch.assessment.setup import Setup
from sparewatch.config.loading import load_settings
from sparewatch.service.alerting import Alerting
from sparewatch.service.jobs import Jobs
from sparewatch.service.process_state import ProcessState
from support import in_process

SECRET = "hunter2-t0ken"
SETTINGS = """
plugins = "plugins"
[groups.uplink]
members = ["fibre", "radio"]
need = 1
[notifiers.mail]
url = "${MAIL_URL}"
[notifiers.pager]
url = "${PAGER_URL}"
[alerts]
hold = "0"
recover_after = "0"
storm = 50
[[alerts.routes]]
to = "mail"
[[alerts.routes]]
to = "pager"
severity = "critical"
[[alerts.thresholds]]
estimator = "longest_outage"
above = "30m"
"""
PLUGIN = """
import polars as pl
from sparewatch import Estimator, hookimpl

def longest(context):
    return context.outages.group_by("element").agg(value=pl.col("duration_s").max())

@hookimpl
def register_estimators():
    return [Estimator(name="longest_outage", run=longest, every="5m", unit="s")]
"""
HANGING = """
import pathlib, time
from sparewatch import Notifier, hookimpl

def send(notice, settings):
    while not pathlib.Path(__file__).with_name("released").exists():
        time.sleep(0.1)

@hookimpl
def register_notifiers():
    return [Notifier("hanging", send)]
"""


def event(element, state):
    return {"element": element, "state": state, "time": ago()}


def test_a_night_with_a_dead_pager_and_a_killed_service_loses_and_repeats_nothing(tmp_path):
    (tmp_path / "sparewatch.toml").write_text(SETTINGS)
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "longest.py").write_text(PLUGIN)
    pager, config = Webhook(SECRET), ("--config", tmp_path / "sparewatch.toml")
    blips = [f"modem,{ago(minutes=at)},{ago(minutes=at - 1)}" for at in range(5, 35, 5)]
    (tmp_path / "past.csv").write_text("\n".join(["element,start,end", f"ups,{ago(hours=3)},{ago(hours=2)}", *blips]))
    assert in_process("ingest", tmp_path / "past.csv", *config)[0] == 0

    def open_alerts():
        return {alert["name"]: alert for alert in served.get("/api/v1/alerts")}

    def waiting():
        return [notice for notice in served.get("/api/v1/notices") if notice["state"] == "pending"]

    with Mailbox() as box:
        environment = os.environ | {"MAIL_URL": box.url, "PAGER_URL": pager.url}
        with Served(tmp_path, env=environment) as served:
            eventually(lambda: len(box.messages) == 2)
            served.post(event("fibre", "up"), event("radio", "down"))
            eventually(lambda: "[warning] uplink: no spare left" in box.subjects)
            served.post(event("fibre", "down"))
            eventually(lambda: "[critical] Notifier pager: failing" in box.subjects)

            number = open_alerts()["uplink"]["id"]
            assert served.request(f"/api/v1/alerts/{number}/acknowledge", {"who": "Aida"})[0] == 400
            assert served.request(f"/api/v1/alerts/{number}/acknowledge", {"who": "Aida", "why": "crew sent"})[0] == 200
            assert (
                served.request("/api/v1/silences", {"match": {"name": "lab/*"}, "until": "1h", "why": "lab"})[0] == 200
            )
            assert in_process("alerts", "silence", "name=door", "--for", "1h", "--why", "open", *config)[0] == 0
            served.post(event("lab/1", "down"), event("door", "down"))
            eventually(lambda: "door" in open_alerts() and {one["notifier"] for one in waiting()} == {"pager"})
            served.process.kill()
            first_log = served.log

        with pager, Served(tmp_path, env=environment) as served:
            eventually(lambda: "[recovered] Notifier pager (was: failing)" in box.subjects)
            eventually(lambda: {open_alerts()[name]["state"] for name in ("modem", "ups", "uplink")} == {"firing"})
            listed = open_alerts()
            assert (listed["uplink"]["id"], listed["uplink"]["acknowledged_why"]) == (number, "crew sent")
            assert listed["door"]["notice"] == listed["lab/1"]["notice"] == "silenced"
            assert 'sparewatch_alerts{severity="critical"} 1.0' in served.get("/metrics")
            served.post(event("fibre", "up"), event("radio", "up"))
            eventually(lambda: "uplink" not in open_alerts() and not waiting())
            assert served.get("/api/v1/alerts?state=closed&name=uplink")[0]["state"] == "recovered"

    assert pager.titles == ["[critical, worse] uplink: down", "[recovered] uplink (was: down)"]
    assert sorted(box.subjects) == [
        "[critical, worse] uplink: down",
        "[critical] Notifier pager: failing",
        "[recovered] Notifier pager (was: failing)",
        "[recovered] uplink (was: down)",
        "[warning] modem: flapping",
        "[warning] uplink: no spare left",
        "[warning] ups: longest_outage above 30 min",
    ]
    stored = b"".join(path.read_bytes() for path in (tmp_path / "sparewatch-data").rglob("*") if path.is_file())
    assert SECRET.encode() not in stored and SECRET not in first_log + served.log


def test_when_the_journal_is_full_one_notice_goes_past_the_outbox_and_a_hanging_notifier_holds_up_none(tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "hanging.py").write_text(HANGING)
    with Webhook() as hook:
        notifiers = f'[notifiers.first]\nplugin = "hanging"\n[notifiers.noc]\nurl = "{hook.url}"'
        (tmp_path / "sparewatch.toml").write_text(f'plugins = "plugins"\n[alerts]\nhold = "0"\n{notifiers}')
        setup, stopping = Setup(load_settings(tmp_path / "sparewatch.toml")), threading.Event()
        journal = setup.create_store().journal
        journal.rows("PRAGMA max_page_count = 1")  # SQLite then reports a full disk, at the size it has now
        states = pl.DataFrame({"element": [f"e{n}" for n in range(500)], "state": "down", "since": datetime.now(UTC)})
        watch = SimpleNamespace(at=datetime.now(UTC), states=states, groups=pl.DataFrame(), process=ProcessState())
        alerting = Alerting(setup, watch, dict, stopping)
        alerting.start(Jobs())
        try:
            assert "disk is full" in eventually(lambda: hook.posts)[0]["message"]
            journal.rows("PRAGMA max_page_count = 100000")
            eventually(lambda: len(hook.posts) > 1)
        finally:
            (tmp_path / "plugins" / "released").touch()
            stopping.set()
            alerting.join()
    assert hook.titles == ["[critical] Sparewatch's alerts: failing", "[warning] Digest: 500 down"]
