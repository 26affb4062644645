"""The text of a notice, and of a digest of many."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from sparewatch.alerts.alert import Alert
from sparewatch.alerts.engine import Due
from sparewatch.alerts.wording import headline, instant, message, plain, say_after, say_more, subject
from sparewatch.config.alerts import SEVERITIES
from sparewatch.config.settings import Settings
from sparewatch.contracts.notifier import Notice
from sparewatch.records import say_duration, say_instant
from sparewatch.store.outbox import dedup_key

RECOVERIES = ("recovered", "settled")
_LISTED = 12
_LATE_S = 300


def write_notice(due: Due, settings: Settings, now: int) -> Notice:
    alert, event = due.alert, due.event
    said = message(alert, now)
    lines = [said]
    if event == "eased":
        lines.insert(0, f"It is up again{say_after(alert.durations.outage)}, but still short of spares.")
    if alert.state == "firing" and alert.finding.detail:
        lines.append(plain(alert.finding.detail))
    if due.folded:
        worst = sorted(due.folded, key=lambda one: (-one.rank, one.key.scope != "group", one.key.name))[:_LISTED]
        lines += ["", "Folded under it:", *say_more([headline(one) for one in worst], len(due.folded))]
    lines += [
        "",
        f"Alert {alert.id}, since {say_instant(instant(alert.began), settings.timezone)} {settings.timezone}.",
    ]
    if not is_over(event):
        lines.append(f"To acknowledge: sparewatch alerts ack {alert.id} --why TEXT")
    if alert.key.scope in ("group", "element") and settings.sign_in and settings.sign_in.url:
        lines.append(f"{settings.sign_in.url.rstrip('/')}/{alert.key.scope}s?{urlencode({'name': alert.key.name})}")
    facts = _facts(alert, event, said, len(due.folded))
    return Notice(
        _title(alert, event),
        "\n".join(lines),
        event=event,
        severity=alert.severity,
        alerts=(facts,),
        dedup_key=facts["dedup_key"],
    )


def write_digest(notices: Sequence[Notice], only_in_digests: Collection[int]) -> Notice:
    """Of each alert only the latest news. `only_in_digests` has ended alerts that never had a notice of their own."""
    latest = list({facts["id"]: facts for notice in notices for facts in notice.alerts}.values())
    standing = [facts for facts in latest if not is_over(facts["event"])]
    standing.sort(key=lambda facts: (-SEVERITIES.index(facts["severity"]), -facts["folded"], facts["id"]))
    over = [{**facts, "only_in_digests": facts["id"] in only_in_digests} for facts in latest if is_over(facts["event"])]
    counts = Counter(facts["kind"].replace("_", " ") for facts in standing) + Counter(facts["event"] for facts in over)
    summary = ", ".join(f"{number:,} {what}" for what, number in counts.items())
    lines = [f"{summary}.", *_fix_first(standing)]
    for heading, part in (("Open, worst first:", standing), ("Over:", over)):
        if part:
            lines += [
                "",
                heading,
                *say_more([f"{one['message']} (alert {one['id']})" for one in part[:_LISTED]], len(part)),
            ]
    severity = standing[0]["severity"] if standing else "info"
    return Notice(
        f"[{severity if standing else 'over'}] Digest: {summary}",
        "\n".join([*lines, "", "To list them all: sparewatch alerts"]),
        event="digest",
        severity=severity,
        alerts=(*standing, *over),
        id=f"{notices[0].id}-{notices[-1].id}",
        dedup_key=dedup_key("digest", sorted({notice.dedup_key for notice in notices})),
    )


def is_over(event: str) -> bool:
    return event in (*RECOVERIES, "withdrawn")


def say_left_out(notice: Notice) -> str:
    """What is added to a report's message when it goes without its files."""
    names = plain(", ".join(notice.attachments))
    return f"\n\nThe files are too large for this notifier, or it cannot carry files, so they were left out: {names}."


def mark_late(notice: Notice, queued: int, now: int) -> Notice:
    """Its "for 30 s" would otherwise be read as the present."""
    if (waited := (now - queued) / 1e6) < _LATE_S or not notice.alerts:
        return notice
    return replace(notice, body=f"{notice.body}\nThis waited {say_duration(waited)} to be delivered.")


def _title(alert: Alert, event: str) -> str:
    if event == "settled":
        return f"[settled] {subject(alert)}: no longer flapping. {alert.note}"
    if is_over(event):
        return f"[{event}] {subject(alert)} (was: {plain(alert.finding.what, 200)})"
    unknown = ", now unknown" if alert.state == "unknown" else ""
    return f"[{alert.severity}{'' if event == 'raised' else f', {event}'}] {headline(alert)}{unknown}"


def _facts(alert: Alert, event: str, said: str, folded: int) -> dict[str, Any]:
    return {
        "id": alert.id,
        "dedup_key": dedup_key("alert", *alert.key),
        "event": event,
        "severity": alert.severity,
        "kind": alert.finding.kind,
        "scope": alert.key.scope,
        "name": alert.key.name,
        "message": said,
        "fix_first": alert.finding.fix_first,
        "since": instant(alert.began).isoformat(),
        "folded": folded,
        "labels": alert.finding.labels,
        "told_before_upgrade": alert.told_before_upgrade,
    }


def _fix_first(standing: Sequence[Mapping[str, Any]]) -> list[str]:
    """What most of the gravest alerts name."""
    named = [facts for facts in standing if facts["fix_first"]]
    if not named:
        return []
    votes = Counter[str]()
    for facts in named:
        if facts["severity"] == named[0]["severity"]:
            votes[facts["fix_first"]] += 1 + facts["folded"]
    name, number = votes.most_common(1)[0]
    return [f"Fix {plain(name, 200)} first" + (f": it is behind {number:,} alerts." if number > 1 else ".")]
