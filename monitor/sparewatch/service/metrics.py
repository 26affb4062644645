"""/metrics. The number of series is bounded by a setting, however large the fleet."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import polars as pl
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from sparewatch.records import STATE
from sparewatch.service.running import Running
from sparewatch.store.alerts import count_alerts
from sparewatch.store.live import tallies, unsealed
from sparewatch.store.outbox import backlog
from sparewatch.store.snapshots import Snapshots

_GROUP_STATES = ("ok", "degraded", "down", "maintenance", "unknown")
_GROUP_GAUGES = {
    "spares": ("group_spares", "Element failures that the group is sure to survive."),
    "below_target": ("group_below_target", "1 if the predicted availability is below the target."),
    "availability": ("group_predicted_availability_ratio", "Predicted long-run availability."),
    "p_loss_24h": ("group_loss_within_day_ratio", "Chance of losing service within 24 hours."),
}


def render_metrics(running: Running) -> bytes:
    snapshots, limit = running.setup.store.snapshots, max(running.setup.settings.api.metrics_limit, 0)
    estimators = snapshots.json("estimators") or {}
    versions = tuple((name, snapshots.version(f"estimate.{name}")) for name in estimators)
    families = [*_service(running, estimators), *_states(running, limit)]
    return _text(families) + _estimates(snapshots, versions, limit)


def _service(running: Running, estimators: dict[str, Any]) -> Iterator[Metric]:
    status, journal = running.status(), running.setup.store.journal
    rows = CounterMetricFamily("sparewatch_source_rows", "Rows by source and outcome.", labels=["source", "outcome"])
    for source, counts in tallies(journal).items():
        for outcome in counts.keys() - {"read"}:
            rows.add_metric([source, outcome], counts[outcome])
    yield rows
    sources = status["sources"].items()
    dropped = CounterMetricFamily(
        "sparewatch_source_dropped", "Messages lost before they were stored.", labels=["source"]
    )
    for name, health in sources:
        dropped.add_metric([name], health["dropped"])
    yield dropped
    yield _gauge(
        "source_up", "1 if the source is watching.", ["source"], ((name, one["state"] == "ok") for name, one in sources)
    )
    yield _gauge(
        "job_ok",
        "1 if its last run worked.",
        ["name"],
        ((name, not job["error"]) for name, job in status["jobs"].items()),
    )
    yield _gauge(
        "estimator_stale",
        "1 if its last run failed.",
        ["estimator"],
        ((name, bool(one["error"])) for name, one in estimators.items()),
    )
    yield _gauge("stalled", "1 if ingest or the scheduler has stalled.", [], [(bool(status["stalled"]),)])
    yield _gauge("backlog_records", "Records not yet in the live state.", [], [(running.watch.backlog,)])
    yield _gauge("journal_records", "Records not yet sealed into the history.", [], [(unsealed(journal),)])
    yield _gauge("alerts", "Open alerts.", ["severity"], count_alerts(journal).items())
    waiting = dict.fromkeys(running.setup.settings.notifiers, 0) | backlog(journal)
    yield _gauge("outbox_notices", "Notices that wait to be delivered.", ["notifier"], waiting.items())


def _states(running: Running, limit: int) -> Iterator[Metric]:
    groups = running.watch.groups
    for what, rows, states in (("elements", running.watch.states, STATE.categories), ("groups", groups, _GROUP_STATES)):
        counts = dict(rows["state"].value_counts().iter_rows()) if rows.height else {}
        yield _gauge(
            what, f"How many {what} are in each state.", ["state"], ((state, counts.get(state, 0)) for state in states)
        )
    yield _gauge("groups_omitted", "Groups past api.metrics_limit.", [], [(max(groups.height - limit, 0),)])
    if groups.height:
        # By name, not by urgency, so that the set of series does not change with every outage.
        shown = groups.sort("group").head(limit)
        each = (
            (group, state, state == now)
            for group, now in shown.select("group", "state").iter_rows()
            for state in _GROUP_STATES
        )
        yield _gauge("group_state", "1 for the state that the group is in.", ["group", "state"], each)
        for column, (name, words) in _GROUP_GAUGES.items():
            yield _gauge(name, words, ["group"], shown.select("group", column).drop_nulls().iter_rows())


@lru_cache(maxsize=1)
def _estimates(snapshots: Snapshots, versions: tuple[tuple[str, int | None], ...], limit: int) -> bytes:
    samples, omitted = [], []
    for estimator, _ in versions:
        if (rows := snapshots.frame(f"estimate.{estimator}")) is not None:
            names = rows.select("scope", "name").unique().sort(pl.col("scope") != "group", "name")
            rows = rows.join(names.head(limit), on=["scope", "name"])
            rows = rows.unpivot(["value", "low", "high"], index=["window", "scope", "name"], value_name="figure")
            samples += [(estimator, *row) for row in rows.drop_nulls().iter_rows()]
            omitted.append((estimator, max(names.height - limit, 0)))
    labels = ["estimator", "window", "scope", "name", "bound"]
    return _text(
        [
            _gauge("estimate", "An estimator's last good value, in its own unit.", labels, samples),
            _gauge("estimates_omitted", "Names past api.metrics_limit.", ["estimator"], omitted),
        ]
    )


def _gauge(name: str, words: str, labels: list[str], rows: Iterable[tuple[Any, ...]]) -> Metric:
    """Each row is its labels' values and then its number. What is unknown has no row."""
    family = GaugeMetricFamily(f"sparewatch_{name}", words, labels=labels)
    for *values, number in rows:
        family.add_metric(values, float(number))
    return family


class _Collected:
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families


def _text(families: list[Metric]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Collected(families))
    return generate_latest(registry)
