"""The heartbeat URL and sd_notify, on a real `serve`."""

import os
import socket
import threading

import pytest

from faults import PingServer, configure, event, full_disk, reload
from serving import Served, eventually
from support import in_process


@pytest.fixture
def pings():
    with PingServer() as pings:
        yield pings


def start(folder, box, pings, more=""):
    configure(folder, box, f'{more}\n[heartbeat]\nurl = "${{PING_URL}}"\nevery = "1s"')
    return Served(folder, env=os.environ | {"PING_URL": pings.url})


def test_it_goes_on_while_all_is_quiet_and_stops_for_ingest_alerting_or_delivery(tmp_path, box, pings):
    def stops_for(reason):
        eventually(lambda: pings.quiet_s() > 4)
        assert reason is None or reason in served.log.rpartition("The heartbeat has stopped")[2]

    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / "live.csv").write_text("element,time,state\n")
    with start(tmp_path, box, pings, '[[sources]]\nplugin = "table"\npath = "logs/live.csv"') as served:
        pings.wait_for_more(3)

        (tmp_path / "logs").rename(tmp_path / "unmounted")
        stops_for("Source table is failing")
        (tmp_path / "unmounted").rename(tmp_path / "logs")
        pings.wait_for_more()
        eventually(lambda: not served.get("/api/v1/alerts"))
        served.wait_for_empty_outbox()

        box.stop()
        served.post(event("a", "down"))
        stops_for("notifier noc")
        box.start()
        pings.wait_for_more()
        assert "[warning] a: down" in box.subjects

        assert "s3cret" not in served.log
        with full_disk(served):
            stops_for(None)
        pings.wait_for_more()


def test_a_ping_that_was_not_counted_raises_an_alert_that_does_not_hold_the_url(tmp_path, box, pings):
    def detail():
        return next((fault["detail"] for fault in served.get("/healthz")["faults"]), "")

    with start(tmp_path, box, pings) as served:
        for status, body, words in (
            (302, b"", "302, a redirect"),
            (200, b"OK (not found)", "no check"),
            (404, b"", "404"),
        ):
            pings.status, pings.body = status, body
            eventually(lambda: words in detail())  # noqa: B023
        eventually(lambda: "[warning] Sparewatch's heartbeat: not delivered" in box.subjects)
        pings.status = 200
        eventually(lambda: "[recovered] Sparewatch's heartbeat (was: not delivered)" in box.subjects)
    assert "s3cret" not in served.log + "".join(map(str, box.messages))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('[heartbeat]\nurl = "example.org/s3cret"', "heartbeat.url: this is not a URL"),
        ('[heartbeat]\nurl = "https://hc..example/s3cret"', "heartbeat.url: this is not a URL"),
        ('[heartbeat]\nurl = "file:///s3cret"', "heartbeat.url: this is not a URL"),
        ('[heartbeat]\nurl = "https://me:s3cret@example.org/"', "heartbeat.url: this is not a URL"),
        ('[heartbeat]\nurl = "${NO_SUCH_VARIABLE}"', "NO_SUCH_VARIABLE is not set"),
        ('[heartbeat]\nurl = ["https://example.org/s3cret"]', "it needs a table with one URL"),
        ('heartbeat = "https://example.org/s3cret"', "it needs a table with one URL"),
        ('[heartbeat]\nuri = "https://example.org/s3cret"', "Did you mean 'url'"),
        ('[heartbeat]\nurl = "https://example.org/s3cret"\nevery = "0"', "heartbeat.every"),
    ],
)
def test_check_refuses_a_wrong_heartbeat_and_repeats_no_secret(tmp_path, table, words):
    (tmp_path / "sparewatch.toml").write_text(table)
    code, _, error = in_process("check", tmp_path / "sparewatch.toml")
    assert (code, words in error, "s3cret" in error) == (2, True, False)


@pytest.mark.parametrize("abstract", [False, True], ids=["path", "abstract"])
def test_systemd_hears_of_the_start_a_reload_and_the_stop_and_its_watchdog_is_fed(tmp_path_factory, abstract):
    folder, messages = tmp_path_factory.mktemp("sd"), []
    name = f"{folder}/notify"

    def listen():
        while message := systemd.recv(4096).decode():
            messages.append(message)

    def fed_again():
        count = messages.count("WATCHDOG=1")
        eventually(lambda: messages.count("WATCHDOG=1") > count + 1)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" * abstract + name)
        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        with Served(
            folder, env=os.environ | {"NOTIFY_SOCKET": "@" * abstract + name, "WATCHDOG_USEC": "2000000"}
        ) as served:
            eventually(lambda: "STATUS=Watching." in messages)
            reload(served)
            eventually(lambda: messages.count("READY=1") == 2)
            # A restart would not cure it, and would end the notifications that say so.
            with full_disk(served):
                eventually(lambda: any("Stalled: journal" in message for message in messages))
                fed_again()
        systemd.sendto(b"", systemd.getsockname())
        listener.join()
    changes = [message.partition("\n")[0] for message in messages if not message.startswith(("STATUS", "WATCHDOG"))]
    assert changes == ["READY=1", "RELOADING=1", "READY=1", "STOPPING=1"]
