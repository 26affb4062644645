"""What the service last said of the present, and whether that can still be believed."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from sparewatch.records import say_duration
from sparewatch.store.snapshots import Snapshots

STALE_AFTER = timedelta(seconds=15)
# Most urgent first.
TROUBLE = ("down", "degraded", "unknown", "below target", "maintenance", "ok")


@dataclass(frozen=True)
class Situation:
    status: dict[str, Any]
    states: pl.DataFrame  # element, state, since
    groups: pl.DataFrame  # as judged, with `trouble`, most urgent first; no columns where there are no groups
    stale: str | None  # why the above cannot be taken for the present
    source_problems: dict[str, str]


class Publisher:
    """Writes what `read_situation` reads, and of that only what has changed."""

    def __init__(self, snapshots: Snapshots) -> None:
        self._snapshots = snapshots
        self._states: pl.DataFrame | None = None
        self._groups: pl.DataFrame | None = None
        self._repredicted: int | None = None

    def publish(self, status: dict[str, Any], states: pl.DataFrame, groups: pl.DataFrame, repredicted: int) -> None:
        """Predictions are most of the groups' bytes, and change only with `repredicted`, so they are kept apart."""
        predicted = []
        if groups.height:
            from sparewatch.assessment.groups.columns import PREDICTED

            predicted = [name for name in PREDICTED if name != "warnings"]  # some warnings are of the present
            if repredicted != self._repredicted:
                self._snapshots.publish("group_predictions", groups.select("group", *predicted))
        if groups is not self._groups:
            self._snapshots.publish("groups", groups.drop(predicted))
        if states is not self._states:
            self._snapshots.publish("states", states)
        self._snapshots.publish_json("status", status)
        self._states, self._groups, self._repredicted = states, groups, repredicted


def read_situation(snapshots: Snapshots, now: datetime) -> Situation:
    status = snapshots.json("status") or {}
    states, groups = snapshots.frame("states"), snapshots.frame("groups")
    if groups is not None and groups.height:
        predicted = snapshots.frame("group_predictions")
        groups = None if predicted is None else groups.join(predicted, on="group", how="left")
        states = None if predicted is None else states
    stale = None
    if not status.get("at") or states is None:
        stale = "The service has not run on this store yet."
    elif (age := abs(now - datetime.fromisoformat(status["at"]))) > STALE_AFTER or not status["running"]:
        ended = "last answered" if status["running"] else "stopped"
        stale = f"The service {ended} {say_duration(age.total_seconds())} ago."
    if states is None or states.is_empty():
        states = pl.DataFrame(schema={"element": pl.String, "state": pl.String, "since": pl.Datetime("us", "UTC")})
    problems = {name: source["problem"] for name, source in status.get("sources", {}).items() if source["problem"]}
    return Situation(status, states, pl.DataFrame() if groups is None else by_urgency(groups), stale, problems)


def by_urgency(groups: pl.DataFrame) -> pl.DataFrame:
    if groups.is_empty():
        return groups
    state = pl.col("state").cast(pl.String)
    trouble = pl.when(state == "ok", pl.col("below_target")).then(pl.lit("below target")).otherwise(state)
    ranked = groups.with_columns(trouble=trouble.cast(pl.Enum(TROUBLE)))
    keys = ("trouble", ~pl.col("pages"), -pl.col("p_loss_before_repair"), -pl.col("p_loss_24h"), "group")
    return ranked.sort(*keys, nulls_last=True)
