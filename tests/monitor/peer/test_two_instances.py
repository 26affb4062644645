"""Two real `serve` processes that watch each other, with a real SMTP server for each."""

import os
import re
import shutil
import signal
import socket
from contextlib import ExitStack

import pytest

from receivers import Mailbox
from serving import Served, ago, eventually
from support import in_process

TOKENS = {"PEER_TOKEN": "read-only-0123456789", "FEED_TOKEN": "read-write-0123456789"}
SETTINGS = """
plugins = "plugins"
[api.tokens]
peer = {{ env = "PEER_TOKEN" }}
feed = {{ env = "FEED_TOKEN", role = "write" }}
[peer]
url = "http://127.0.0.1:{peer_port}"
role = "{role}"
token_env = "{token_env}"
[notifiers.noc]
url = "{mail}"
[notifiers.keys]
plugin = "keys"
[alerts]
hold = "{hold}"
recover_after = "0"
storm = 1000
"""
PLUGIN = """
import sys
from pathlib import Path

from sparewatch import Notifier, hookimpl
from sparewatch.service.peer import standby

if "serve" in sys.argv:  # and not in the tests' own process, which loads this for other commands
    standby.GRACE_S = 8  # so that the tests need not wait for half a minute

def send(notice, settings):
    with Path("keys.txt").open("a") as file:
        print(notice.alerts[0]["name"], notice.dedup_key, file=file)

@hookimpl
def register_notifiers():
    return [Notifier("keys", send)]
"""


class Instance:
    """One of a pair. It keeps its folder, its port and its mailbox through restarts."""

    def __init__(self, folder, stack):
        self.folder = folder
        self._stack = stack
        self.mail = stack.enter_context(Mailbox())
        # Bound but not listening, this keeps others off the port while the service is down.
        reserved = stack.enter_context(socket.socket())
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        self.port = reserved.getsockname()[1]
        (folder / "plugins").mkdir(parents=True)
        (folder / "plugins" / "keys.py").write_text(PLUGIN)
        (folder / "keys.txt").touch()

    def configure(self, role, peer, hold="1s", token_env="PEER_TOKEN"):
        text = SETTINGS.format(role=role, peer_port=peer.port, mail=self.mail.url, hold=hold, token_env=token_env)
        (self.folder / "sparewatch.toml").write_text(text)
        return self

    def start(self):
        env = os.environ | TOKENS | {"WRONG_TOKEN": "wrong-0123456789"}
        self.served = self._stack.enter_context(Served(self.folder, "--api-port", self.port, env=env))

    def reload(self):
        reloads = self.served.log.count("Reloaded the settings")
        self.served.process.send_signal(signal.SIGHUP)
        eventually(lambda: self.served.log.count("Reloaded the settings") > reloads)

    def kill(self):
        os.killpg(self.served.process.pid, signal.SIGKILL)
        self.served.process.wait()

    def ask(self, path, body=None):
        return self.served.request(path, body, {"Authorization": f"Bearer {TOKENS['FEED_TOKEN']}"})[1]

    def peer(self):
        return self.ask("/healthz")["peer"]

    def mailed(self, text):
        return [subject for subject in self.mail.subjects if text in subject]

    def has_reported_peer_unreachable(self):
        """The mail may say "unhealthy": an alert that a slow reload has raised goes on, and does not page again."""
        last = self.mailed("Peer")[-1:]
        return self.peer()["state"] == "unreachable" and last and last[0].startswith("[critical] Peer")

    def keys(self, name):
        lines = (self.folder / "keys.txt").read_text().splitlines()
        return {line.split()[1] for line in lines if line.split()[0] == name}

    def outbox(self, name):
        rows = sorted(self.ask("/api/v1/notices"), key=lambda row: row["id"])
        return [row["state"] for row in rows if row["notifier"] == "noc" and name in row["title"]]


@pytest.fixture
def instances(tmp_path):
    with ExitStack() as stack:
        yield Instance(tmp_path / "a", stack), Instance(tmp_path / "b", stack)


def start_pair(primary, standby, hold="1s"):
    primary.configure("primary", standby, hold).start()
    standby.configure("standby", primary, hold).start()
    await_health(primary, standby)


def await_health(*instances):
    """Until each finds the other healthy, and has closed any alert from the time when it was not."""
    for one in instances:
        eventually(lambda one=one: one.peer()["state"] == "ok")
        eventually(lambda one=one: not [alert for alert in one.ask("/api/v1/alerts") if alert["scope"] == "peer"])
        eventually(lambda one=one: "pending" not in one.outbox("Peer"))


def feed(element, state, *instances):
    record = {"element": element, "state": state, "time": ago()}
    for one in instances:
        assert one.ask("/api/v1/events", [record])["accepted"] == 1


def test_a_healthy_pair_pages_once_and_the_standby_sends_what_the_primary_does_not(instances):
    primary, standby = instances
    start_pair(primary, standby)
    assert primary.served.request("/api/v1/peer")[0] == 401

    feed("modem", "down", primary, standby)
    eventually(lambda: standby.outbox("modem") == ["covered"])
    feed("modem", "up", primary, standby)
    eventually(lambda: standby.outbox("modem") == ["covered", "covered"])
    assert primary.mailed("modem") == ["[warning] modem: down", "[recovered] modem (was: down)"]
    assert "covered" in in_process("alerts", "outbox", "--config", standby.folder / "sparewatch.toml")[1]

    primary.ask("/api/v1/silences", {"match": {"name": "mast"}, "until": "1h", "why": "painting"})
    feed("mast", "down", primary, standby)
    eventually(lambda: standby.outbox("mast") == ["muted"])
    feed("ups", "down", standby)
    eventually(lambda: standby.outbox("ups") == ["pending"])
    eventually(lambda: standby.mailed("ups: down"))
    assert standby.mailed("modem") + standby.mailed("mast") + primary.mailed("ups") == []

    primary.mail.stop()
    feed("radio", "down", primary, standby)
    eventually(lambda: standby.mailed("radio: down"))


def test_killing_the_primary_loses_no_page_and_it_takes_over_again_when_it_is_back(instances):
    primary, standby = instances
    start_pair(primary, standby)
    feed("modem", "down", primary, standby)
    eventually(lambda: standby.outbox("modem") == ["covered"] and primary.keys("modem"))

    # A long hold makes sure that the kill falls within it.
    primary.configure("primary", standby, hold="1h").reload()
    feed("radio", "down", primary, standby)
    eventually(lambda: any(alert["name"] == "radio" for alert in primary.ask("/api/v1/alerts")))
    primary.kill()
    feed("modem", "up", standby)
    eventually(lambda: standby.mailed("radio: down") and standby.mailed("[recovered] modem"))
    eventually(standby.has_reported_peer_unreachable)
    assert primary.mailed("radio") == standby.mailed("modem: down") == []
    assert eventually(lambda: standby.keys("modem")) == primary.keys("modem")

    primary.configure("primary", standby).start()
    eventually(lambda: standby.mailed("Peer")[-1].startswith("[recovered]"))
    assert eventually(lambda: primary.keys("radio")) == eventually(lambda: standby.keys("radio"))
    feed("ups", "down", primary, standby)
    eventually(lambda: standby.outbox("ups") == ["covered"])
    assert primary.mailed("ups") == ["[warning] ups: down"]


def test_a_hung_primary_and_a_killed_standby_are_reported_and_lose_no_page(instances):
    primary, standby = instances
    start_pair(primary, standby)
    primary.served.process.send_signal(signal.SIGSTOP)
    try:
        feed("modem", "down", standby)
        eventually(lambda: standby.mailed("modem: down") and standby.has_reported_peer_unreachable())
        assert "did not answer" in standby.peer()["problem"]
    finally:
        primary.served.process.send_signal(signal.SIGCONT)
    await_health(primary, standby)

    feed("radio", "down", primary, standby)
    standby.kill()
    eventually(lambda: primary.mailed("radio: down") and primary.has_reported_peer_unreachable())


def test_a_reload_and_a_restart_within_the_hold_pages_nobody(instances):
    primary, standby = instances
    start_pair(primary, standby, hold="10m")
    primary.reload()
    primary.served.stop()
    assert eventually(lambda: standby.ask("/api/v1/alerts"))[0]["kind"] == "failing"
    primary.start()
    await_health(primary, standby)
    assert primary.ask("/api/v1/notices") == standby.ask("/api/v1/notices") == []


def test_a_pair_that_is_set_up_wrongly_is_reported_and_silences_nothing(instances):
    first, second = instances

    def expect(cause, element, *senders):
        eventually(lambda: cause in (second.peer()["problem"] or ""))
        feed(element, "down", first, second)
        eventually(lambda: all(one.mailed(f"{element}: down") for one in senders))

    first.configure("standby", second).start()
    second.configure("standby", first).start()
    expect("Both instances have the role standby", "modem", first, second)
    eventually(lambda: any("role standby" in str(mail.get_body().get_content()) for mail in second.mail.messages))

    first.configure("primary", second).reload()
    second.configure("primary", first).reload()
    expect("Both instances have the role primary", "radio", first, second)

    settings = first.folder / "sparewatch.toml"
    settings.write_text(re.sub(r"\[peer\][^[]*", "", settings.read_text()))
    first.reload()
    second.configure("standby", first).reload()
    expect("It has no [peer] table", "switch", first, second)

    second.configure("standby", second).reload()
    expect("leads to this instance itself", "ups", second)

    second.configure("standby", first, token_env="WRONG_TOKEN").reload()
    expect("does not accept this instance's token", "mast", second)
    assert "0123456789" not in first.served.log + second.served.log

    for one in instances:
        one.served.stop()
    shutil.rmtree(second.folder / "sparewatch-data")
    shutil.copytree(first.folder / "sparewatch-data", second.folder / "sparewatch-data")
    first.start()
    second.configure("standby", first).start()
    expect("Its store is a copy of this one", "fibre", first, second)
