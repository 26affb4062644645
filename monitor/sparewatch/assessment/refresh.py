"""One pass over the whole store: rates, predictions, figures and estimators, published as snapshots."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

import polars as pl

from sparewatch.assessment.breakdown import publish_breakdown
from sparewatch.assessment.estimates import (
    ESTIMATE,
    Chosen,
    Estimate,
    choose_estimators,
    run_estimators,
    trailing_windows,
)
from sparewatch.assessment.setup import Setup
from sparewatch.store.snapshots import Snapshots
from sparewatch.timeline import Timeline, Window
from sparewatch.timeline.tail import tail_of


def refresh(setup: Setup, estimators: Collection[str], with_tail: bool, now: datetime) -> Iterator[tuple[str, Any]]:
    """Yields what the running service needs, most urgent first: "tail", "predictions", and each "estimated" name."""
    timeline, snapshots = setup.stored_timeline(now), setup.store.snapshots
    if with_tail:
        yield "tail", pl.concat(timeline.each(tail_of))
    windows, groups = trailing_windows(timeline), None
    if redundancy := setup.redundancy:
        from sparewatch.assessment.estimates.rates import learn_rates

        rates = learn_rates(timeline, setup.settings)
        yield "predictions", redundancy.predict(rates, timeline)
        snapshots.publish("rates", rates)
        measured = [_labelled(redundancy.measure(timeline, window), label) for label, window in windows.items()]
        snapshots.publish("group_figures", pl.concat(measured))
        groups = redundancy.timeline(timeline)
    _publish_figures(snapshots, timeline, windows)
    publish_breakdown(snapshots, timeline, windows)

    chosen = choose_estimators(setup.plugins, setup.settings, costly=True)
    status = {
        name: old for name, old in (snapshots.json("estimators") or {}).items() if name in {one.name for one in chosen}
    }
    due = {one.name: one for one in chosen if one.name in estimators}
    results: dict[str, list[Estimate]] = {name: [] for name in due}
    for result in run_estimators(list(due.values()), timeline, setup.settings, windows, groups):
        one, own = due[result.name], results[result.name]
        own.append(result)
        if len(own) == len(set(one.windows)):
            status[one.name] = _publish_estimates(snapshots, one, results.pop(one.name), status.get(one.name, {}))
            snapshots.publish_json("estimators", status)
            yield "estimated", one.name


def _labelled(frame: pl.DataFrame, window: str) -> pl.DataFrame:
    return frame.select(pl.lit(window).alias("window"), pl.all())


def _publish_figures(snapshots: Snapshots, timeline: Timeline, windows: dict[str, Window]) -> None:
    snapshots.publish("elements", timeline.elements)
    for name, part in (("figures", timeline.figures), ("causes", timeline.causes)):
        snapshots.publish(name, pl.concat(_labelled(part(window), label) for label, window in windows.items()))
    spans = {label: [window.start.isoformat(), window.end.isoformat()] for label, window in windows.items()}
    snapshots.publish_json("figures", {"at": timeline.now.isoformat(), "windows": spans, "notes": timeline.notes})


def _publish_estimates(
    snapshots: Snapshots, one: Chosen, results: list[Estimate], old: dict[str, Any]
) -> dict[str, Any]:
    """After an error the last good values stay, and `good_at` says how old they are."""
    error = next((result.error for result in results if result.frame is None), None)
    ran_at = results[0].when.isoformat()
    if error is None:
        frames = [
            _labelled(ESTIMATE.to_frame() if result.frame is None else result.frame, result.window)
            for result in results
        ]
        snapshots.publish(f"estimate.{one.name}", pl.concat(frames))
    return {
        "ran_at": ran_at,
        "seconds": sum(result.seconds for result in results),
        "error": error,
        "good_at": old.get("good_at") if error else ran_at,
        "every_s": one.every.total_seconds(),
        **{key: getattr(one.estimator, key) for key in ("unit", "description", "assumptions")},
    }
