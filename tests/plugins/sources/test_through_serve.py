"""Real senders drive one real `serve`, which they share. Each test has elements of its own."""

import os
import signal
import socket
import threading
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from senders import (
    LINK_DOWN,
    LINK_UP,
    Brokers,
    alertmanager,
    free_port,
    interface,
    link,
    logger,
    running,
    send_udp,
    snmptrap,
)
from serving import Served, ago, eventually
from sparewatch.store.live import tallies
from sparewatch.store.store import Store
from sparewatch_plugins.ingest.alertmanager.alerts import _hashed
from support import program

SECRETS = {"COMMUNITY": "s3cret-community", "AUTH": "s3cret-signing", "PRIVACY": "s3cret-privacy"}
SETTINGS = """
groups.uplink = {{ members = ["sw1/Ethernet1", "sw1/Ethernet2"], need = 1 }}
elements.watched.source = "quiet"
[[sources]]
plugin = "syslog"
port = {syslog}
[[sources]]
plugin = "syslog"
name = "quiet"
port = {quiet}
silent_after = "3s"
[[sources]]
plugin = "snmp"
port = {snmp}
community_env = "COMMUNITY"
users.noc = {{ auth = "sha256", auth_env = "AUTH", privacy_env = "PRIVACY" }}
[[sources]]
plugin = "alertmanager"
stale_after = "5s"
[[sources]]
plugin = "kafka"
brokers = "{brokers}"
topics = ["events"]
"""


class Site:
    def __init__(self, folder, brokers):
        self.folder, self.brokers = folder, brokers
        self.ports = {name: free_port() for name in ("syslog", "quiet", "snmp")}
        (folder / "sparewatch.toml").write_text(SETTINGS.format(**self.ports, brokers=brokers.address))
        brokers.produce("events", [None])
        self.start()
        self.store = Store(folder / "sparewatch-data")

    def start(self):
        self.served = Served(self.folder, env=os.environ | SECRETS)

    def check_log(self):
        assert "Traceback" not in self.served.log
        assert "s3cret" not in self.served.log

    def state(self, name, kind="elements"):
        return self.served.request(f"/api/v1/{kind}/{name}")[1].get("state")

    def becomes(self, name, state, kind="elements"):
        eventually(lambda: self.state(name, kind) == state)

    def source(self, name):
        return self.served.request("/healthz")[1]["sources"][name]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Brokers() as brokers:
        site = Site(tmp_path_factory.mktemp("sources"), brokers)
        try:
            yield site
        finally:
            assert site.served.stop() == 0
        site.check_log()


def test_logger_is_heard_by_every_transport_and_format(site):
    ways = ["--udp --rfc3164", "--udp --rfc5424", "--tcp --rfc3164", "--tcp --rfc5424 --octet-count"]
    for number, flags in enumerate(ways):
        logger(site.ports["syslog"], f"e1000e: eth{number} NIC Link is Down", "-t", "kernel", *flags.split())
    host = socket.gethostname()
    for number, flags in enumerate(ways):
        site.becomes(f"{host.partition('.')[0] if '3164' in flags else host}/eth{number}", "down")


def test_rsyslog_relays_by_udp_and_both_framings_and_the_group_follows(site, tmp_path):
    port, forward = free_port(), f'type="omfwd" target="127.0.0.1" port="{site.ports["syslog"]}"'
    ways = ['protocol="udp"', 'protocol="tcp"']
    ways.append('protocol="tcp" tcp_framing="octet-counted" template="RSYSLOG_SyslogProtocol23Format"')
    actions = "".join(f'if $rawmsg contains "Et{n}," then action({forward} {way})\n' for n, way in enumerate(ways, 1))
    (tmp_path / "rsyslog.conf").write_text(
        'global(net.enableDNS="off")\nmodule(load="imudp")\n'
        f'input(type="imudp" address="127.0.0.1" port="{port}" ruleset="relay")\n'
        f'ruleset(name="relay") {{\n{actions}}}\n'
    )

    def relayed(number, state):
        send_udp(port, f"<187>{datetime.now(UTC):%b %e %H:%M:%S} sw1 7: {link(f'Et{number}', state)}")
        return site.state(f"sw1/Ethernet{number}") == state

    with running(program("rsyslogd", "/usr/sbin/rsyslogd"), "-n", "-iNONE", "-f", tmp_path / "rsyslog.conf"):
        for number, state, group in ((1, "up", "unknown"), (2, "up", "ok"), (3, "down", "ok"), (1, "down", "degraded")):
            eventually(lambda: relayed(number, state))  # noqa: B023
            site.becomes("uplink", group, "groups")


def test_snmptrap_is_heard_in_every_version(site):
    community, port = f"-c {SECRETS['COMMUNITY']}", site.ports["snmp"]
    v3 = f"-v 3 -u noc -l authPriv -a SHA-256 -A {SECRETS['AUTH']} -x AES -X {SECRETS['PRIVACY']}"
    snmptrap(site.folder, port, f"-v 1 {community}", "1.3.6.1.4.1.9", "127.0.0.1", 2, 0, "", *interface(1))
    site.becomes("127.0.0.1/1", "down")
    for flags, trap in zip(
        [f"-v 2c {community}", v3, f"-v 2c {community} -Ci", f"{v3} -Ci"], [LINK_UP, LINK_DOWN] * 2, strict=True
    ):
        assert snmptrap(site.folder, port, flags, "", trap, *interface(1))
        site.becomes("127.0.0.1/1", "up" if trap == LINK_UP else "down")


def test_alertmanager_fires_resolves_and_silences(site, tmp_path):
    web, db = ({"labels": {"alertname": "Down", "instance": name}, "startsAt": ago()} for name in ("web:80", "db"))
    with alertmanager(tmp_path, f"{site.served.api}/api/v1/sources/alertmanager") as post:
        post("alerts", [web, db])
        site.becomes("web:80", "down")
        site.becomes("db", "down")
        post("alerts", [web | {"endsAt": (ended := ago())}])
        site.becomes("web:80", "up")
        silence = {"startsAt": ago(), "endsAt": ago(hours=-1), "createdBy": "noc", "comment": "works"}
        post("silences", silence | {"matchers": [{"name": "instance", "value": "db", "isRegex": False}]})
        site.becomes("db", "unknown")
    length = datetime.fromisoformat(ended) - datetime.fromisoformat(web["startsAt"])
    assert site.served.get("/api/v1/elements/web:80")["downtime_s"] == pytest.approx(length.total_seconds(), abs=0.002)
    assert set(site.store.records(["db"])["fault"]) == {f"Down {_hashed(db['labels'])}"}
    assert site.served.request("/api/v1/sources/alertmanager", b"{")[0] == 400


def test_a_silent_source_makes_its_elements_unknown_from_its_last_word_and_raises_an_alert(site):
    eventually(lambda: site.source("quiet")["state"] == "silent")
    assert site.served.get("/api/v1/elements/watched")["counted_s"] == 0
    eventually(
        lambda: any("quiet" in str(alert) and "silent" in str(alert) for alert in site.served.get("/api/v1/alerts"))
    )
    eventually(lambda: send_udp(site.ports["quiet"], "<46>-- MARK --") or site.state("watched") == "up")
    eventually(lambda: site.source("quiet")["state"] == "silent")
    assert site.state("watched") == "unknown"
    eventually(lambda: site.store.snapshots.frame("states").filter(element="watched")["state"].item() == "unknown")
    covered = site.store.coverage(datetime.now(UTC)).filter(source="quiet")
    assert covered["end"].max() == datetime.fromisoformat(site.source("quiet")["heard_at"])


def test_a_reload_hands_the_ports_over(site):
    site.served.process.send_signal(signal.SIGHUP)
    eventually(lambda: "Reloaded" in site.served.log)
    eventually(
        lambda: send_udp(site.ports["syslog"], "<187>" + link("a", "down")) or site.state("127.0.0.1/a") == "down"
    )
    assert "cannot listen" not in site.served.log


def test_a_kill_loses_nothing_from_kafka_and_is_unknown_time_for_the_listeners(site):
    began, sent, enough = datetime.now(UTC) - timedelta(days=1), [], threading.Event()

    def produce():
        while not enough.wait(0.02) and len(sent) < 30_000:
            starts = [began + timedelta(seconds=len(sent) + n) for n in range(40)]
            rows = [{"element": "k", "start": str(at), "end": str(at + timedelta(seconds=0.25))} for at in starts]
            site.brokers.produce("events", rows)
            sent.extend(starts)

    def accepted():
        return tallies(site.store.journal)["kafka"]["accepted"]

    logged = "<187>" + link("before-the-kill", "down")
    eventually(lambda: send_udp(site.ports["syslog"], logged) or site.state("127.0.0.1/before-the-kill") == "down")
    eventually(lambda: site.source("quiet")["state"] == "silent")
    producer = threading.Thread(target=produce)
    producer.start()
    try:
        eventually(lambda: accepted() > 500)
        site.served.process.kill()
        site.served.process.wait()
        killed, stored = datetime.now(UTC), accepted()
        eventually(lambda: len(sent) > stored + 500)
        restarted = datetime.now(UTC)
        site.check_log()  # a new start writes over it
        site.start()
    finally:
        enough.set()
        producer.join()
    eventually(lambda: accepted() >= len(sent))
    assert sorted(site.store.records(["k"]).filter(element="k")["start"]) == sent
    site.becomes("k", "up")
    assert site.served.get("/api/v1/elements/k")["downtime_s"] == len(sent) / 4
    covering = site.store.coverage(datetime.now(UTC)).filter(pl.col("start") < restarted, pl.col("end") > killed)
    assert covering["source"].to_list() == ["kafka"]
    assert (site.source("quiet")["state"], site.state("watched")) == ("silent", "unknown")
    assert site.state("127.0.0.1/before-the-kill") == "down"
