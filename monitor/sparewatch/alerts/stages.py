"""The steps of an alert's life. Each is given the time, and changes nothing but what it returns."""

import math
from collections.abc import Collection, Iterable
from datetime import timedelta
from typing import NamedTuple

from sparewatch.alerts.alert import Alert, Durations, Finding, Key, Lull, rank_of
from sparewatch.alerts.folding import Fold
from sparewatch.alerts.routing import Audience
from sparewatch.config.alerts import SEVERITIES, AlertSettings
from sparewatch.timeline.policy import TICK

HUSHED = ("folded", "maintenance", "part")


class Decision(NamedTuple):
    """Why a notice is or is not sent; and if one is, of what and to whom."""

    reason: str
    event: str | None = None
    to: tuple[str, ...] = ()


class Expected(NamedTuple):
    """Who is to get a notice of an alert, and when, if nothing changes."""

    to: Collection[str] = ()
    at: int = 0


def raise_alert(number: int, key: Key, finding: Finding, now: int) -> Alert:
    """The hold runs from now, not from the failure: a backlog being read must not page for what is long over."""
    began, rank = min(finding.since or now, now), rank_of(finding.severity, finding.depth)
    durations = Durations(finding.since, outage_since=finding.since if finding.kind == "down" else None)
    return Alert(number, key, finding, now, began, "firing", "", now, now, finding.severity, rank, durations=durations)


def follow(alert: Alert, seen: Finding | Lull, now: int) -> Alert:
    """Take in what its rule says now."""
    state, note, finding = (*seen, alert.finding) if isinstance(seen, Lull) else ("firing", "", seen)
    if state == alert.state and note == alert.note and (finding is alert.finding or finding == alert.finding):
        return alert
    turned = (state == "recovering") != (alert.state == "recovering")
    regraded = finding[:3] != alert.finding[:3] and not _in_first_hold(alert)
    return alert._replace(
        finding=finding, state=state, note=note, held_from=now if turned or regraded else alert.held_from
    )


def grade(alert: Alert, folded: Iterable[Alert], settings: AlertSettings, now: int) -> Alert:
    """It is as severe as the worst that it speaks for. Getting worse ends an acknowledgement."""
    if alert.state != "firing":
        return alert
    severity = alert.finding.severity
    if folded or alert.finding.kind == "flapping":  # whose echoes come and go, and must not page each time
        earlier = alert.severity if alert.finding.kind == "flapping" else severity
        severity = max(severity, earlier, *(one.finding.severity for one in folded), key=SEVERITIES.index)
    if severity != alert.severity:
        alert = alert._replace(severity=severity, held_from=alert.held_from if _in_first_hold(alert) else now)
    if (rank := alert.rank) > alert.peak:
        return alert._replace(peak=rank, worse_at=now)
    if rank < alert.peak and _has_lasted(alert, settings.recover_after, now):
        return alert._replace(peak=rank, told_rank=min(alert.told_rank, rank))
    return alert


def hushed(alert: Alert, fold: Fold | None) -> str | None:
    if alert.state == "maintenance":
        return "maintenance"
    return "folded" if isinstance(fold, Key) else fold


def release(alert: Alert, quiet: str | None, now: int) -> Alert:
    """Children come back a little after their parent or its maintenance, so each gets a new hold."""
    released = alert.notice in HUSHED and quiet not in HUSHED and alert.state != "recovering"
    return alert._replace(held_from=now) if released else alert


def close(alert: Alert, acknowledged: bool, settings: AlertSettings, now: int) -> Alert:
    """One that someone knows of must stay well for a while first. One that nobody does just goes."""
    if alert.state == "withdrawn":
        return alert._replace(closed_at=now)
    heeded = alert.told_to or acknowledged
    if alert.state == "recovering" and (not heeded or _has_lasted(alert, settings.recover_after, now)):
        return alert._replace(state="recovered", closed_at=now)
    return alert


def decide(
    alert: Alert, quiet: str | None, audience: Audience, settings: AlertSettings, now: int, starting: bool
) -> Decision:
    """`quiet` is a reason not to page.

    Whoever was told of trouble is told of its end, whatever the hour, and whatever has been acknowledged or silenced.
    """
    told, firing = alert.told_to, alert.state == "firing"
    wanted = audience.now
    if alert.closed_at:
        settled = alert.state == "recovered" and alert.finding.kind == "flapping"
        return Decision("sent", "settled" if settled else alert.state, told) if told else Decision(alert.notice)
    if alert.state == "recovering":
        return Decision(alert.notice)
    restored = firing and (alert.told_kind, alert.finding.kind) == ("down", "degraded")
    if restored and _has_lasted(alert, settings.recover_after, now):
        never_knew = [name for name, rank in alert.missed if rank <= alert.rank]
        return Decision(quiet or "sent", "eased", tuple(name for name in told if name not in never_knew))
    if quiet:
        return Decision(quiet)
    if starting and alert.state == "unknown":
        return Decision("sent" if told else "held")
    untold = tuple(name for name in wanted if name not in told)
    worse = bool(told) and firing and alert.rank > alert.told_rank
    if (worse or untold or not told) and not _has_lasted(alert, settings.hold, now):
        return Decision("held")
    if worse:
        to = tuple(name for name in told + untold if name not in audience.later)
        return Decision("sent", "worse", to) if to else Decision("off hours")
    behind = tuple(name for name, rank in alert.missed if rank < alert.rank and name not in audience.later)
    if behind and firing and alert.rank >= alert.told_rank:
        return Decision("sent", "worse", behind + untold)
    if untold:
        return Decision("sent", "raised", untold)
    if not told:
        return Decision("off hours" if audience.later else "no route")
    every: timedelta = getattr(settings.remind, alert.severity)
    if every and wanted and now - (alert.told_at or 0) >= every // TICK:
        return Decision("sent", "reminder", tuple(wanted))
    return Decision("sent")


def record(alert: Alert, decision: Decision, folded_under: int | None, now: int) -> Alert:
    folded_under = alert.folded_under if alert.closed_at else folded_under  # the history shows why it was not sent
    if (decision.reason, folded_under) != (alert.notice, alert.folded_under):
        alert = alert._replace(notice=decision.reason, folded_under=folded_under)
    if decision.event is None:
        return alert
    if decision.event in ("worse", "eased") or not alert.told_to:  # the only notices that are for everyone
        ranks = dict.fromkeys(alert.told_to, alert.told_rank) | dict(alert.missed)
        missed = tuple((name, rank) for name, rank in ranks.items() if name not in decision.to and rank < alert.rank)
        alert = alert._replace(told_rank=alert.rank, told_kind=alert.finding.kind, missed=missed)
    return alert._replace(told_to=tuple(dict.fromkeys(alert.told_to + decision.to)), told_at=now)


def expected(alert: Alert, decision: Decision, wanted: Collection[str], settings: AlertSettings, now: int) -> Expected:
    if decision.event:
        return Expected(decision.to, now)
    if alert.state == "recovering":
        return Expected(alert.told_to, alert.held_from + settings.recover_after // TICK)
    return Expected(wanted, alert.held_from + settings.hold // TICK) if decision.reason == "held" else Expected()


def next_change(alert: Alert, settings: AlertSettings, now: int) -> float:
    """The first instant at which the mere passing of time could make a stage answer differently."""
    if now < alert.held_from:
        return now
    times = [alert.held_from + length // TICK for length in (settings.hold, settings.recover_after)]
    times.append((alert.told_at or 0) + getattr(settings.remind, alert.severity) // TICK)
    return min((time for time in times if time > now), default=math.inf)


def shift(alert: Alert, step: int) -> Alert:
    """The alert with the same time left of each wait, after the clock has stepped."""
    told_at = alert.told_at and alert.told_at + step
    return alert._replace(held_from=alert.held_from + step, worse_at=alert.worse_at + step, told_at=told_at)


def _in_first_hold(alert: Alert) -> bool:
    """That is never started again, or a group that swings between degraded and down would never be heard of."""
    return alert.notice == "held" and not alert.told_to


def _has_lasted(alert: Alert, length: timedelta, now: int) -> bool:
    # A clock that was set back must not lengthen a hold by as much.
    return abs(now - alert.held_from) >= length // TICK
