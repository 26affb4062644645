"""Sources that lose messages."""

from datetime import timedelta

from sparewatch.alerts.alert import Finding, Key, Lull
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.records import say_duration
from sparewatch.timeline.policy import TICK

_RULE = "losses"
_LINGER = timedelta(minutes=10)
_RISK = "A lost down hides an outage, and a lost up leaves one open."
_FIX = "Check the outages that are open, and the source's section of the manual for the cause."


def linger_for(hold: timedelta) -> timedelta:
    """How long an alert fires after a loss, or after another fault that is over in a moment."""
    return max(_LINGER, 2 * hold)


class Losses:
    """A burst is over in a second, so its alert fires for a while after the last loss, and always outlasts the hold."""

    def __init__(self, hold: timedelta) -> None:
        self._linger = linger_for(hold)
        self._latest: dict[str, tuple[int, int]] = {}  # each source's count, and when that last rose

    def __call__(self, scene: Scene) -> Seen:
        for name, health in scene.status.get("sources", {}).items():
            key, count = Key(_RULE, "source", name), health["dropped"]
            if not count and key not in scene.alerts:
                continue
            if name not in self._latest or count != self._latest[name][0]:
                self._latest[name] = count, scene.now
            if abs(scene.now - self._latest[name][1]) >= self._linger // TICK:
                quiet = say_duration(self._linger.total_seconds())
                yield key, Lull("recovering", f"It has lost none for {quiet}. What it lost is still missing.")
            elif count:
                detail = f"Lost since the last start or reload: {count:,}."
                labels = scene.network.labels("dropping", "source", name)
                yield key, Finding("dropping", "warning", 0, "losing messages", detail, _RISK, _FIX, None, None, labels)
            else:  # a restart clears the count, and is no cure
                yield key, scene.alerts[key].finding
