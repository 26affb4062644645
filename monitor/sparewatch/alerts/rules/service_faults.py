"""Faults that the service's parts report of themselves: the clock, the history, workers, the dashboard and others."""

from sparewatch.alerts.alert import Finding, Key, Lull
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.alerts.wording import storable

_RULE = "faults"
_OVER = Lull("recovering", "The fault has cleared.")


def reported(scene: Scene) -> Seen:
    yield from ((key, _OVER) for key in scene.open(_RULE))
    for fault in scene.status.get("faults", ()):
        name = storable(fault["part"])
        words = {field: storable(fault[field]) for field in ("what", "detail", "risk", "fix")}
        labels = scene.network.labels("failing", "service", name)
        finding = Finding("failing", fault["severity"], 0, **words, fix_first=None, since=None, labels=labels)
        yield Key(_RULE, "service", name), finding
