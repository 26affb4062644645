"""One alert of a webhook's body."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase
from typing import Any

from sparewatch import ReadOptions
from sparewatch.records import parse_instant
from sparewatch_plugins.ingest.alertmanager.settings import AlertmanagerSettings
from sparewatch_plugins.ingest.network.settings import listed
from sparewatch_plugins.ingest.network.templates import filled

# They always fire, to show that alerting works.
_HEARTBEATS = ("Watchdog", "DeadMansSwitch", "InfoInhibitor")
_UNIX = datetime(1970, 1, 1, tzinfo=UTC)
_FNV_BASIS, _FNV_PRIME = 0xCBF29CE484222325, 0x100000001B3
_LONGEST_LABELS = 65536


@dataclass(frozen=True)
class Alert:
    fingerprint: str
    element: str
    fault: str
    cause: str | None
    type: str | None
    firing: bool
    start: int  # Unix microseconds
    end: int | None  # None while it fires, or if it does not say


def alert_of(item: Any, settings: AlertmanagerSettings, options: ReadOptions) -> Alert | None:
    """None for one that is left out. Raises ValueError."""
    labels = item.get("labels") if isinstance(item, dict) else None
    if not isinstance(labels, dict) or not all(isinstance(value, str) for value in labels.values()):
        raise ValueError("this is not an alert: it needs `labels`, each of them text")
    if labels.get("alertname") in _HEARTBEATS or not _wanted(labels, options):
        return None
    if item.get("status") not in ("firing", "resolved"):
        raise ValueError('its status is neither "firing" nor "resolved"')
    annotations = item["annotations"] if isinstance(item.get("annotations"), dict) else {}

    def value_of(name: str) -> str | None:
        value = annotations.get(name.partition(".")[2]) if name.startswith("annotations.") else labels.get(name)
        return value if isinstance(value, str) else None

    def named(templates: str | tuple[str, ...]) -> str | None:
        return next(filter(None, (filled(template, value_of) for template in listed(templates))), None)

    if not (element := named(settings.element)):
        wanted = " or ".join(listed(settings.element))
        raise ValueError(f"it lacks a label of {wanted}; change `element`, or leave it out with `skip`")
    firing, start = item["status"] == "firing", _instant(item, "startsAt")
    end = None if firing else _instant(item, "endsAt")
    if start is None:
        raise ValueError("it has no startsAt")
    if end is not None and end < start:
        raise ValueError("endsAt is before startsAt")
    given = item.get("fingerprint")
    fingerprint = given if isinstance(given, str) and re.fullmatch("[0-9A-Za-z_-]{1,64}", given) else _hashed(labels)
    # Alerts of one name on one element often start at one instant, and the end of one must not end the other.
    fault = f"{named(settings.fault) or ''} {fingerprint}".strip()
    return Alert(fingerprint, element, fault, named(settings.cause), named(settings.type), firing, start, end)


def _wanted(labels: Mapping[str, str], options: ReadOptions) -> bool:
    def matches(label: str, typed: str | tuple[str, ...]) -> bool:
        return any(_fits(labels.get(label, "").casefold(), one.strip().casefold()) for one in listed(typed))

    where, skip = options.where.items(), options.skip.items()
    return all(matches(*wish) for wish in where) and not any(matches(*wish) for wish in skip)


def _fits(value: str, typed: str) -> bool:
    """With * for any text, and no other special sign."""
    return fnmatchcase(value, re.sub(r"[?\[]", r"[\g<0>]", typed))


def _instant(item: dict[str, Any], key: str) -> int | None:
    typed = item.get(key)
    if not typed or str(typed).startswith("0001-"):  # Go's zero time
        return None
    try:
        instant = parse_instant(typed) if isinstance(typed, str) else _UNIX
    except ValueError:
        instant = _UNIX
    if not 1970 < instant.year < 2200:
        raise ValueError(f"{key} is not an RFC 3339 time from 1971 to 2199")
    return unix_micros(instant)


def unix_micros(instant: datetime) -> int:
    return (instant - _UNIX) // timedelta(microseconds=1)


def _hashed(labels: Mapping[str, str]) -> str:
    """The fingerprint that Alertmanager would give, for old versions that send none: FNV-1a of the labels."""
    data = b"".join(part.encode(errors="replace") + b"\xff" for pair in sorted(labels.items()) for part in pair)
    number = _FNV_BASIS
    for byte in data[:_LONGEST_LABELS]:
        number = (number ^ byte) * _FNV_PRIME % 2**64
    return f"{number:016x}"
