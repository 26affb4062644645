"""Every page, drawn in this process on stores that the real service has worked through."""

import re
import sys
import threading
from contextlib import contextmanager
from functools import cache
from html import escape, unescape
from urllib.parse import parse_qsl

import altair
import duckdb
import polars as pl
import pytest
from streamlit.testing.v1 import AppTest

from dashboard_network import CAUSE, ELEMENT, GROUP, MARKUP, append, write_network
from night_shift import Shift
from serving import eventually
from sparewatch.alerts import acknowledge
from sparewatch.assessment.situation import Situation
from sparewatch.records import say_downtime
from sparewatch.service.running import Running
from sparewatch_dashboards import estimates, served
from sparewatch_dashboards.alerting import open_alerts
from sparewatch_dashboards.guard import FAULT
from support import ROOT, in_process, public_data

VIEWS = [
    "now",
    "wall",
    "alerts",
    "groups",
    "elements",
    *(f"analysis?view={view}" for view in ("downtime", "offenders", "estimators")),
    *(f"planning?view={view}&runs=50" for view in ("spares", "restore", "simulation", "sections")),
    "reports",
    *(f"data?view={view}" for view in ("health", "upload", "imports", "rejected")),
]
SHAPES = """
[groups.mesh]
links = [["a", "b", "fibre"], ["b", "c", "radio"], ["c", "a", "uplink"], ["c", "<b>", "unheard-of"]]
terminals = ["a", "c"]

[groups.site]
members = ["diesel", "uplink", "mesh"]

[groups.many]
members = ["fibre", "radio", "diesel", "a1", "a2", "a3", "a4", "a5", "a6"]
need = 2
"""


def _script():
    import importlib

    import streamlit as st

    from sparewatch_dashboards.guard import guarded

    with guarded():
        importlib.import_module(f"sparewatch_dashboards.views.{st.session_state['view']}").draw()


@cache
def _app():
    return AppTest.from_function(_script, default_timeout=60)


@pytest.fixture(autouse=True)
def new_session():
    """A session keeps its widgets' values, so no two tests share one."""
    _app.cache_clear()


def drawn(address, faulty=False, **query):
    """The page's HTML. No part of it may have failed, and nothing that users wrote may be in it unescaped."""
    app, main = _app(), sys.modules["__main__"]
    app.session_state["view"], _, typed = address.partition("?")
    app.query_params = dict(parse_qsl(typed)) | query
    try:
        app.run()
    finally:
        sys.modules["__main__"] = main  # Streamlit leaves the script there, where the service's workers would run it
    html = "".join(element.proto.body for element in app.get("html"))
    assert not app.exception
    assert (escape(FAULT) in html) == faulty
    assert "<img" not in html
    assert not app.markdown
    assert not re.search(r"\b(None|nan)\b(?! has| is|\. Add|' is)", words(html))
    return html


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


@contextmanager
def running(showing, folder):
    with showing(folder):
        served.setup().create_store()
        service = Running(served.setup())
        try:
            service.start(threading.Event())
            eventually(lambda: "estimators" in service.jobs.outcomes() and served.snapshots().json("status"), 120)
            yield
        finally:
            service.stop()


class TestANetworkInTrouble:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def network(cls, showing, tmp_path_factory):
        folder = tmp_path_factory.mktemp("network")
        write_network(folder, SHAPES)
        append(folder, ELEMENT, "down", CAUSE)
        with running(showing, folder):
            eventually(lambda: GROUP in open_alerts()["name"])
            yield

    @pytest.mark.parametrize("view", VIEWS)
    def test_every_page_draws(self, view):
        assert words(drawn(view, group=GROUP))

    def test_every_chart_is_valid_vega_lite(self, monkeypatch):
        charts = []
        monkeypatch.setattr("streamlit.vega_lite_chart", lambda spec, **options: charts.append(spec))
        for view in ("elements?name=fibre", "groups?name=mesh", *(view for view in VIEWS if "planning" in view)):
            drawn(view, group="uplink")
        assert len(charts) == 11
        for spec in charts:
            altair.LayerChart.validate(spec)

    @pytest.mark.parametrize(
        ("view", "text"),
        [
            ("data?view=rejected", MARKUP.replace('"', '""')),
            ("planning?view=spares", GROUP),
            ("analysis?view=estimators", ELEMENT),
        ],
    )
    def test_names_appear_as_typed(self, view, text):
        assert text in words(drawn(view, group=GROUP))

    def test_a_plugins_estimator_comes_first_and_is_on_the_elements_page(self):
        page = words(drawn("analysis?view=estimators"))
        assert "Estimators Longest outage plugin " in page
        # The plugin gives its rows in no fixed order, and all four have the same value.
        assert page.endswith(f"diesel 1 h fibre 1 h radio 1 h {ELEMENT} 1 h")
        assert "Longest outage all history 3 h" in words(drawn("elements?name=fibre&period=all"))

    def test_an_estimator_that_starts_failing_keeps_its_last_values_marked_as_stale(self, monkeypatch):
        told = estimates.described()
        told["longest_outage"] |= {"error": "it broke", "good_at": "2025-06-02T10:00:00+00:00"}
        monkeypatch.setattr(estimates, "described", lambda: told)
        assert re.search(
            r"it broke\. .* stale: they are from 2025-06-02 12:00:00\..* fibre 1 h",
            words(drawn("analysis?view=estimators")),
        )
        assert "3 h – Stale since 2025-06-02 12:00:00" in words(drawn("elements?name=fibre&period=all"))

    def test_an_alert_says_why_and_what_to_do(self):
        assert re.search(r"No spare left: .* has failed\..* Fix Узел .* first\.", words(drawn("alerts")))

    def test_an_outage_in_the_repeated_hour_says_which_pass(self):
        said = words(drawn("elements?name=radio&period=2025-10"))
        assert "2025-10-26 02:30:00 +0200 2025-10-26 02:30:00 +0100 1 h" in said

    def test_every_estimator_has_a_page(self):
        assert len(estimates.described()) > 10
        for name, told in estimates.described().items():
            assert told["description"] in words(drawn("analysis?view=estimators&period=all", estimator=name))

    @pytest.mark.parametrize(
        ("group", "shown"),
        [
            ("mesh", "Topology up while the square nodes reach each other over its 4 links"),
            ("site", "diesel Up uplink OK fibre Up radio Up needs 1 of 2 mesh"),
            ("many", "needs 2 of its 9 members a1 Unknown"),
        ],
    )
    def test_each_shape_of_group_is_drawn_in_its_live_states(self, group, shown):
        assert shown in words(drawn("groups", name=group, spares="1"))

    def test_taking_out_the_last_member_shows_that_the_group_would_go_down(self):
        assert f"{GROUP} Degraded Down" in words(drawn("groups", name=GROUP, out="diesel"))

    @pytest.mark.parametrize(
        ("address", "said"),
        [
            ("elements?name=<img src=x>", "Nothing is named <img src=x>"),
            ("groups?name=nowhere", "There is no such group"),
            ("elements?name=fibre&period=soon", "'soon' is not a period"),
            ("elements?name=fibre&from=2025-12-01&to=2025-11-01", "Give a start and a later end"),
            ("elements?name=fibre&from=0002-01-01&to=9998-01-01", "Downtime 4 h of"),
            ("elements?name=fibre&period=2999", "no time was counted"),
            ("elements?name=fibre&from=2025-10-26T02:00:00&to=2025-10-26T02:00:00.000001", "Availability"),
            ("groups?name=uplink&period=1999-01", "no time was counted"),
            ("groups?name=uplink&out=nothing&spares=9", "'nothing' is not an element of any group"),
            ("elements?page=²&sort=nope&period=2025&state=odd", "No element matches"),
            ("elements?page=99999&q=(", "1 of 4 elements"),
            ("planning?group=nowhere", "there is no group 'nowhere'"),
            ("planning?target=nan", "is not above 0 and below 100"),
            ("planning?view=simulation&mission=0", "Write one such as 365d"),
            ("planning?view=sections&copies=1", "Write a whole number from 2 to 10"),
            ("planning?view=sections&fails=99.9999&switch=99&copies=10", "Best number of sections"),
            ("data?view=rejected&import=x", "of all imports and sources"),
        ],
    )
    def test_an_odd_link_gets_a_plain_answer(self, address, said):
        assert said in words(drawn(address))

    def test_a_fault_is_logged_and_the_page_shows_no_traceback(self, monkeypatch, caplog):
        monkeypatch.setattr("sparewatch_dashboards.views.analysis.draw_calendar", lambda: 1 / 0)
        text = words(drawn("analysis", faulty=True))
        assert "Most downtime" in text
        assert "ZeroDivisionError" not in text and "ZeroDivisionError" in caplog.text


def test_open_alerts_are_in_the_order_of_their_groups_risk_and_those_taken_go_last(showing, tmp_path, monkeypatch):
    pairs = "".join(f'[groups.{name}]\nmembers = ["{name}1", "{name}2"]\nneed = 1\n' for name in "abcd")
    shift = Shift(tmp_path, pairs).set("down", "a1", "b1", "c1", "d1", "d2").wait("10m")
    acknowledge(shift.journal, shift.alerts(name="d")[0]["id"], "olga", "on it", shift.now)
    by_risk = Situation({}, pl.DataFrame(), pl.DataFrame({"group": list("dbca")}), None, {})
    monkeypatch.setattr("sparewatch_dashboards.alerting.present", lambda: by_risk)
    monkeypatch.setattr(served, "now", lambda: shift.now)
    with showing(tmp_path):
        assert open_alerts()["name"].to_list() == list("bcad")


def test_an_empty_store_says_what_to_do_next(showing, tmp_path):
    with running(showing, tmp_path):
        assert "Nothing is stored yet" in words(drawn("now"))
        assert "There are no groups yet" in words(drawn("groups"))
        assert "All clear" not in words(drawn("wall"))
        assert all(words(drawn(view)) for view in VIEWS)
    with showing(tmp_path):
        assert "The present state is not known The service stopped" in words(drawn("wall"))


def test_real_alarms_with_no_groups_and_no_live_source_are_shown_as_history(showing, tmp_path):
    alarms, data = public_data("huawei-alarms/Alarm.csv"), tmp_path / "sparewatch-data"
    assert in_process("ingest", alarms, "--epoch", "2025-01-01", "--time-unit", "s", "--data", data)[0] == 0
    worst, seconds = duckdb.execute(
        """SELECT device_id, sum(greatest(end_timestamp - greatest(start_timestamp, coalesce(reached, 0)), 0)) AS down
        FROM (SELECT *, max(end_timestamp) OVER (PARTITION BY device_id ORDER BY start_timestamp, end_timestamp
              ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached FROM read_csv(?))
        GROUP BY 1 ORDER BY down DESC LIMIT 1""",
        [str(alarms)],
    ).fetchone()
    with running(showing, tmp_path):
        now = words(drawn("now"))
        assert "No live data" in now and "over 55 elements" in now
        assert f"Failures {worst} {say_downtime(seconds)} " in now
        assert f"Downtime {say_downtime(seconds)} of" in words(drawn("elements", name=str(worst)))
        assert "Downtime by day" in words(drawn("analysis"))


def test_period_totals_are_a_picture_of_their_table_with_no_counts_made_up(showing, tmp_path):
    table, data = ROOT / "tests/cases/files/almaty_2014_09.tsv", tmp_path / "sparewatch-data"
    assert in_process("ingest", table, "--from", "2014-09-01", "--to", "2014-10-01", "--data", data)[0] == 0
    with running(showing, tmp_path):
        html = drawn("analysis")
        assert "Failures unknown" in words(html) and "Availability unknown" in words(html)
        assert html.count('class="cell"') >= 16
        name = served.snapshots().frame("elements")["element"][0]
        assert "Failures unknown" in words(drawn("elements", name=name))
