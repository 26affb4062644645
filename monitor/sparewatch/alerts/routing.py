"""Which notifiers an alert is for."""

from collections.abc import Iterable
from typing import NamedTuple

from sparewatch.alerts.alert import Alert
from sparewatch.alerts.labels import Labels, touches
from sparewatch.alerts.wording import instant
from sparewatch.config.alerts import SEVERITIES
from sparewatch.config.settings import Settings
from sparewatch.records import parse_zone
from sparewatch.timeline.policy import ServiceHours

_DAY_MINUTES = 24 * 60


class Audience(NamedTuple):
    """The notifiers that an alert is for now, and those that it will be for when their service hours begin."""

    now: tuple[str, ...] = ()
    later: tuple[str, ...] = ()


def closed_routes(settings: Settings, now: int) -> frozenset[int]:
    """The positions of the routes that are outside their service hours."""
    local = instant(now).astimezone(parse_zone(settings.timezone))
    minute = local.weekday() * _DAY_MINUTES + local.hour * 60 + local.minute

    def holds(day: int, opens: int, closes: int) -> bool:
        return (minute - day * _DAY_MINUTES - opens) % (7 * _DAY_MINUTES) < closes - opens

    return frozenset(
        position
        for position, one in enumerate(settings.alerts.routes)
        if one.service_hours and not any(holds(*shift) for shift in ServiceHours.parse(one.service_hours).shifts)
    )


def audience(settings: Settings, alert: Alert, folded: Iterable[Alert], closed: frozenset[int]) -> Audience:
    """Those who would have heard of a folded alert hear of the one that it is under."""
    first = _routed(settings, alert.severity, alert.finding.labels, closed)
    if not folded:
        return first
    now = dict.fromkeys(first.now)
    later = dict.fromkeys(first.later)
    for one in folded:
        if len(now) == len(settings.notifiers):
            break
        more = _routed(settings, one.finding.severity, one.finding.labels, closed)
        now |= dict.fromkeys(more.now)
        later |= dict.fromkeys(more.later)
    return Audience(tuple(now), tuple(name for name in later if name not in now))


def route(settings: Settings, severity: str, labels: Labels) -> tuple[str, ...]:
    """The notifiers for a notice that cannot wait for service hours, and so goes to those of every hour."""
    limited = frozenset(position for position, one in enumerate(settings.alerts.routes) if one.service_hours)
    found = _routed(settings, severity, labels, limited)
    return found.now + found.later


def _routed(settings: Settings, severity: str, labels: Labels, closed: frozenset[int]) -> Audience:
    """Every route that fits, up to a final one that is open; with no routes, every notifier."""
    now = [] if settings.alerts.routes else list(settings.notifiers)
    later: list[str] = []
    for position, one in enumerate(settings.alerts.routes):
        if SEVERITIES.index(severity) >= SEVERITIES.index(one.severity) and touches(one.match, labels):
            if position in closed:
                later += one.to
                continue
            now += one.to
            if one.final:
                break
    if labels.get("scope") == ("notifier",):
        (own,) = labels["name"]
        if labels["kind"] != ("unreachable",):  # a notifier cannot be told of its own failure
            now = [name for name in now if name != own]
            later = [name for name in later if name != own]
        elif own not in later:  # its other recipients may be the only people there are to tell
            now.append(own)
    return Audience(tuple(dict.fromkeys(now)), tuple(name for name in dict.fromkeys(later) if name not in now))
