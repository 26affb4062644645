"""Which alerts are only the echo of another: behind a failed parent, of a flapping element, or inside a group."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from sparewatch.alerts.alert import Alert, Key
from sparewatch.alerts.network import Network
from sparewatch.alerts.scene import Scene
from sparewatch.timeline.policy import TICK

Fold = Key | Literal["maintenance", "part"]


def folds_of(scene: Scene, alerts: Mapping[Key, Alert], settle: timedelta) -> dict[Key, Fold]:
    """For each alert that is folded, the one at the top of its chain."""
    flapping = {key.name for key in alerts if key.rule == "flapping"}
    # One that has stayed down for so long is no longer explained by its flapping.
    settled = {name for name in flapping & scene.down.keys() if scene.now - (scene.down[name] or 0) >= settle // TICK}
    in_maintenance = scene.in_maintenance if alerts and scene.network.parents else ()
    return _Folding(alerts, scene.network, in_maintenance, flapping - settled).folds()


@dataclass(frozen=True)
class _Folding:
    alerts: Mapping[Key, Alert]
    network: Network
    in_maintenance: Collection[str]
    flapping: Collection[str]

    def folds(self) -> dict[Key, Fold]:
        direct = {key: fold for key in self._foldable() if (fold := self._under(self.alerts[key]))}
        tops = {}
        for key, fold in direct.items():
            while isinstance(fold, Key) and fold in direct:
                fold = direct[fold]
            tops[key] = fold
        return tops

    def _foldable(self) -> Iterator[Key]:
        """Passes over those with nothing above them, which in a storm are thousands."""
        related, inner, flapping = self.network.related, self.network.inner, self.flapping
        for key in self.alerts:
            if key.rule == "element":
                if key.name in related or key.name in flapping:
                    yield key
            elif key.rule != "group" or related or flapping or key.name in inner:
                yield key

    def _under(self, alert: Alert) -> Fold | None:
        rule, scope, name = alert.key
        if alert.state not in ("firing", "unknown"):
            return None
        if rule == "element":
            return self._behind(alert, name) or self._flapping(alert, name)
        if rule == "group":
            return self._explained(alert) or self._inside(alert)
        if rule == "flapping":
            above = (Key(rule, scope, parent) for parent in self.network.ancestors(name))
            return next((key for key in above if self._speaks_for(key, alert)), None)
        if rule == "budget" and self._speaks_for(outage := Key(scope, scope, name), alert):
            return outage if self.alerts[outage].finding.kind == "down" else None
        return None

    def _speaks_for(self, key: Key, alert: Alert) -> bool:
        """What is unknown now cannot hide what is known to be wrong."""
        other = self.alerts.get(key)
        return other is not None and other.state in ("firing", alert.state)

    def _behind(self, alert: Alert, element: str) -> Fold | None:
        for parent in self.network.ancestors(element):
            if self._speaks_for(key := Key("element", "element", parent), alert):
                return key
            if parent in self.in_maintenance:
                return "maintenance"
        return None

    def _flapping(self, alert: Alert, element: str) -> Key | None:
        if element in self.flapping and self._speaks_for(key := Key("flapping", "element", element), alert):
            return key
        return None

    def _explained(self, alert: Alert) -> Fold | None:
        """Only if every failed member is: one that failed by itself is news. The latest cause takes it."""
        causes = []
        for element in alert.finding.labels.get("element", ()):
            if element not in self.network.related and element not in self.flapping:
                return None
            cause = self._behind(alert, element) or self._flapping(alert, element)
            if not cause and element in self.network.parents:
                cause = key if self._speaks_for(key := Key("element", "element", element), alert) else None
            if not cause:
                return None
            causes.append(cause)
        failed = [cause for cause in causes if isinstance(cause, Key)]
        if not failed:
            return "maintenance" if causes else None
        return max(failed, key=lambda key: self.alerts[key].began)

    def _inside(self, alert: Alert) -> Fold | None:
        """A service that is down is not folded under one that is only degraded.

        A path is to its service what a member is to a group: while enough spares are left, it is no news.
        """
        if alert.key.name not in self.network.inner:
            return None
        for outer in self.network.around(alert.key.name):
            key = Key("group", "group", outer)
            if self._speaks_for(key, alert) and (
                alert.finding.severity != "critical" or self.alerts[key].finding.kind == "down"
            ):
                return key
        return "part" if alert.key.name in self.network.dispensable else None
