"""What raises an alert. A rule gives a finding for each subject in trouble, and a lull for each other open alert.

An open alert of which no rule says anything is withdrawn.
"""

from collections.abc import Callable, Sequence
from functools import partial

from sparewatch.alerts.rules import (
    estimates,
    live,
    losses,
    own_health,
    partial_losses,
    peer,
    recipients,
    senders,
    service_faults,
    targets,
    thresholds,
)
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.assessment.estimates import Chosen
from sparewatch.assessment.thresholds import thresholds_of
from sparewatch.config.settings import Settings

Rule = Callable[[Scene], Seen]


def choose_rules(settings: Settings, estimators: Sequence[Chosen], some_skipped: bool = False) -> list[Rule]:
    chosen = {one.name: one for one in estimators}
    return [
        live.groups,
        partial(live.elements, settings.alerts.elements),
        targets.below_target,
        *(partial(rule, chosen[name]) for name, rule in estimates.BY_ESTIMATOR.items() if name in chosen),
        *(thresholds.watcher_of(one).rule for one in thresholds_of(settings, estimators, some_skipped)),
        service_faults.reported,
        recipients.unreachable,
        losses.Losses(settings.alerts.hold),
        partial_losses.PartialLosses(settings.alerts.hold),
        partial(senders.rejected_senders, settings.alerts.hold),
        partial(own_health.parts, frozenset(chosen), frozenset(settings.notifiers)),
        peer.peer_health,
    ]
