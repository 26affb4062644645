"""Alerts go through the outbox to Apprise, and each request is caught before it is sent."""

import json
import sqlite3
from contextlib import closing

import pytest
import requests

from night_shift import Shift
from receivers import Mailbox, Webhook
from sparewatch import Notice, Undelivered
from sparewatch.store import migrations
from sparewatch_plugins.notifiers import by_apprise
from sparewatch_plugins.notifiers.by_apprise import AppriseSettings, send

PAGERDUTY = "pagerduty://integration@key"
SPLUNK = "splunk://routing@key"
SERVICES = [PAGERDUTY, SPLUNK, "opsgenie://key/@ann/@bob", "jira://key"]
SERVICE_NAMES = ["PagerDuty", "Splunk On-Call", "Opsgenie", "Jira"]
STORM = [f"e{number}" for number in range(12)]


def settings(url, more=""):
    return f'[notifiers.noc]\nurl = "{url}"\n[alerts]\nhold = "0"\nrecover_after = "0"\n{more}'


@pytest.fixture
def changes(monkeypatch):
    """Each request, as whether it opens or resolves, and the key."""
    seen = []

    def answer(self, request, **options):
        body = json.loads(request.body)
        if request.url.endswith("/close?identifierType=alias"):
            seen.append(("resolve", request.url.split("/")[-2]))
        else:
            resolves = body.get("event_action") == "resolve" or body.get("message_type") == "RECOVERY"
            key = body.get("dedup_key") or body.get("entity_id") or body["alias"]
            seen.append(("resolve" if resolves else "open", key))
        response = requests.Response()
        response.status_code, response._content = 200, b'{"requestId": "1"}'
        return response

    monkeypatch.setattr(requests.Session, "send", answer)
    return seen


@pytest.mark.parametrize("url", SERVICES, ids=SERVICE_NAMES)
def test_a_recovery_and_a_withdrawal_each_resolve_their_own_incident(tmp_path, changes, url):
    shift = Shift(tmp_path, settings(url)).set("down", "ups").set("down", "door").set("up", "ups")
    del shift.states["door"]
    shift.set("up")
    ups, door = (key for (key,) in shift.journal.rows("SELECT dedup_key FROM outbox ORDER BY id LIMIT 2"))
    assert changes == [("open", ups), ("open", door), ("resolve", ups), ("resolve", door)]


@pytest.mark.parametrize("url", SERVICES, ids=SERVICE_NAMES)
def test_a_digest_of_recoveries_opens_nothing_and_resolves_what_had_an_incident(tmp_path, changes, url):
    shift = Shift(tmp_path, settings(url)).set("down", "ups").set("down", *STORM).wait("5m")
    shift.set("up", "ups", *STORM).wait("5m")
    assert [action for action, _ in changes] == ["open", "open", "resolve"] and changes[2][1] == changes[0][1]


@pytest.mark.parametrize("url", [PAGERDUTY, SPLUNK], ids=SERVICE_NAMES[:2])
def test_an_incident_that_the_first_release_opened_is_kept_and_resolved(tmp_path, changes, url):
    shift = Shift(tmp_path, settings(url)).set("down", "ups")
    ((_, new),) = changes
    old_store = tmp_path / "old"
    (old_store / "sparewatch-data").mkdir(parents=True)
    with closing(sqlite3.connect(old_store / "sparewatch-data" / "journal.sqlite")) as old, old:
        migrations.STEPS[0](old, old_store)
        width = len(old.execute("PRAGMA table_info(alerts)").fetchall())
        old.execute(
            f"INSERT INTO alerts VALUES ({','.join('?' * width)})",
            shift.journal.rows("SELECT * FROM alerts")[0][:width],
        )
        old.execute("PRAGMA user_version = 1")
    changes.clear()

    shift._folder = old_store
    shift.restart(settings(url))
    shift.wait("12h", passes=1).set("up", "ups")
    former = "sparewatch/1/2025-06-02T03:00:00+00:00"
    assert changes == [("open", former), ("resolve", former), ("resolve", new)]


@pytest.mark.parametrize(("action", "last"), [("", "open"), ("&action=map", "resolve")])
def test_an_incident_that_the_url_names_is_resolved_only_if_the_url_says_so(tmp_path, changes, action, last):
    Shift(tmp_path, settings(f"{PAGERDUTY}?dedup=all{action}")).set("down", "ups").set("up", "ups")
    assert changes == list(dict.fromkeys([("open", "all"), (last, "all")]))


def test_a_digest_that_resolves_many_lets_a_page_go_between_and_resolves_each_once(tmp_path, changes, monkeypatch):
    monkeypatch.setattr(by_apprise, "_RESOLVING_S", 0)
    shift = Shift(tmp_path, settings(PAGERDUTY, 'storm = 3\ndigest_every = "1s"'))
    for name in STORM[:4]:
        shift.set("down", name).wait("2s", passes=1)
    shift.set("up", *STORM[:4]).wait("1s", passes=1).wait("1s", passes=1).set("down", "ups").wait("1m", passes=6)
    assert [action for action, _ in changes[4:]].index("open") < 4
    assert sorted(key for action, key in changes if action == "resolve") == sorted(key for _, key in changes[:4])


def test_a_report_opens_no_incident(changes):
    with pytest.raises(Undelivered, match="would open an incident") as refusal:
        send(Notice("June", "b", event="report"), AppriseSettings(PAGERDUTY))
    assert changes == [] and not refusal.value.retry


def test_mail_and_webhooks_carry_the_key():
    with Mailbox() as box, Webhook() as hook:
        for url in (box.url, hook.url, f"{hook.url}?:version="):
            send(Notice("t", "b", dedup_key="sparewatch-alert-1"), AppriseSettings(url))
    assert box.messages[0]["X-Sparewatch-Dedup-Key"] == "sparewatch-alert-1"
    assert [post.get("dedup_key") for post in hook.posts] == ["sparewatch-alert-1", None]
