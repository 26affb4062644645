"""Analysis: where and when the downtime was, which elements stand out, and what every estimator says."""

import polars as pl
import streamlit as st

from sparewatch_dashboards import controls, estimates, served
from sparewatch_dashboards.guard import guarded
from sparewatch_dashboards.listing import Sorting
from sparewatch_dashboards.markup import nothing, notice, panel, show, top_row
from sparewatch_dashboards.period import WINDOW_WORDS, Period, choose_trailing
from sparewatch_dashboards.standings import WAITING, draw_causes, draw_totals, draw_worst, say_period
from sparewatch_dashboards.views.downtime import draw_calendar, draw_matrix
from sparewatch_dashboards.wording import say_clock, say_estimator, say_time

_VIEWS = {"downtime": "Downtime", "offenders": "Offenders", "estimators": "Estimators"}
_STANDING_OUT = {
    "chronic": ("Chronic offenders", "chronic offender", "No element is shown to fail more often than its peers."),
    "fail_together": ("Elements that fail together", "may share a cause", "No pair does more often than by chance."),
    "flapping": ("Flapping", "flapping", "No element is flapping."),
}
_LOW_IS_BAD = ("availability", "mttf", "error_budget")
_ROWS, _LISTED = 10, 30


def draw() -> None:
    left, right = top_row()
    with right:
        view = controls.switch("View", "view", _VIEWS, "downtime")
        period = choose_trailing("all" if view == "offenders" else None)  # showing that one stands out takes evidence
    with left:
        show("parts.title", "Analysis", say_period(period) if view == "downtime" else "As each estimator last ran")
    if served.snapshots().json("figures") is None:
        nothing(WAITING)
    else:
        {"downtime": _downtime, "offenders": _offenders, "estimators": _estimators}[view](period)


def _downtime(period: Period) -> None:
    draw_totals(period, boxed=False)
    with guarded():
        draw_matrix(period)
    with guarded():
        draw_calendar()
    left, right = st.columns([3, 2])
    with left:
        draw_worst(period, fill=True)
    with right:
        draw_causes(period, fill=True)


def _offenders(period: Period) -> None:
    described = estimates.described()
    for name, (title, verdict, none) in _STANDING_OUT.items():
        if name not in described:
            continue
        window, rows = estimates.results(name, period.trailing)
        rows = rows.filter(verdict=verdict).sort("low", "value", descending=True) if rows.height else rows
        with panel(title, _say_run(described[name], window)), guarded():
            show("parts.aside", described[name]["description"])
            _say_if_stale(described[name])
            if rows.is_empty():
                nothing(none if described[name]["good_at"] else "It has no result yet.")
                continue
            show("analysis.results", rows.head(_ROWS).to_dicts(), described[name]["unit"], None)
            if rows.height > _ROWS:
                more = controls.here("analysis", view="estimators", estimator=name, verdict=verdict, period=window)
                show("parts.more", f"All {rows.height:,}", more)


def _estimators(period: Period) -> None:
    described = estimates.described()
    if not described:
        return nothing(WAITING)
    custom = sorted(filter(estimates.is_custom, described))
    names = [*custom, *sorted(set(described) - set(custom), key=say_estimator)]
    name = controls.asked("estimator") if controls.asked("estimator") in names else names[0]
    told, (window, rows) = described[name], estimates.results(name, period.trailing)
    left, right = st.columns([1, 4])
    with left, panel("Estimators"):
        show("analysis.menu", names, custom, name, controls.asked("period"))
    with right, panel(say_estimator(name), _say_run(told, window), key="estimator"):
        show("analysis.about", told)
        _say_if_stale(told)
        if rows.is_empty():
            return nothing("It has nothing to say of this period." if told["good_at"] else "It has no result yet.")
        with st.container(horizontal=True):
            words = controls.search("Search by name")
            if verdicts := rows["verdict"].drop_nulls().unique().sort().head(100).to_list():
                verdict = controls.narrow("verdict", verdicts, width=280)
                rows = rows.filter(pl.col("verdict") == verdict) if verdict else rows
        sorting = Sorting.asked(
            "analysis",
            {"name": False, "value": True, "low": True, "verdict": False},
            "value" if name in _LOW_IS_BAD else "-value",
        )
        # By name first: an estimator's rows come in no fixed order, so ties would move between runs and pages.
        rows = sorting.apply(controls.matching(rows, words, "name").sort("name", "scope"))
        return controls.paged(
            rows, "analysis", _LISTED, lambda page: show("analysis.results", page, told["unit"], sorting)
        )


def _say_run(told: dict[str, str], window: str) -> str:
    return WINDOW_WORDS[window] + (f", as worked out at {say_clock(told['good_at'])}" if told["good_at"] else "")


def _say_if_stale(told: dict[str, str]) -> None:
    if told["error"]:
        old = f"These values are stale: they are from {say_time(told['good_at'])}." if told["good_at"] else ""
        notice(f"Its last run failed: {told['error'].rstrip('.')}. {old}", "warning")
