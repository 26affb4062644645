"""Traps and informs from Net-SNMP's snmptrap."""

import random
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from feeding import feeding
from senders import LINK_DOWN, LINK_UP, free_port, interface, need_ipv6, send_udp, snmptrap
from serving import eventually
from sparewatch.service import live_writer
from support import program

COMMUNITY, AUTH, PRIVACY = "c0mmunity-s3cret", "auth-passphrase", "privacy-passphrase"
V1, V2 = f"-v 1 -c {COMMUNITY}", f"-v 2c -c {COMMUNITY}"
SUITES = {
    "MD5 DES": ("md5", "des"),
    "SHA AES": ("sha", "aes"),
    "SHA-224 AES-192": ("sha224", "aes192"),
    "SHA AES-256": ("sha", "aes256"),
    "SHA-256 AES": ("sha256", "aes"),
    "SHA-384 AES-256": ("sha384", "aes256"),
    "SHA-512 AES": ("sha512", "aes"),
    "SHA AES-192-C": ("sha", "aes192c"),
    "MD5 AES-256-C": ("md5", "aes256c"),
}
USERS = 'users.noc = { auth_env = "AUTH", privacy_env = "PRIVACY" }\nusers.signed.auth_env = "AUTH"\nusers.open = {}\n'


@pytest.fixture
def receiver(tmp_path, monkeypatch):
    for variable, value in (("COMMUNITY", COMMUNITY), ("AUTH", AUTH), ("PRIVACY", PRIVACY)):
        monkeypatch.setenv(variable, value)
    port = free_port()

    @contextmanager
    def start(more=""):
        table = f'plugin = "snmp"\nport = {port}\ncommunity_env = "COMMUNITY"\ndevices."127.0.0.1" = "sw1"\n{more}'
        with feeding(tmp_path, table) as fed:
            fed.port, fed.send = port, lambda *arguments: snmptrap(tmp_path, port, *arguments)
            yield fed

    return start


def v3(user="noc", suite="SHA AES", auth=AUTH, privacy=PRIVACY, level="authPriv"):
    digest, cipher = suite.split()
    return f"-v 3 -u {user} -l {level} -a {digest} -A {auth} -x {cipher} -X {privacy}"


def captured(folder, *arguments):
    """The datagram that snmptrap would send."""
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        snmptrap(folder, udp.getsockname()[1], *arguments)
        return udp.recv(65535)


def test_the_kind_of_trap_decides_whatever_the_operating_status_says(receiver):
    with receiver() as fed:
        fed.send(V1, "1.3.6.1.4.1.9", "10.0.0.7", 2, 0, 100, *interface(1))
        fed.send(V1, "1.3.6.1.4.1.9", "0.0.0.0", 2, 0, 100, *interface(2))
        fed.send(V1, "1.3.6.1.4.1.9", "0.0.0.0", 3, 0, 100, *interface(2, operating=2))
        fed.send(V2, "", LINK_DOWN, *interface(3, "Gi0/3"), "1.3.6.1.4.1.9.2.2.1.1.20.3", "s", "Lost Carrier")
        fed.send(V2, "", LINK_DOWN, *interface(4, "Intel I210", admin=2), "1.3.6.1.2.1.31.1.1.1.1.4", "s", "eth0")
        fed.send(V2, "", LINK_DOWN, *interface(5), "1.3.6.1.6.3.18.1.3.0", "a", "10.0.0.8")
        fed.send(V2, "", "1.3.6.1.6.3.1.1.5.1")
        assert fed.after(7) == {"read": 7, "accepted": 6, "duplicate": 0, "rejected": 0, "skipped": 1}
        assert fed.states() == {
            "10.0.0.7/1": "down",
            "sw1/2": "up",
            "sw1/GigabitEthernet0/3": "down",
            "sw1/eth0": "maintenance",
            "10.0.0.8/5": "down",
        }
    assert ("sw1/GigabitEthernet0/3", "Lost Carrier") in fed.records("element", "cause")


def test_an_outage_ends_although_only_one_of_its_traps_names_the_interface(receiver):
    with receiver() as fed:
        fed.send(V2, "", LINK_DOWN, *interface(1, "xe-0/0/1"))
        fed.send(V2, "", LINK_DOWN, *interface(2))
    with receiver() as fed:
        fed.send(V2, "", LINK_UP, *interface(1))
        fed.send(V2, "", LINK_UP, *interface(2, "xe-0/0/2"))
        fed.after(4)
        assert fed.states() == {"sw1/xe-0/0/1": "up", "sw1/2": "up", "sw1/xe-0/0/2": "up"}


def test_every_digest_and_cipher_works_for_traps_of_any_engine_and_for_informs(receiver):
    users = "".join(
        f'users.u{n} = {{ auth = "{auth}", auth_env = "AUTH", privacy = "{privacy}", privacy_env = "PRIVACY" }}\n'
        for n, (auth, privacy) in enumerate(SUITES.values())
    )
    senders = [v3(f"u{n}", suite) for n, suite in enumerate(SUITES)]
    senders += [v3("signed", level="authNoPriv"), v3("open", level="noAuthNoPriv")]
    with receiver(USERS + users) as fed:
        for n, flags in enumerate(senders):
            assert fed.send(f"{flags} -e 0x80000009030{n:x}", "", LINK_DOWN, *interface(n)), flags
            assert fed.send(f"{flags} -Ci", "", LINK_UP, *interface(n)), (flags, fed.rejected())
        assert fed.rejected() == []
    assert fed.records("element", "state") == [
        (f"sw1/{n}", state) for n in range(len(senders)) for state in ("down", "up")
    ]


def test_a_sender_that_was_given_the_engine_id_is_answered_after_a_restart_too(receiver):
    for count in (1, 2):
        with receiver(f'engine_id = "0x8000000005aabb"\n{USERS}') as fed:
            assert fed.send(f"{v3()} -Ci -e 0x8000000005aabb -Z 1,1", "", LINK_DOWN, *interface(1))
            assert fed.counts()["accepted"] == count


def test_wrong_credentials_are_rejected_with_the_reason_and_no_secret_is_kept(receiver, tmp_path, caplog):
    wrong = {
        "-v 2c -c another-s3cret": "the community is not known",
        "-v 1 -c another-s3cret": "the community is not known",
        v3("nobody"): "there is no user 'nobody'",
        v3(auth="wrong-passphrase"): "the signature of user 'noc' is wrong",
        v3(privacy="wrong-passphrase"): "cannot be decrypted",
        v3(level="authNoPriv"): "the message is authNoPriv, and user 'noc' is authPriv",
        v3("signed", level="noAuthNoPriv"): "the message is noAuthNoPriv, and user 'signed' is authNoPriv",
    }
    with receiver(USERS) as fed:
        for flags in wrong:
            trap = ("1.3.6.1.4.1.9", "0.0.0.0", 2, 0, 1) if "-v 1" in flags else ("", LINK_DOWN)
            fed.send(flags, *trap, *interface(1, COMMUNITY), "1.3.6.1.6.3.18.1.4.0", "s", "proxied-s3cret")
        send_udp(fed.port, captured(tmp_path, V2, "", LINK_DOWN, *interface(1))[:-5])
        fed.send(V2, "", LINK_DOWN)
        assert fed.after(9)["rejected"] == 9
        assert fed.health()["heard_at"] is None
    for part, reason in zip([*wrong.values(), "not a valid SNMP", "names no interface"], fed.rejected(), strict=True):
        assert part in reason
    assert fed.rejected("text")[0].startswith(f"{LINK_DOWN} 1.3.6.1.2.1.2.2.1.1.1=1 ")
    kept = b"".join(path.read_bytes() for path in tmp_path.glob("*/journal*")) + caplog.text.encode()
    assert b"not known" in kept
    assert b"s3cret" not in kept
    assert b"passphrase" not in kept


def test_damaged_datagrams_are_all_counted_and_the_receiver_goes_on(receiver, tmp_path):
    seeded, arguments = random.Random(6), ("", LINK_DOWN, *interface(1, "a"))
    whole = [captured(tmp_path, flags, *arguments) for flags in (V2, v3(), v3("open", level="noAuthNoPriv"))]
    whole.append(captured(tmp_path, V1, "1.3.6.1.4.1.9", "0.0.0.0", 2, 0, 1, *interface(1)))
    with receiver(USERS) as fed:
        for _ in range(4):
            for data in map(bytearray, whole * 25):
                data[seeded.randrange(len(data))] = seeded.randrange(256)
                send_udp(fed.port, bytes(data))
            assert fed.send(f"{V2} -Ci", "", LINK_DOWN, *interface(77))
        assert fed.counts()["read"] == 404
        assert (fed.health()["state"], fed.health()["dropped"]) == ("ok", 0)
        assert fed.states()["sw1/77"] == "down"


def test_an_inform_is_answered_only_once_it_is_stored(receiver, monkeypatch):
    program("snmptrap")  # a skip in the sending thread would go unseen
    with receiver() as fed, ThreadPoolExecutor() as threads:
        store, held = live_writer.add_live, []
        monkeypatch.setattr(
            live_writer, "add_live", lambda *given: held.append(1) or (eventually(lambda: not held) and store(*given))
        )
        answered = threads.submit(fed.send, f"{V2} -Ci", "", LINK_DOWN, *interface(1))
        eventually(lambda: held)
        with pytest.raises(TimeoutError):
            answered.result(0.3)
        held.clear()
        assert answered.result()
        assert fed.counts()["accepted"] == 1


def test_an_inform_that_comes_again_or_late_does_not_reopen_the_outage(receiver, tmp_path):
    down = captured(tmp_path, f"{V2} -Ci -t 0.01", 900_000, LINK_DOWN, *interface(1))
    with receiver() as fed:
        send_udp(fed.port, down)
        fed.send(V2, 900_000, LINK_UP, *interface(1))
        send_udp(fed.port, down)
        fed.send(V2, 900_500, LINK_UP, *interface(2))
        fed.send(V2, 900_000, LINK_DOWN, *interface(2))
        fed.send(V2, 60_000, LINK_UP, *interface(3))
        fed.send(V2, 0, LINK_DOWN, *interface(3))  # the device has restarted
        assert fed.after(7)["duplicate"] == 1
        assert fed.states() == {"sw1/1": "up", "sw1/2": "up", "sw1/3": "down"}
    up, late = (start for element, start in fed.records("element", "start") if element == "sw1/2")
    assert (up - late).total_seconds() == 5


def test_a_vendor_trap_means_what_the_settings_say(receiver):
    ups, unit = "1.3.6.1.4.1.318", "1.3.6.1.4.1.318.2.3"
    rules = "".join(
        f'[[sources.traps]]\noid = "{ups}.0.{number}"\nstate = "{state}"\n'
        f'element = "{{device}}/{{{unit}}}"\ncause = "power"\n'
        for number, state in ((5, "down"), (9, "up"))
    )
    with receiver(f'skip.element = "*/lab"\n{rules}') as fed:
        fed.send(V1, ups, "0.0.0.0", 6, 5, 1, f"{unit}.0", "s", "ups-a")
        fed.send(V2, 2, f"{ups}.0.9", f"{unit}.0", "s", "ups-a")
        fed.send(V2, 3, f"{ups}.0.5", f"{unit}.0", "s", "lab")
        fed.send(V2, 4, f"{ups}.0.5")
        assert fed.after(4)["skipped"] == 1
    assert fed.records("element", "state", "cause") == [("sw1/ups-a", "down", "power"), ("sw1/ups-a", "up", None)]
    assert "lacks a variable" in fed.rejected()[0]


def test_a_notification_means_the_same_when_it_is_sent_as_v1(receiver):
    bgp = "1.3.6.1.2.1.15.7"
    with receiver(f'[[sources.traps]]\noid = "{bgp}.2"\nstate = "down"\nelement = "{{device}}/bgp"') as fed:
        fed.send(V1, bgp, "10.0.0.7", 6, 2, 1)
        fed.send(V1, bgp, "127.0.1.1", 6, 2, 1)
        fed.send(V1, bgp, "10.0.0.7", 6, 2, 1, "1.3.6.1.6.3.18.1.3.0", "a", "10.0.0.8")  # through a proxy
        fed.send(V1, bgp, "10.0.0.7", 2, 0, 1, *interface(1, admin=3))
        fed.after(4)
        down = dict.fromkeys(["10.0.0.7/bgp", "sw1/bgp", "10.0.0.8/bgp"], "down")
        assert fed.states() == down | {"10.0.0.7/1": "maintenance"}


def test_a_device_whose_engine_id_was_given_to_the_receiver_is_told_why_it_is_rejected(receiver):
    with receiver(f'engine_id = "0x8000000005aabb"\n{USERS}') as fed:
        fed.send(f"{v3()} -e 0x8000000005aabb -Z 7,9000", "", LINK_DOWN, *interface(1))
        fed.after(1)
    assert "engine_id must not be that of a device" in fed.rejected()[0]


def test_traps_and_informs_come_over_ipv6(receiver, tmp_path):
    need_ipv6()
    with receiver(f'host = "::1"\nallow = "::1/128"\ndevices."0:0::1" = "sw6"\n{USERS}') as fed:
        snmptrap(tmp_path, fed.port, V1, "1.3.6.1.4.1.9", "0.0.0.0", 2, 0, 1, *interface(1), host="udp6:[::1]")
        for index, flags in ((2, V2), (3, v3())):
            assert snmptrap(tmp_path, fed.port, f"{flags} -Ci", "", LINK_DOWN, *interface(index), host="udp6:[::1]")
        assert fed.states() == {f"sw6/{index}": "down" for index in (1, 2, 3)}
