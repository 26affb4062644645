"""One pass: from what the rules find to the alerts that changed and the notices that are due."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from sparewatch.alerts import stages
from sparewatch.alerts.alert import UNKNOWN, WITHDRAWN, Alert, Finding, Key, Lull
from sparewatch.alerts.durations import Measure
from sparewatch.alerts.folding import Fold, folds_of
from sparewatch.alerts.muting import Muting
from sparewatch.alerts.routing import Audience, audience
from sparewatch.alerts.rules import Rule
from sparewatch.alerts.rules.own_health import broken_rule
from sparewatch.alerts.scene import Scene
from sparewatch.config.settings import Settings

# Only what is due this soon makes a storm: a busy network always has new blips, most of which will not last.
_NEAR = 20 * 10**6


class Due(NamedTuple):
    alert: Alert
    event: str
    to: tuple[str, ...]
    folded: Sequence[Alert]


class Rest(NamedTuple):
    """With the same inputs, the stages leave this alert alone until `until`."""

    inputs: tuple[Alert, Fold | None, Sequence[Alert]]
    until: float
    expected: stages.Expected


class Outcome(NamedTuple):
    open: dict[Key, Alert]
    changed: list[Alert]
    notices: list[Due]
    gathering: dict[str, int]  # for each notifier that a storm is coming to, when the last of it is due
    resting: dict[Key, Rest]


def step(
    scene: Scene,
    rules: Iterable[Rule],
    muting: Muting,
    settings: Settings,
    last_number: int,
    starting: bool,
    resting: Mapping[Key, Rest],
    closed: frozenset[int],
    measure: Measure,
) -> Outcome:
    """`resting` only saves time. It is the last outcome's, or empty if `muting`, `starting` or `closed` has changed.

    While `starting`, sources have yet to catch up, and nothing is sent of an alert whose state is unknown.
    `closed` has the routes that are outside their service hours.
    """
    now, policy = scene.now, settings.alerts
    alerts = _followed(scene, rules, last_number)
    alerts |= measure(scene, alerts)
    folds, children = folds_of(scene, alerts, policy.settle), defaultdict(list)
    for key, top in folds.items():
        if isinstance(top, Key) and not muting.silence(alerts[key]):
            children[top].append(alerts[key])

    outcome, coming = Outcome({}, [], [], {}, {}), defaultdict[str, list[int]](list)
    for key, alert in alerts.items():
        fold, folded, rest = folds.get(key), children.get(key, ()), resting.get(key)
        if rest is None or now >= rest.until or rest.inputs != (alert, fold, folded):
            alert = stages.grade(alert, folded, policy, now)
            quiet = stages.hushed(alert, fold) or muting.reason(alert)
            alert = stages.release(alert, quiet, now)
            alert = stages.close(alert, muting.acknowledgement(alert) is not None, policy, now)
            wanted = Audience() if quiet else audience(settings, alert, folded, closed)
            decision = stages.decide(alert, quiet, wanted, policy, now, starting)
            alert = stages.record(alert, decision, alerts[fold].id if isinstance(fold, Key) else None, now)
            if decision.event:
                outcome.notices.append(Due(alert, decision.event, decision.to, folded))
            until = stages.next_change(alert, policy, now) if alert is alerts[key] else now
            rest = Rest((alert, fold, folded), until, stages.expected(alert, decision, wanted.now, policy, now))
        for name in rest.expected.to:
            coming[name].append(rest.expected.at)
        if alert is not scene.alerts.get(key):
            outcome.changed.append(alert)
        if not alert.closed_at:
            outcome.open[key], outcome.resting[key] = alert, rest
    outcome.notices.sort(key=lambda due: (bool(due.alert.closed_at), -due.alert.rank, due.alert.id))
    for name, times in coming.items():
        if sum(time <= now + _NEAR for time in times) >= policy.storm:
            outcome.gathering[name] = max(times)
    return outcome


def _followed(scene: Scene, rules: Iterable[Rule], last_number: int) -> dict[Key, Alert]:
    seen, broken = dict[Key, Finding | Lull](), []
    for rule in rules:
        try:
            seen.update(rule(scene))
        except Exception as error:  # the other rules must still be heard
            broken.append(broken_rule(scene, error))
    seen.update(broken)
    unspoken = UNKNOWN if broken else WITHDRAWN
    alerts = {key: stages.follow(alert, seen.pop(key, unspoken), scene.now) for key, alert in scene.alerts.items()}
    numbers = count(last_number + 1)
    for key, said in seen.items():
        if isinstance(said, Finding):
            alerts[key] = stages.raise_alert(next(numbers), key, said, scene.now)
    return alerts
