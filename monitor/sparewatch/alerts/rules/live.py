"""Groups that are down or degraded, and elements that are down."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import polars as pl

from sparewatch.alerts.alert import DEEPEST, IN_MAINTENANCE, UNKNOWN, Finding, Key, Lull
from sparewatch.alerts.network import Network
from sparewatch.alerts.rules.stakes import element_stakes
from sparewatch.alerts.scene import SINCE, Scene, Seen, among
from sparewatch.assessment.groups.wording import say_chance, say_count, say_names

_LULLS = {"up": Lull("recovering", "It is up."), "maintenance": IN_MAINTENANCE, "unknown": UNKNOWN}
_APART = "\x1f"


def groups(scene: Scene) -> Seen:
    """One alert follows a group from degraded to down and back."""
    if scene.groups.is_empty():
        return
    watched = pl.col("pages") | among("group", [key.name for key in scene.open("group")])
    # Rounded as they are said, so that a slowly moving risk is not a change.
    chances = pl.col("p_loss_before_repair", "p_loss_24h").round_sig_figs(2)
    columns = "group", "state", "pages", "spares", "reason", "fix_first", pl.col("failed").list.join(_APART)
    for row in scene.groups.filter(watched).select(*columns, SINCE, chances).rows():
        name, state, pages, spares, reason = row[:5]
        key = Key("group", "group", name)
        if not pages:
            repaired = state == "ok" or (state == "degraded" and _is_repaired(scene, scene.alerts[key].finding))
            yield key, Lull("recovering", reason) if repaired else _LULLS.get(state, IN_MAINTENANCE)
        elif state != "down" and spares is None and key in scene.alerts and scene.alerts[key].finding.kind == "down":
            yield key, UNKNOWN  # a failed member has gone unknown, which does not restore service
        else:
            yield key, scene.memo.get(row, _group_finding, scene.network, row)


def elements(which: str, scene: Scene) -> Seen:
    """A group speaks for its members, but for one that others are down behind: that is their common cause."""
    if which == "none":
        return
    network, down, keys = scene.network, scene.down, scene.open("element")
    behind = Counter(parent for name in network.related.intersection(down) for parent in network.ancestors(name))
    raised = {key.name for key in keys}
    names = [name for name in down if which == "all" or name in raised or name in behind or name not in network.members]
    for name, stake in element_stakes(scene, names).items():
        facts = name, down[name], behind.get(name, 0), stake
        yield Key("element", "element", name), scene.memo.get(facts, _element_finding, network, *facts)
    for name, (state,) in scene.rows("element", raised - down.keys(), "state").items():
        if network.retirements.get(name, scene.now + 1) > scene.now:
            yield Key("element", "element", name), _LULLS[state]


def failed_elements(finding: Finding) -> Sequence[str]:
    return finding.labels.get("element", ())


def spares_left(degraded: Finding) -> int:
    return DEEPEST - 1 - degraded.depth


def _is_repaired(scene: Scene, finding: Finding) -> bool:
    """For a group that is now degraded by maintenance alone: whether what its alert was about is over."""
    return finding.kind == "down" or scene.in_maintenance.isdisjoint(failed_elements(finding))


def _group_finding(network: Network, row: tuple[Any, ...]) -> Finding:
    name, state, _, spares, reason, first, joined, since, before_repair, within_day = row
    failed = joined.split(_APART) if joined else []
    headline, _, causes = reason.partition(": ")
    service = name in network.services
    loss = "losing service" if service else "its going down"
    what, labels = headline.lower(), network.labels(state, "group", name, failed)
    if not service:  # whoever answers for the service hears of its parts, and can silence them with it
        labels = {**labels, "group": network.services_around(name)}
        what += "" if state == "down" else f" (part of {say_names(labels['group'])})"
    if state == "down":
        risk = "Service is lost." if service else f"It is part of {say_names(network.around(name))}."
    elif failed and before_repair is not None:
        risk = f"{say_chance(before_repair).capitalize()} chance of {loss} before the repair."
    elif within_day is not None:
        risk = f"{say_chance(within_day).capitalize()} chance of {loss} within 24 h."
    else:
        risk = f"The chance of {loss} is not known."
    return Finding(
        kind=state,
        severity="critical" if state == "down" and service else "warning",
        depth=DEEPEST if state == "down" else max(DEEPEST - 1 - (spares or 0), 0),
        what=what,
        detail=causes,
        risk=risk,
        fix=f"Fix {first} first." if first else "Add a spare, or lower min_spares.",
        fix_first=first,
        since=since,
        labels=labels,
    )


def _element_finding(network: Network, name: str, since: int | None, behind: int, stake: str) -> Finding:
    risk = stake
    if behind:
        others = f"{say_count(behind, 'element')} behind it {'is' if behind == 1 else 'are'} down too."
        risk = f"{others} {stake}" if name in network.members else others
    labels = network.labels("down", "element", name)
    return Finding("down", "warning", 0, "down", "", risk, f"Fix {name} first.", name, since, labels)
