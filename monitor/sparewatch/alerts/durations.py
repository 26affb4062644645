"""How long a trouble lasted, by the times in the records and not by when the service learnt of them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from sparewatch.alerts.alert import Alert, Durations, Finding, Key
from sparewatch.alerts.rules.live import failed_elements, spares_left
from sparewatch.alerts.scene import SINCE, Scene
from sparewatch.store.coverage import live_coverage
from sparewatch.store.journal import Journal
from sparewatch.store.live import read_live
from sparewatch.timeline.policy import EPOCH, TICK

_LIVE_RULES = ("element", "group")
Measure = Callable[[Scene, Mapping[Key, Alert]], dict[Key, Alert]]


def measure(
    journal: Journal, started: int, first_pass: bool, short_return: int, scene: Scene, alerts: Mapping[Key, Alert]
) -> dict[Key, Alert]:
    """Those of `alerts` that have changed since `scene.alerts`, with their durations brought up to date.

    `started` is when the service did. A return for less than `short_return` does not end an outage.
    """
    pairs = [(scene.alerts[key], alerts[key]) for key in scene.alerts if alerts[key] is not scene.alerts[key]]
    ends = _Ends(scene, journal, started, [before for before, after in pairs if _has_improved(before, after)])
    measured = {}
    for before, after in pairs:
        if before.key.rule not in _LIVE_RULES:
            durations = _as_observed(before, after, None if first_pass else scene.now)
        elif _has_improved(before, after):
            durations = _ended(before, after, ends)
        elif after.state == "firing":
            durations = _continued(before, after.finding, short_return)
        else:
            continue
        measured[after.key] = after._replace(durations=durations)
    return measured


def _has_improved(before: Alert, after: Alert) -> bool:
    """Whether an element or a group has just recovered, or has come up while still short of spares."""
    if before.key.rule not in _LIVE_RULES or before.state == "recovering":
        return False
    return after.state == "recovering" or (before.finding.kind, after.finding.kind) == ("down", "degraded")


def _as_observed(before: Alert, after: Alert, now: int | None) -> Durations:
    """Other troubles leave no records, so their end is known only if it was seen to happen."""
    if before.state == after.state == "recovering":
        return before.durations
    seen = (before.state, after.state) == ("firing", "recovering")
    return Durations(trouble=_length(before.finding.since, now) if seen else None)


def _ended(before: Alert, after: Alert, ends: "_Ends") -> Durations:
    durations = before.durations
    if durations.trouble is not None:  # it had recovered already, and has only been unknown since
        return durations
    if before.finding.kind == "down":
        durations = durations._replace(outage=_length(durations.outage_since, ends.of(before, 0)))
    if after.state == "recovering":
        durations = durations._replace(trouble=_length(durations.trouble_since, ends.of(before, None)))
    return durations


def _continued(before: Alert, finding: Finding, short_return: int) -> Durations:
    old, since = before.durations, finding.since

    def follows(start: int | None, length: int | None) -> bool:
        return start is not None and length is not None and since is not None and since - start - length < short_return

    had_ended = before.state == "recovering" or old.trouble is not None
    if had_ended:
        goes_on = relapsed = follows(old.trouble_since, old.trouble)
    else:
        # The same elements with a later date have come back and failed again unseen.
        goes_on = since == before.finding.since or failed_elements(finding) != failed_elements(before.finding)
        relapsed = False
    new = old._replace(trouble=None, interrupted=old.interrupted or relapsed) if goes_on else Durations(since)
    if finding.kind != "down" or (goes_on and before.finding.kind == "down" and not had_ended):
        return new
    if follows(old.outage_since, old.outage):
        return new._replace(outage_since=old.outage_since, outage=None, interrupted=True)
    return new._replace(outage_since=since, outage=None, interrupted=False)


def _length(start: int | None, end: int | None) -> int | None:
    return None if start is None or end is None or end < start else end - start


@dataclass(frozen=True)
class _Ends:
    """When the subjects of `alerts` came back. What it needs is read once for all of them, and only if asked for."""

    scene: Scene
    journal: Journal
    started: int
    alerts: Collection[Alert]

    def of(self, alert: Alert, spares: int | None) -> int | None:
        """When it was up again with `spares`, or with None as many as it should have. None if that is not known."""
        if alert.key.scope == "element":
            return self._up_at(alert, alert.key.name)
        network, group = self.scene.network, alert.key.name
        failed = failed_elements(alert.finding)
        if spares is None:
            spares = network.min_spares(group)
            if alert.finding.kind == "degraded" and spares_left(alert.finding) < spares - 1:
                return None  # it names a lower level, at which it need not have been all the while
        up = {name: self._up_since[name] for name in network.elements_of(group) if name in self._up_since}
        repairs = {name: self._up_at(alert, name) for name in failed if name in up}
        if None in repairs.values():
            return None
        # Where another member has changed since, what it was before is not known. Both guesses must then agree.
        earliest = network.first_with_spares(group, spares, dict.fromkeys(up) | repairs)
        changed = {name: since for name, since in up.items() if since and earliest and since > earliest}
        if changed.keys() <= repairs.keys():
            return earliest
        latest = network.first_with_spares(group, spares, dict.fromkeys(up) | changed | repairs)
        return earliest if earliest == latest else None

    def _up_at(self, alert: Alert, element: str) -> int | None:
        """The live state dates an element from the end of any unknown time or maintenance, which may be later."""
        since = self._up_since.get(element)
        if since is None or not self._is_doubtful(alert, since):
            return since
        first: dict[str | None, int] = {}
        for fault, time in self._recorded_ups.get(element, ()):
            if (alert.finding.since or alert.began) <= time <= since:
                first.setdefault(fault, time)
        if first:
            return max(first.values())
        caught_up = since < self.started and since not in self._ends_of_gaps and alert.state != "maintenance"
        return since if caught_up else None

    def _is_doubtful(self, alert: Alert, since: int) -> bool:
        return alert.state != "firing" or since < self.started or since in self._ends_of_gaps

    def _elements(self, alert: Alert) -> Iterable[str]:
        return self.scene.network.elements_of(alert.key.name) if alert.key.scope == "group" else (alert.key.name,)

    @cached_property
    def _up_since(self) -> dict[str, int | None]:
        names = {name for alert in self.alerts for name in self._elements(alert)}
        return {name: since for name, (since,) in self.scene.rows("element", names, SINCE, only="up").items()}

    @cached_property
    def _ends_of_gaps(self) -> set[int]:
        return set(live_coverage(self.journal, EPOCH + self.scene.now * TICK)["start"].to_physical())

    @cached_property
    def _recorded_ups(self) -> dict[str, list[tuple[str | None, int]]]:
        """Each element's faults and when they ended, oldest first. The history is not read, as it may be away."""
        time = pl.when(pl.col("state") == "up").then("start").when(pl.col("kind") == "outage").then("end")
        records = read_live(self.journal, list(self._up_since)).select("element", "fault", time=time.to_physical())
        ups = defaultdict(list)
        for element, fault, at in records.drop_nulls("time").sort("time").rows():
            ups[element].append((fault, at))
        return ups
