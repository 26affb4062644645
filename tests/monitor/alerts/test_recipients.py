"""Delivery by recipient, through the outbox and Apprise to real local servers."""

import pytest
from aiosmtpd.smtp import AuthResult

from night_shift import PAIR, Shift
from receivers import Mailbox, Webhook
from serving import Served, ago, eventually
from sparewatch import Notice
from sparewatch.alerts import list_notices
from sparewatch.store import outbox
from support import in_process

ANN, BOB, DEAD = "ann@example.com", "bob@example.com", "dead@example.com"
UNKNOWN_USER = "550 5.1.1 User unknown in relay recipient table"
UPS_DOWN, UPS_BACK = "[warning] ups: down", "[recovered] ups (was: down)"


def settings(url, more=""):
    return f'[notifiers.noc]\nurl = "{url}"\n[alerts]\nhold = "0"\nrecover_after = "0"\n{more}\n{PAIR}'


def rows(shift, *columns):
    return list_notices(shift.journal).sort("id").select(columns).rows()


def queue_report(shift, size):
    notice = Notice(
        "June", "Kept in the store: reports/june.pdf", event="report", attachments={"june.pdf": bytes(size)}
    )
    with shift.journal.transaction() as connection:
        outbox.enqueue(connection, ["noc"], notice, shift.now)


def test_serve_pages_the_others_once_and_tells_them_of_a_dead_and_a_malformed_address(tmp_path):
    with Mailbox(f"{DEAD},{ANN},bob.example.com") as box:
        box.replies[DEAD] = UNKNOWN_USER
        (tmp_path / "sparewatch.toml").write_text(settings(box.url))
        with Served(tmp_path) as served:
            eventually(lambda: "[warning] Notifier noc: 1 refused recipient" in box.subjects)
            served.post(*({"element": name, "state": "down", "time": ago()} for name in ("fibre", "radio")))
            eventually(lambda: "[critical] uplink: down" in box.subjects)
            eventually(lambda: {notice["state"] for notice in served.get("/api/v1/notices")} == {"sent"})
            assert all(DEAD in notice["error"] for notice in served.get("/api/v1/notices"))
    assert box.subjects_of(ANN) == [
        "[warning] Notifier noc: 1 invalid recipient",
        "[warning] Notifier noc: 1 refused recipient",
        "[critical] uplink: down",
    ]
    assert f"Refused for good: {DEAD} (the server answered 550 5.1.1)" in served.log


@pytest.mark.parametrize("field", ["to", "cc", "bcc"])
def test_a_temporary_refusal_is_retried_for_that_recipient_alone_also_after_a_restart(tmp_path, field):
    with Mailbox(f"{ANN},{BOB}" if field == "to" else f"{ANN}&{field}=Bob <{BOB}>") as box:
        box.replies[BOB] = "451 4.7.1 Greylisted"
        shift = Shift(tmp_path, settings(box.url)).set("down", "ups").wait("1m").set("up", "ups")
        assert box.subjects_of(ANN) == [UPS_DOWN, UPS_BACK]
        assert "451" in shift.couriers[0].obstacle()
        shift.restart()
        box.replies.clear()
        shift.wait("20s")
    assert box.subjects_of(ANN) == box.subjects_of(BOB) == [UPS_DOWN, UPS_BACK]
    assert rows(shift, "state", "error") == [("sent", None)] * 2 and shift.couriers[0].obstacle() is None


def test_a_recipient_that_comes_back_gets_no_stale_news_after_fresh(tmp_path):
    with Mailbox(f"{ANN},{BOB}") as box:
        box.replies[BOB] = "452 4.2.2 Mailbox full"
        shift = Shift(tmp_path, settings(box.url)).set("down", "ups")
        box.replies.clear()
        shift.set("up", "ups").wait("1m")
    assert box.subjects_of(BOB) == [UPS_BACK]
    assert "in its place" in rows(shift, "error")[0][0]


def test_a_deferred_recipient_neither_stops_the_others_reminders_nor_repeats_their_digest(tmp_path):
    with Mailbox(f"{ANN},{BOB}") as box:
        box.replies[BOB] = "450 Try later"
        shift = Shift(tmp_path, settings(box.url)).set("down", *(f"e{number}" for number in range(20))).wait("30s")
        shift.set("down", "fibre", "radio").wait("1h", passes=2)
        box.replies.clear()
        shift.wait("20s")
    page = "[critical] uplink: down"
    assert box.subjects_of(ANN) == ["[warning] Digest: 20 down", page, "[critical, reminder] uplink: down"]
    assert box.subjects_of(BOB) == ["[critical] Digest: 21 down"]


def test_a_copy_goes_once_and_a_refusal_reaches_a_notifier_that_takes_only_critical_alerts(tmp_path):
    with Mailbox(f"{ANN},{DEAD}&cc={BOB}") as box:
        box.replies[DEAD] = "550 No such user"
        shift = Shift(tmp_path, settings(box.url, 'routes = [{ to = "noc", severity = "critical" }]'))
        shift.set("down", "fibre", "radio").wait("5m")
        assert box.subjects_of(BOB) == ["[critical] uplink: down", "[warning] Notifier noc: 1 refused recipient"]
        assert DEAD in box.messages[-1].get_content() and box.asked_for.count(DEAD) == 2
        assert shift.couriers[0].obstacle() is None
        box.replies.clear()
        assert shift.set("up", "fibre", "radio").wait("1m").alerts() == []


def test_when_every_recipient_is_refused_the_other_notifiers_and_the_heartbeat_know(tmp_path):
    with Mailbox(DEAD) as box:
        box.replies[DEAD] = UNKNOWN_USER
        shift = Shift(tmp_path, settings(box.url, "[notifiers.spare]")).set("down", "ups").wait("1m")
        assert shift.titles("spare") == [UPS_DOWN, "[critical] Notifier noc: 1 refused recipient"]
        assert ("noc", "dropped", 1) in rows(shift, "notifier", "state", "attempts")
        assert "reached nobody" in shift.couriers[0].obstacle()
        box.replies.clear()
        assert shift.set("up", "ups").couriers[0].obstacle() is None


@pytest.mark.parametrize(
    ("step", "reply"),
    [
        ("MAIL", "550 5.1.8 Bad sender"),
        ("MAIL", "530 5.7.0 Authentication required"),
        (ANN, "530 5.7.0 Authentication required"),
        (ANN, "554 5.7.1 Relay access denied"),
        (ANN, "550 relay not permitted"),
        (ANN, "550 5.7.54 Unable to deliver"),
        (ANN, "550 5.1.0 <sparewatch@example.com>: Sender address rejected: User unknown"),
        (ANN, "421 Closing"),
        ("DATA", "554 Transaction failed"),
        ("DATA", "552 Too much mail data"),
    ],
)
def test_a_refusal_that_is_not_of_the_recipient_keeps_the_page(tmp_path, step, reply):
    with Mailbox(ANN) as box:
        box.replies[step] = reply
        shift = Shift(tmp_path, settings(box.url)).set("down", "ups")
        assert reply[:3] in shift.couriers[0].obstacle()
        box.replies.clear()
        shift.wait("2s", passes=1)
    assert box.subjects == [UPS_DOWN]


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_a_refused_login_keeps_the_page(tmp_path):
    verdicts = [False]

    def authenticator(*details):
        return AuthResult(success=verdicts[-1], handled=False)

    with Mailbox(ANN, authenticator=authenticator, auth_require_tls=False) as box:
        shift = Shift(tmp_path, settings(box.url + "&user=sparewatch&pass=hunter2")).set("down", "ups")
        assert "535" in shift.couriers[0].obstacle()
        verdicts.append(True)
        shift.wait("2s", passes=1)
    assert box.subjects == [UPS_DOWN]


@pytest.mark.parametrize(("status", "later"), [(503, ["alpha", "gamma", "beta"]), (404, ["alpha", "gamma"])])
def test_of_a_services_several_targets_only_the_one_that_failed_is_tried_again(tmp_path, status, later):
    with Webhook() as hook:
        hook.answer = lambda path, body: status if body["topic"] == "beta" else None
        url = f"ntfy://127.0.0.1:{hook.port}/alpha/beta/gamma?mode=private"
        shift = Shift(tmp_path, settings(url)).set("down", "ups").wait("2s", passes=1)
        shift.restart()
        hook.answer = lambda path, body: None
        shift.wait("20s", passes=1)
    assert sorted(post["topic"] for post in hook.posts if post["title"] == UPS_DOWN) == sorted(later)
    assert rows(shift, "state")[0] == ("sent",) and ("404" in (rows(shift, "error")[0][0] or "")) == (status == 404)


@pytest.mark.parametrize(
    ("to", "said"),
    [
        ("noc.example.com", "entry 1 of `to`"),
        (f"{ANN},bob@", "entry 2 of `to`"),
        (f"{ANN},root@localhost", "entry 2 of `to`"),
        (f"{ANN}&cc=bob@example.c0m,{BOB}", "entry 1 of `cc`"),
        (f"{ANN}&bcc=bob", "entry 1 of `bcc`"),
        ("", "`to` is empty"),
        (f"Ann Lee <{ANN}>; bob+noc@example.com {DEAD}&cc=root@localhost", None),
    ],
)
def test_check_refuses_a_malformed_address(tmp_path, to, said):
    (tmp_path / "sparewatch.toml").write_text(settings(Mailbox(to).url))
    code, _, err = in_process("check", tmp_path / "sparewatch.toml")
    assert (code, said in err) == (2, True) if said else code == 0, err


def test_notify_says_who_was_refused(tmp_path):
    with Mailbox(f"{ANN},{DEAD}") as box:
        box.replies[DEAD] = UNKNOWN_USER
        (tmp_path / "sparewatch.toml").write_text(settings(box.url))
        code, out, _ = in_process("notify", "--config", tmp_path / "sparewatch.toml")
    assert code == 1 and out.startswith("noc: sent to some.") and DEAD in out


@pytest.mark.parametrize("limit", [20_000, None], ids=["advertised", "after the data"])
def test_a_report_too_big_for_the_mail_server_goes_once_as_its_summary(tmp_path, limit):
    with Mailbox(f"{ANN},{BOB}", data_size_limit=limit) as box:
        box.replies["attachments"] = "552 5.3.4 Message too big"
        shift = Shift(tmp_path, settings(box.url))
        queue_report(shift, 50_000)
        shift.tick().wait("5m")
    assert box.received == [(ANN, "June"), (BOB, "June")]
    assert "reports/june.pdf" in box.messages[0].get_content() and "cannot carry" in box.messages[0].get_content()
    ((state, attempts, error),) = rows(shift, "state", "attempts", "error")
    assert (state, attempts) == ("sent", 2) and "files were left out" in error and shift.alerts() == []


@pytest.mark.parametrize("scheme", ["json", "gotify"], ids=["413", "takes no attachments"])
def test_a_service_that_cannot_take_a_reports_files_gets_its_summary(tmp_path, scheme):
    with Webhook() as hook:
        hook.answer = lambda path, body: 413 if body.get("attachments") else None
        shift = Shift(tmp_path, settings(hook.url.replace("json", scheme)))
        queue_report(shift, 10)
        shift.tick().wait("5m")
    (post,) = hook.posts
    assert "reports/june.pdf" in post["message"] and "cannot carry" in post["message"]


def test_an_unknown_user_is_refused_for_good_whatever_the_code(tmp_path):
    with Mailbox(f"{DEAD},{ANN}") as box:
        box.replies[DEAD] = f"554 5.7.1 <{DEAD}>: Recipient address rejected: User unknown"
        shift = Shift(tmp_path, settings(box.url)).set("down", "ups").wait("1m")
    ((state, attempts, error), *_) = rows(shift, "state", "attempts", "error")
    assert (state, attempts, DEAD in error) == ("sent", 1, True)
    assert shift.couriers[0].obstacle() is None
