"""Sparewatch's own troubles: sources, plugins, estimators, jobs, reports and notifiers."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import NamedTuple

from sparewatch.alerts.alert import UNKNOWN, Finding, Key, Lull
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.alerts.wording import sentence, storable
from sparewatch.assessment.groups.wording import say_count
from sparewatch.isolation.faults import say_fault
from sparewatch.timeline.policy import micros

_RULE = "health"
_WORKS = Lull("recovering", "It works again.")
_EXCUSED = Lull("maintenance", "All its elements are in maintenance, or have only just left it.")
_JOB_FORGOTTEN = 3600 * 10**6  # a job that has not run for this long after a restart is taken to be gone
_LOG = "Read the service's log."


class _Fault(NamedTuple):
    what: str
    detail: str
    risk: str
    fix: str
    severity: str = "warning"
    kind: str = "failing"
    since: int | None = None


_Said = Iterator[tuple[str, str, _Fault | Lull]]


def parts(estimators: Collection[str], notifiers: Collection[str], scene: Scene) -> Seen:
    started = _time(scene.status.get("started_at")) or scene.now
    # What is said of an open alert if nothing below speaks of it.
    for key in scene.open(_RULE):
        untried = (key.scope == "notifier" and key.name in notifiers) or (
            key.scope in ("job", "report") and scene.now - started < _JOB_FORGOTTEN
        )
        if key.scope in ("service", "plugin") or (untried and scene.alerts[key].state == "recovering"):
            yield key, _WORKS if key.scope != "plugin" else Lull("recovering", "It has loaded, or been removed.")
        elif untried or (key.scope == "estimator" and key.name in estimators):
            yield key, UNKNOWN
    for said in (_sources(scene, started), _service(scene), _work(scene, estimators), _notifiers(scene)):
        for scope, name, fault in said:
            key = Key(_RULE, scope, storable(name))
            if isinstance(fault, _Fault):
                labels = scene.network.labels(fault.kind, scope, key.name)
                yield key, Finding(fault.kind, fault.severity, 0, *fault[:4], None, fault.since, labels)
            elif key in scene.alerts:
                yield key, fault


def broken_rule(scene: Scene, error: Exception) -> tuple[Key, Finding]:
    words = "failing", _ended(say_fault(error)), "Some kinds of alert are not being raised.", "Report this as a fault."
    labels = scene.network.labels("failing", "service", "alert rules")
    return Key(_RULE, "service", "alert rules"), Finding("failing", "critical", 0, *words, None, None, labels)


def _sources(scene: Scene, started: int) -> _Said:
    for name, health in scene.status.get("sources", {}).items():
        if health["state"] == "ok":  # which it also is before its first try
            yield "source", name, _WORKS if (_time(health["alive_at"]) or 0) > started else UNKNOWN
            continue
        if health.get("in_maintenance"):
            yield "source", name, _EXCUSED
            continue
        elements, groups = (
            frame.filter(state="unknown").height if frame.height else 0 for frame in (scene.states, scene.groups)
        )
        unknown = say_count(elements, "element") + (f" and {say_count(groups, 'group')}" if groups else "")
        risk = f"Outages that only it reports go unseen; unknown now: {unknown}."
        if health["state"] == "silent":
            fix = "Check its senders and the path from them."
            fault = _Fault(
                "silent", sentence(health["problem"]), risk, fix, "critical", "silent", _time(health["heard_at"])
            )
        else:
            fault = _Fault(health["state"], "", risk, f"Fix this first: {_ended(health['problem'])}", "critical")
        yield "source", name, fault


def _service(scene: Scene) -> _Said:
    status, stale = scene.status, "What is shown may be out of date, and outages may go unseen."
    for part in status.get("stalled", ()):
        if not part.startswith("source ") and part != "alerts":
            fix = "Check that the store's disk has room." if part == "journal" else _LOG
            yield "service", part, _Fault("stalled", "", stale, fix, "critical")
    if problem := status.get("problem"):
        yield "service", "live state", _Fault("failing", _ended(problem), stale, _LOG, "critical")
    if problem := status.get("settings_problem"):
        fix = f"Fix this first: {_ended(problem)}"
        yield "service", "settings", _Fault("not reloaded", "", "The old ones stay; a restart would fail.", fix)
    for problem in status.get("plugin_problems", ()):
        name, _, cause = problem.removeprefix("Skipped ").removeprefix("the plugin ").partition(": ")
        fix = f"Fix this first, and reload: {_ended(cause)}"
        yield "plugin", name, _Fault("skipped", "", "What it provides is missing; the rest goes on.", fix)


def _work(scene: Scene, estimators: Collection[str]) -> _Said:
    stale = "Its figures are stale, and no alert on them opens or closes."
    risks = {"estimators": "All figures and predictions are stale.", "sealing": "The journal grows, and queries slow."}
    runs = [("estimator", name, run, stale) for name, run in scene.estimators.items() if name in estimators]
    for name, run in scene.status.get("jobs", {}).items():
        if name.startswith("report "):
            runs.append(("report", name.removeprefix("report "), run, "Its readers have not had it."))
        else:
            runs.append(("job", name, run, risks.get(name, "Its work is not being done.")))
    for scope, name, run, risk in runs:
        error = run.get("error")
        yield scope, name, _Fault("failing", "", risk, f"Fix this first: {_ended(error)}") if error else _WORKS


def _notifiers(scene: Scene) -> _Said:
    for name, trouble in scene.notifiers.items():
        if trouble is None:
            yield "notifier", name, _WORKS
        else:
            risk = f"Its readers are not being told; waiting: {say_count(trouble.waiting, 'notice')}."
            fix = f"Fix this first: {_ended(trouble.error)}"
            yield "notifier", name, _Fault("failing", "", risk, fix, "critical", since=trouble.since)


def _ended(text: str) -> str:
    return storable(text if text.endswith((".", "?")) else f"{text}.")


def _time(text: str | None) -> int | None:
    return micros(datetime.fromisoformat(text)) if text else None
