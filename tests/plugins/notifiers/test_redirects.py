import runpy
from urllib.error import HTTPError

import pytest
import requests

from receivers import Webhook
from sparewatch import Notice, Refusal
from sparewatch_plugins.notifiers.by_apprise import AppriseSettings, send
from support import ROOT

NOTICE = Notice("t", "b")
STATUSES = [301, 302, 303, 307, 308]


@pytest.mark.parametrize("status", STATUSES)
@pytest.mark.parametrize(("scheme", "path"), [("json", "/hook"), ("gotify", "/message"), ("mmost", "/hooks/hook")])
def test_a_redirect_to_a_login_page_is_a_failure(scheme, path, status):
    with Webhook() as hook:
        hook.redirects[path] = status, "/login?next=s3cr3t"
        with pytest.raises(Refusal, match=f"redirect \\({status}\\)") as refusal:
            send(NOTICE, AppriseSettings(hook.url.replace("json", scheme)))
    assert refusal.value.retry and "s3cr3t" not in str(refusal.value) and hook.posts == []


@pytest.mark.parametrize("status", STATUSES)
def test_a_redirect_to_the_same_resource_is_followed_only_if_it_keeps_the_post(status):
    with Webhook() as old, Webhook() as new:
        old.redirects["/hook"] = status, f"http://127.0.0.1:{new.port}/hook/"
        if status < 307:
            with pytest.raises(Refusal, match="redirect"):
                send(NOTICE, AppriseSettings(old.url))
        else:
            send(NOTICE, AppriseSettings(old.url))
    assert new.titles == ["t"] * (status >= 307)


def test_the_url_can_ask_for_every_redirect_and_other_users_of_requests_are_left_alone():
    with Webhook() as hook:
        hook.redirects["/hook"] = 307, "/elsewhere"
        send(NOTICE, AppriseSettings(f"{hook.url}?redirect=yes"))
        requests.post(hook.url.replace("json", "http"), json={"title": "other"}, timeout=60)
    assert hook.titles == ["t", "other"]


@pytest.mark.parametrize("status", STATUSES)
def test_the_notifier_in_the_manual_follows_no_redirect(status):
    example = runpy.run_path(str(ROOT / "docs" / "examples" / "ticket_notifier.py"))
    with Webhook() as hook:
        hook.redirects["/hook"] = status, "/login"
        with pytest.raises(HTTPError, match=str(status)) as error:
            example["send"](NOTICE, example["TicketSettings"](hook.url.replace("json", "http")))
        error.value.close()
