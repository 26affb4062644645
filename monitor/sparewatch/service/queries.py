"""The API's answers: the objects of a report, for a few elements or groups, fresh from the store."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import polars as pl

from sparewatch import Refusal, Report
from sparewatch.assessment.estimates import choose_estimators
from sparewatch.config.policy import parse_setting
from sparewatch.contracts.estimator import WINDOWS
from sparewatch.records import parse_instant
from sparewatch.reports.content import make_report
from sparewatch.service.running import Running
from sparewatch.timeline import Window
from sparewatch.timeline.policy import TICK

# These need one element's records alone. The rest may draw on the whole fleet, so they come from the snapshots.
_OWN_ESTIMATORS = ("mttf", "mttr", "availability", "glitch_rate")


def elements(running: Running, names: Sequence[str], query: Mapping[str, str]) -> list[dict[str, Any]]:
    return _objects(running, _report(running, names, [], query).elements, "element", query)


def groups(running: Running, names: Sequence[str], query: Mapping[str, str]) -> list[dict[str, Any]]:
    redundancy = running.setup.redundancy
    known = sorted(set(names).intersection(redundancy.names)) if redundancy else []
    leaves = sorted({leaf for name in known for leaf in redundancy.leaves(name)}) if redundancy else []
    return _objects(running, _report(running, leaves, known, query).groups, "group", query)


def _objects(running: Running, rows: pl.DataFrame, scope: str, query: Mapping[str, str]) -> list[dict[str, Any]]:
    """Where no window was asked for, each scheduled estimator's last value is added, for its longest window."""
    objects = {row[scope]: row for row in json.loads(rows.write_json())}
    snapshots = running.setup.store.snapshots
    scheduled = {} if query.get("from") or query.get("to") else snapshots.json("estimators") or {}
    for name, status in scheduled.items():
        values = None if name in _OWN_ESTIMATORS else snapshots.frame(f"estimate.{name}")
        if values is not None:
            values = values.filter(pl.col("scope") == scope, pl.col("name").is_in(list(objects))).drop("scope")
            for value in values.sort(pl.col("window").cast(pl.Enum(list(WINDOWS)))).iter_rows(named=True):
                estimates = objects[value.pop("name")]["estimates"]
                estimates[name] = value | {"at": status["good_at"], "stale": bool(status["error"])}
    return list(objects.values())


def _report(running: Running, names: Sequence[str], group_names: list[str], query: Mapping[str, str]) -> Report:
    setup, now = running.setup, running.now()
    instant = partial(parse_instant, zone=setup.settings.timezone)
    # An offset's plus sign arrives as a space where the client did not escape it.
    typed = {key: query[key][:19] + query[key][19:].replace(" ", "+") for key in ("from", "to") if query.get(key)}
    start, end = (parse_setting(key, instant, typed.get(key)) for key in ("from", "to"))
    if start and start >= (end or now):
        raise Refusal("from", "it is not before the window's end", "Make it earlier, or give a later `to`.")
    timeline, end = setup.stored_timeline(now, names), end or now
    window = Window(start or min(timeline.span.start if timeline.span else end, end - TICK), end)
    estimators = [one for one in choose_estimators(setup.plugins, setup.settings) if one.name in _OWN_ESTIMATORS]
    return make_report(
        setup, timeline, window, {}, estimators, groups=group_names, predictions=running.watch.predictions
    )
