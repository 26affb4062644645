"""The syslog listener, on real sockets."""

import socket
import sys
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime

import pytest

from feeding import feeding
from senders import connected, free_port, link, need_ipv6, send_udp
from serving import eventually
from sparewatch.service import feeds
from sparewatch_plugins.ingest.network import inbox
from sparewatch_plugins.ingest.network.datagrams import read_datagrams
from sparewatch_plugins.ingest.syslog_listener import capacity


@pytest.fixture
def port():
    return free_port()


def listening(folder, port, more=""):
    return feeding(folder, f'plugin = "syslog"\nport = {port}\n{more}')


def line(interface, state="down"):
    return f"<187>{link(interface, state)}\n".encode()


@contextmanager
def full_disk(journal):
    pages = journal.rows("PRAGMA page_count")[0][0]
    journal.rows(f"PRAGMA max_page_count = {pages}")
    yield
    journal.rows("PRAGMA max_page_count = 1000000")


def test_malformed_messages_are_kept_with_their_sender_and_the_rest_are_read(tmp_path, port):
    trap = b"0\x29\x02\x01\x01\x04\x06s3cret\xa7\x1c"
    with listening(tmp_path, port, 'max_message_bytes = 500\nencoding = "cp1251"') as fed:
        send_udp(port, b"\xee\xe1\xf0\xfb\xe2", b"", trap, "<13>" + "x" * 600, line("a", "sideways"), "<13>chatter")
        send_udp(port, line("b") + line("c"))
        fed.after(8)
        with connected(port) as tcp:
            tcp.sendall(b"600 <13>" + b"x" * 596 + line("d") + b"90 <13>cut")
        assert fed.after(11) == {"read": 11, "accepted": 3, "duplicate": 0, "rejected": 7, "skipped": 1}
        assert fed.states() == {f"127.0.0.1/{name}": "down" for name in "bcd"}
    wanted = ["not syslog"] * 3 + ["limit of 500 bytes", "'sideways' is not a known", "limit of 500", "in the middle"]
    assert [
        why.startswith("127.0.0.1: ") and part in why for part, why in zip(wanted, fed.rejected(), strict=True)
    ] == [True] * 7
    assert fed.rejected("text")[:3] == ["обрыв", "", "(an SNMP message)"]


def test_only_allowed_senders_are_heard(tmp_path, port):
    with listening(tmp_path, port, 'allow = ["127.0.0.0/31"]') as fed:
        send_udp(port, line("a"), source="127.0.0.2")
        with connected(port, "127.0.0.2") as stranger:
            assert stranger.recv(1) == b""
        assert fed.after(2)["rejected"] == 2
        assert fed.health()["heard_at"] is None
        send_udp(port, line("a"))
        fed.after(3)
    assert fed.records("element") == [("127.0.0.1/a",)]
    assert fed.rejected() == ["127.0.0.2: this sender is not allowed; add it to `allow`"] * 2


def test_datagrams_and_streams_come_over_ipv6(tmp_path, port):
    need_ipv6()
    with listening(tmp_path, port, 'host = "::1"\nallow = "::1"') as fed:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as udp, socket.create_connection(("::1", port)) as tcp:
            udp.sendto(line("a"), ("::1", port))
            tcp.sendall(line("b"))
        fed.after(2)
        assert fed.states() == {"::1/a": "down", "::1/b": "down"}


def test_connections_past_the_limit_are_closed_until_a_place_is_free(tmp_path, port):
    with listening(tmp_path, port, 'max_connections = 2\nprotocol = "tcp"') as fed, ExitStack() as stack:
        first, second, third = (stack.enter_context(connected(port)) for _ in range(3))
        assert third.recv(1) == b""
        first.sendall(line("a").strip())
        first.close()
        fed.after(2)
        second.sendall(line("b"))
        stack.enter_context(connected(port)).sendall(line("c"))
        assert fed.after(4)["accepted"] == 3
    assert "raise `max_connections`" in fed.rejected()[0]


def test_a_listener_that_is_out_of_connections_says_so_and_still_covers_time(tmp_path, port, monkeypatch):
    monkeypatch.setattr(capacity, "_REPORTED_FOR_S", 0.1)
    with listening(tmp_path, port, "max_connections = 1") as fed:
        with connected(port) as first, connected(port) as second:
            assert second.recv(1) == b""
            first.sendall(line("a"))
            fed.after(2)
            assert "raise `max_connections`" in fed.health()["losing"]["remedy"]
            assert (fed.health()["state"], fed.states()) == ("ok", {"127.0.0.1/a": "down"})
        eventually(lambda: fed.health()["losing"] is None)


def test_events_of_one_instant_keep_their_order_across_a_restart(tmp_path, port):
    stamp = f"<187>1 {datetime.now(UTC).isoformat()} sw1 - - - - "
    for states in (["down", "up", "down", "up"], ["down"]):
        with listening(tmp_path, port) as fed:
            before = fed.counts()["read"]
            send_udp(port, *(stamp + link("a", state) for state in states))
            fed.after(before + len(states))
            assert fed.states() == {"sw1/a": states[-1]}
    assert len(set(fed.records("start"))) == 1
    assert fed.records("sequence") == [(0,), (1,), (2,), (3,), (4,)]


def test_a_stop_stores_what_has_already_arrived(tmp_path, port):
    with listening(tmp_path, port) as fed, connected(port) as tcp:
        tcp.sendall(line("a") * 500)
        send_udp(port, *[line("b")] * 50)
    assert (fed.counts()["accepted"], fed.health()["dropped"]) == (550, 0)


def test_filters_and_patterns_apply_as_they_do_to_files(tmp_path, port):
    pattern = "{ match = 'UPS (?P<state>up|down)', element = '{device}/ups' }"
    with listening(tmp_path, port, f'skip.element = "*/Vlan*"\npatterns = [{pattern}]') as fed:
        send_udp(port, line("Vlan7"), "<13>UPS down")
        assert fed.after(2)["skipped"] == 1
    assert fed.records("element") == [("127.0.0.1/ups",)]


def test_a_tcp_sender_is_held_back_and_loses_nothing_while_the_live_state_is_behind(tmp_path, port, monkeypatch):
    monkeypatch.setattr(inbox, "_MOST_MESSAGES", 1000)
    chatter = b"<13>" + b"x" * 995 + b"\n"
    with listening(tmp_path, port) as fed, connected(port) as tcp:
        monkeypatch.setattr(feeds, "MAX_BACKLOG", -1)
        tcp.settimeout(1)
        sent = 0
        with pytest.raises(TimeoutError):
            while sent < 10**8:
                sent += tcp.send((chatter * 100)[sent % 1000 :])
        monkeypatch.setattr(feeds, "MAX_BACKLOG", 10**6)
        assert fed.after(sent // 1000)["skipped"] == sent // 1000
        assert fed.health()["dropped"] == 0


def test_datagrams_that_find_the_inbox_full_are_counted(tmp_path, port, monkeypatch):
    monkeypatch.setattr(inbox, "_MOST_MESSAGES", 10)
    with listening(tmp_path, port) as fed:
        send_udp(port, *[line("a")] * 3000)
        eventually(lambda: fed.counts()["read"] + fed.health()["dropped"] == 3000)
        assert fed.health()["dropped"] > 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
def test_datagrams_that_the_kernel_dropped_are_counted():
    box = inbox.Inbox()
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        udp.bind(("127.0.0.1", 0))
        udp.setblocking(False)
        send_udp(udp.getsockname()[1], *[line("a")] * 300)
        box.closing.set()
        read_datagrams(udp, lambda peer: (peer, True), 1000, box)
    assert 0 < len(box) == 300 - box.take_dropped() < 100


def test_on_a_full_disk_messages_are_held_and_the_time_is_unknown(tmp_path, port):
    with listening(tmp_path, port) as fed, connected(port) as tcp:
        with full_disk(fed.journal):
            tcp.sendall(b"".join(line(f"port{number}") for number in range(600)))
            eventually(lambda: "disk has room" in (fed.health()["problem"] or ""))
            eventually(lambda: not fed.watching())
        assert fed.after(600)["accepted"] == 600
        eventually(fed.watching)
        assert fed.setup.store.coverage(datetime.now(UTC)).height == 2


def test_a_port_that_is_taken_after_the_start_is_reported_and_tried_again(tmp_path, port):
    with ExitStack() as stack:
        other = stack.enter_context(socket.create_server(("127.0.0.1", port)))
        fed = stack.enter_context(feeding(tmp_path, f'plugin = "syslog"\nport = {port}', ready=False))
        assert f"TCP port {port}: Address already in use" in eventually(lambda: fed.health()["problem"])
        other.close()
        eventually(fed.watching)
