"""An alert in words: what happened, the risk now, and what to fix first."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sparewatch.alerts.alert import Alert
from sparewatch.records import printable, say_duration
from sparewatch.timeline.policy import EPOCH, TICK

_LONGEST_NAME = 200
_LONGEST_TEXT = 1500


def instant(microseconds: int) -> datetime:
    return EPOCH + microseconds * TICK


def plain(text: str, most: int = _LONGEST_TEXT) -> str:
    """On one line, so that a name from a log cannot pass for a line of ours."""
    return printable(text if len(text) <= most else f"{text[: most - 1]}…")


def storable(text: str) -> str:
    """An error may quote a file name that is not UTF-8, which the journal could take but not give back."""
    return text.encode(errors="replace").decode()


def sentence(text: str) -> str:
    text = text.strip()
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) or not text else ".")


def subject(alert: Alert) -> str:
    scope, name = alert.key.scope, plain(alert.key.name, _LONGEST_NAME)
    if scope == "service":
        return f"Sparewatch's {name}"
    return name if scope in ("group", "element") else f"{scope.capitalize()} {name}"


def headline(alert: Alert) -> str:
    return f"{subject(alert)}: {plain(alert.finding.what, _LONGEST_NAME)}"


def message(alert: Alert, now: int) -> str:
    """Where the trouble may be over, the risk and the fix are left out or marked as the last known."""
    finding = alert.finding
    if alert.state in ("recovering", "recovered"):
        if finding.kind == "flapping":
            return f"{subject(alert)}: no longer flapping. {alert.note}"
        return _recovery(alert)
    if alert.state != "firing":
        last = () if alert.state == "withdrawn" else (finding.fix,)
        return f"{headline(alert)}. {_joined(alert.note, *last)}"
    lasted = "" if finding.since is None else f" for {say_duration(max(now - finding.since, 0) / 1e6)}"
    return f"{headline(alert)}{lasted}. {_joined(finding.risk, finding.fix)}"


def say_more(shown: Sequence[str], total: int) -> list[str]:
    """A list of the first few."""
    return [f"- {line}" for line in shown] + [f"- and {total - len(shown):,} more"] * (total > len(shown))


def say_refused(reasons: Mapping[str, str]) -> str:
    """Recipients that were refused for good."""
    return plain(f"Refused for good: {', '.join(f'{name} ({why})' for name, why in sorted(reasons.items()))}.")


def say_after(length: int | None) -> str:
    return "" if length is None else f" after {say_duration(length / 1e6)}"


def _recovery(alert: Alert) -> str:
    """The length is that of what it names."""
    durations, was_down = alert.durations, alert.finding.kind == "down"
    length = durations.outage if was_down else durations.trouble
    remarks = []
    if durations.interrupted and length is not None:
        remarks.append("That includes short returns.")
    if not was_down and durations.outage is not None:
        remarks.append(f"Its last outage lasted {say_duration(durations.outage / 1e6)}.")
    said = f"{subject(alert)}: {alert.state}{say_after(length)} (was: {plain(alert.finding.what)})."
    return f"{said} {_joined(*remarks, alert.note)}"


def _joined(*sentences: str) -> str:
    return " ".join(plain(one) for one in sentences if one)
