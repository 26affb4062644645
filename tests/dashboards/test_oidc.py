"""Sign-in in real Chromium, against the dashboard's own process and an OpenID provider on loopback."""

import socket

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from browsing import open_page
from serving import eventually
from sparewatch.assessment.setup import Setup
from sparewatch.config.loading import load_settings
from sparewatch.service.dashboard import Dashboard
from sparewatch.service.faults import RecentFaults

SETTINGS = """
[sign_in]
method = "oidc"
url = "{url}"
issuer = "{issuer}"
client_id = "sparewatch"
operators = ["group:noc"]
viewers = ["victor@example.org"]
"""
USERS = [
    User(sub="olga", claims={"email": "olga@example.org", "groups": ["noc", *(f"other-{n}" for n in range(500))]}),
    User(sub="victor", claims={"email": "victor@example.org"}),
    User(sub="stranger", claims={"email": "stranger@example.org"}),
    User(sub="unproven", claims={"email": "victor@example.org", "email_verified": False}),
]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    config = tmp_path_factory.mktemp("oidc") / "sparewatch.toml"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with run_server_in_thread(require_nonce=True, user_claims=USERS) as provider, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPAREWATCH_OIDC_SECRET", "a secret for this test")
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # for the provider, which speaks plain HTTP
        address = f"http://127.0.0.1:{port}"
        config.write_text(SETTINGS.format(url=address, issuer=f"http://localhost:{provider.server_port}"))
        setup = Setup(load_settings(config))
        setup.create_store()
        dashboard = Dashboard(setup, "127.0.0.1", port, RecentFaults())
        try:
            dashboard.keep_running()
            eventually(dashboard.answers)
            yield address
        finally:
            dashboard.stop()


def sign_in(browser, address, user):
    page = open_page(browser, address)
    page.get_by_role("button", name=user, exact=True).click()
    return page


def test_an_operator_comes_back_to_the_link_they_followed_and_can_sign_out(browser, url):
    with sign_in(browser, f"{url}/data?view=upload", "olga") as page:
        expect(page.locator(".who")).to_contain_text("olga@example.org, operator")
        expect(page.get_by_text("Choose a file")).to_be_visible()
        assert page.request.get(f"{url}/saved/1/pdf").status == 404
        page.get_by_role("link", name="Sign out").click()
        expect(page.get_by_text("You have signed out")).to_be_visible()
        assert page.request.get(f"{url}/saved/1/pdf").status == 401


def test_a_viewer_may_look_but_not_add(browser, url):
    with sign_in(browser, f"{url}/data?view=upload", "victor") as page:
        expect(page.get_by_text("Only an operator can add a log.")).to_be_visible()


@pytest.mark.parametrize(
    ("user", "said"),
    [("stranger", "stranger@example.org has no access"), ("unproven", "did not succeed"), ("Deny", "did not succeed")],
)
def test_others_are_turned_away(browser, url, user, said):
    with sign_in(browser, url, user) as page:
        expect(page.get_by_text(said)).to_be_visible()
        assert page.request.get(f"{url}/_stcore/health").status in (401, 403)


def test_an_answer_that_this_browser_did_not_ask_for_signs_nobody_in(browser, url):
    with open_page(browser, f"{url}/oauth2callback?code=a&state=b") as page:
        expect(page.get_by_text("The sign-in did not succeed")).to_be_visible()
