"""An operator's night, in real Chromium against a real `serve`.

A test that changes the live state has a service of its own. The others share one.
"""

import json
import re
from contextlib import contextmanager
from datetime import timedelta
from urllib.parse import parse_qs, quote, urlsplit

import pytest
from playwright.sync_api import expect

from browsing import go, open_page, panel, tile
from dashboard_network import CAUSE, ELEMENT, GROUP, MARKUP, append, write_network
from serving import Served, eventually
from sparewatch.records import say_availability, say_downtime, say_duration

SIGN_IN = """
[sign_in]
method = "proxy"
operators = ["olga"]
viewers = ["*"]
"""


@contextmanager
def serving(folder):
    write_network(folder, SIGN_IN)
    with Served(folder, dashboard=True) as service:
        yield service


@pytest.fixture(scope="module")
def shared_service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("night")) as service:
        yield service


@pytest.fixture
def served(request, tmp_path):
    if request.node.get_closest_marker("own_service"):
        with serving(tmp_path) as service:
            yield service
    else:
        yield request.getfixturevalue("shared_service")


@pytest.fixture
def page(browser, served):
    with open_page(browser, served.dashboard, extra_http_headers={"X-Forwarded-User": "olga"}) as page:
        yield page


def verdict(page):
    return page.locator(".verdict h1")


@pytest.mark.own_service
def test_an_outage_is_seen_acknowledged_silenced_and_restored(browser, page, served):
    a_line_in_the_log_turns_the_open_page_from_all_clear_to_degraded(page, served)
    a_viewer_sees_the_alert_and_cannot_acknowledge_it(browser, served)
    a_click_that_the_server_drops_still_opens_its_page(browser, served)
    one_click_says_why_and_another_acknowledges(page, served)
    a_silence_keeps_its_reason(page, served)
    the_restore_turns_the_group_and_then_now_back(page, served)


def a_line_in_the_log_turns_the_open_page_from_all_clear_to_degraded(page, served):
    expect(verdict(page)).to_have_text("All clear")
    append(served.folder, "fibre", "down", "cut", ago=timedelta(minutes=10))
    expect(verdict(page)).to_have_text("1 group has no spare left")
    row = panel(page, "Groups in trouble").locator("tbody tr")
    expect(row).to_contain_text(
        re.compile(r"Degraded\s*uplink\s*No spare left: fibre has failed\.\s*1\d min.*%.*fibre", re.S)
    )


def a_viewer_sees_the_alert_and_cannot_acknowledge_it(browser, served):
    with open_page(browser, served.dashboard, extra_http_headers={"X-Forwarded-User": "victor"}) as page:
        expect(page.locator(".who")).to_contain_text("victor")
        expect(page.get_by_role("button", name="Acknowledge")).to_be_disabled()
        expect(page.get_by_role("button", name="Silence")).to_be_disabled()
    assert [alert["acknowledged_by"] for alert in served.get("/api/v1/alerts")] == [None]


def a_click_that_the_server_drops_still_opens_its_page(browser, served):
    lose_first = """() => {
        const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (data) {
            if (!window.lost && new TextDecoder().decode(data).includes("name=uplink")) window.lost = true;
            else send.call(this, data);
        };
    }"""
    with open_page(browser, served.dashboard, extra_http_headers={"X-Forwarded-User": "victor"}) as page:
        page.evaluate(lose_first)
        panel(page, "Groups in trouble").get_by_role("link", name="uplink").click()
        expect(page.locator(".diagram .block")).to_have_count(2)
        assert page.evaluate("window.lost")


def one_click_says_why_and_another_acknowledges(page, served):
    panel(page, "Groups in trouble").get_by_role("link", name="uplink").click()
    expect(page.locator(".diagram .block")).to_have_text([re.compile(r"fibre\s*Down"), re.compile(r"radio\s*Up")])
    assert page.url == f"{served.dashboard}/groups?name=uplink"
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_text("Acknowledged by olga")).to_be_visible()
    assert [alert["acknowledged_by"] for alert in served.get("/api/v1/alerts")] == ["olga"]


def a_silence_keeps_its_reason(page, served):
    page.get_by_role("button", name="Silence").click()
    page.get_by_label("Why").fill(MARKUP)
    page.get_by_role("dialog").get_by_role("button", name="Silence").click()
    expect(page.get_by_text("Silenced by olga")).to_be_visible()
    assert [alert["silenced_why"] for alert in served.get("/api/v1/alerts")] == [MARKUP]


def the_restore_turns_the_group_and_then_now_back(page, served):
    append(served.folder, "fibre", "up")
    expect(page.locator(".title .state")).to_have_text("OK")
    expect(page.locator(".diagram .block.is-up")).to_have_count(2)
    page.go_back()
    expect(verdict(page)).to_have_text("All clear")


def test_the_page_the_api_and_a_downloaded_report_agree_on_the_day_the_clocks_went_back(page, served):
    period = "from=2025-10-26&to=2025-10-27"
    element, group = served.get(f"/api/v1/elements/fibre?{period}"), served.get(f"/api/v1/groups/uplink?{period}")
    assert (element["downtime_s"], element["counted_s"], group["downtime_s"]) == (3 * 3600, 25 * 3600, 3600)

    page.goto(f"{served.dashboard}/elements?name=fibre&{period}")
    expect(tile(page, "Availability")).to_have_text(say_availability(element["availability"]))
    expect(tile(page, "Downtime")).to_have_text(say_downtime(element["downtime_s"]))
    expect(tile(page, "MTTF")).to_have_text(say_duration(element["mttf_hours"] * 3600))
    expect(panel(page, "Outages")).to_contain_text("2025-10-26 01:30:00")
    expect(panel(page, "Timeline").locator("svg text", has_text="06:00")).to_be_visible()
    page.locator(".title").get_by_role("link", name="uplink").click()
    expect(tile(page, "Measured")).to_have_text(say_availability(group["measured_availability"]))

    go(page, "Groups")
    expect(page.get_by_role("heading", name="2 groups")).to_be_visible()

    go(page, "Reports")
    page.get_by_role("textbox", name="Period").fill("2025-10-26")
    page.get_by_role("combobox", name="Formats").fill("JSON")
    page.get_by_role("option", name="JSON").click()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Make the report").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="JSON").click()
    report = json.loads(download.value.path().read_text(encoding="utf-8"))
    assert next(row for row in report["elements"] if row["element"] == "fibre")["availability"] == 22 / 25
    assert next(row for row in report["groups"] if row["group"] == "uplink")["measured_availability"] == 24 / 25
    expect(page.locator(".saved")).to_contain_text(re.compile("whole network.*by olga", re.S))


def test_filters_are_in_the_address_and_survive_a_refresh(page):
    go(page, "Elements")
    page.get_by_placeholder("Search by name, type or site").fill("RADIO")
    page.keyboard.press("Enter")
    one_found = page.get_by_role("heading", name=re.compile(r"^1 of \d+ elements"))  # another test adds an element
    expect(one_found).to_be_visible()
    page.get_by_role("link", name="Downtime").click()
    expect(page.locator(".sorted")).to_contain_text("Downtime")
    page.get_by_text("7 d", exact=True).click()
    expect(page.locator(".title")).to_contain_text("Last 7 days")
    assert parse_qs(urlsplit(page.url).query) == {"q": ["RADIO"], "sort": ["-downtime_s"], "period": ["7d"]}
    page.reload()
    expect(one_found).to_be_visible()
    expect(page.get_by_placeholder("Search by name, type or site")).to_have_value("RADIO")


def test_an_upload_is_shown_before_it_is_stored_and_a_correction_names_its_maker(page, served):
    go(page, "Data")
    page.get_by_text("Add a log", exact=True).click()
    rows = "Узел;Начало;Конец\nnew-1;13.10.2025 10:00;13.10.2025 12:00\nnew-2;never;13.10.2025 12:00\n"
    page.locator("input[type=file]").set_input_files(
        {"name": "old.csv", "mimeType": "text/csv", "buffer": rows.encode("cp1251")}
    )
    expect(tile(page, "Accepted")).to_have_text("1")
    expect(tile(page, "Rejected")).to_have_text("1")
    assert served.request("/api/v1/elements/new-1")[0] == 404
    page.get_by_role("button", name="Add to the store").click()
    expect(page.get_by_text("Stored as import 2.")).to_be_visible()
    assert served.get("/api/v1/elements/new-1")["downtime_s"] == 7200

    page.goto(f"{served.dashboard}/elements?name=new-1&period=2025-10")
    page.get_by_role("button", name="Make a correction").click()
    page.get_by_role("textbox", name="Cause").fill(CAUSE)
    page.get_by_role("button", name="Save").click()
    expect(panel(page, "Corrections")).to_contain_text("By olga")
    expect(panel(page, "Causes")).to_contain_text(CAUSE)


@pytest.mark.own_service
def test_names_appear_as_typed_and_stay_inert(page, served):
    def inert(text):
        expect(page.locator(".st-key-page, .st-key-wall").get_by_text(text).first).to_be_visible()
        assert page.locator('img[src="x"], a[href*="//a.invalid"], .katex').count() == 0
        assert page.evaluate("window.hit") is None

    append(served.folder, ELEMENT, "down", CAUSE, ago=timedelta(minutes=10))
    go(page, "Now")
    expect(panel(page, "Open alerts")).to_contain_text(GROUP)
    inert(ELEMENT)
    panel(page, "Groups in trouble").get_by_role("link", name=GROUP).click()
    expect(page.locator(".title h1")).to_have_text(GROUP)
    assert page.url.startswith(f"{served.dashboard}/groups?name={quote('Группа')}")
    expect(panel(page, "Timelines").locator("svg text", has_text="Узел <img")).to_be_visible()
    inert(ELEMENT)
    page.locator(".diagram").get_by_role("link", name=ELEMENT).click()
    expect(page.locator(".title h1")).to_have_text(ELEMENT)
    inert(CAUSE)
    for name, text in (
        ("Alerts", GROUP),
        ("Groups", GROUP),
        ("Elements", ELEMENT),
        ("Analysis", CAUSE),
        ("Wall", GROUP),
    ):
        go(page, name)
        expect(page.locator(".title h1" if name != "Wall" else ".wall footer b")).to_have_text(
            name if name != "Wall" else MARKUP
        )
        inert(text)
    assert page.locator(".st-key-wall :is(button, input, a[href])").count() == 0


@pytest.mark.own_service
def test_a_source_that_cannot_be_read_brings_a_banner(page, served):
    go(page, "Wall")
    expect(page.locator(".wall")).to_contain_text("All clear")
    (served.folder / "live.csv").unlink()
    (served.folder / "live.csv").write_bytes(b"nothing,like\na,log\n")
    expect(page.locator(".banner.shown")).to_contain_text("Source noc is failing")
    assert eventually(lambda: served.get("/healthz")["sources"]["noc"]["problem"])


@pytest.mark.own_service
def test_stopping_the_service_brings_the_banner_with_no_server_behind_the_page(page, served):
    go(page, "Wall")
    expect(page.locator(".wall")).to_contain_text("All clear")
    expect(page.locator(".dead")).to_be_hidden()
    served.process.kill()  # the dashboard must follow by itself
    expect(page.get_by_text("Not live: the service does not answer")).to_be_visible()
    expect(page.get_by_role("dialog")).to_be_hidden()
    with pytest.raises(Exception, match="ECONNREFUSED"):
        page.request.get(served.dashboard)
