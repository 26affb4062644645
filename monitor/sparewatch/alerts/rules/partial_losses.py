"""Sources that cannot hear some of their senders, such as a syslog listener that is out of connections."""

from datetime import timedelta

from sparewatch.alerts.alert import Finding, Key, Lull
from sparewatch.alerts.rules.losses import linger_for
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.alerts.wording import storable
from sparewatch.records import say_duration
from sparewatch.timeline.policy import TICK

_RULE = "partial losses"
_RISK = "Some senders are not heard, so their outages go unseen. The others still are."


class PartialLosses:
    """The rule. Its alert outlasts the trouble, which comes and goes as senders retry, and with a restart."""

    def __init__(self, hold: timedelta) -> None:
        self._linger = linger_for(hold)
        self._clear_since: dict[str, int] = {}

    def __call__(self, scene: Scene) -> Seen:
        for name, health in scene.status.get("sources", {}).items():
            key = Key(_RULE, "source", name)
            if loss := health.get("losing"):
                self._clear_since.pop(name, None)
                cause = storable(loss["cause"])
                labels = scene.network.labels("dropping", "source", name)
                yield (
                    key,
                    Finding("dropping", "warning", 0, cause, "", _RISK, storable(loss["remedy"]), None, None, labels),
                )
            elif key in scene.alerts:
                yield key, self._after_trouble(key, scene)

    def _after_trouble(self, key: Key, scene: Scene) -> Finding | Lull:
        clear_for = scene.now - self._clear_since.setdefault(key.name, scene.now)
        if clear_for < self._linger // TICK:
            return scene.alerts[key].finding
        quiet = say_duration(self._linger.total_seconds())
        return Lull("recovering", f"It has turned no sender away for {quiet}. What it lost is still missing.")
