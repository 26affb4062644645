"""What is known of each alert, and the records that follow from news of it or from the lack of news.

Records are never edited, but a closed row replaces the open one with its start. That is how an outage ends, and how
unknown time ends or, with no length, is taken back.
"""

from dataclasses import dataclass
from typing import Any

from sparewatch_plugins.ingest.alertmanager.alerts import Alert

ROW = ("element", "start", "end", "kind", "fault", "cause", "type")
_DAY = 86400 * 10**6
_KEPT_RESOLVED, _KEPT_LOST = 7 * _DAY, 400 * _DAY


@dataclass
class Entry:
    element: str
    fault: str
    cause: str | None
    type: str | None
    start: int  # startsAt
    opened: int  # the start of its open row, which is later if it was taken to be over and was not
    seen: int  # when it was last heard of
    stale: bool = False
    ended: int | None = None
    resolved: bool = False  # Alertmanager said so


class Ledger:
    """Its entries are the source's positions, by fingerprint."""

    def __init__(self, positions: dict[str, Any]) -> None:
        self._entries = {key: Entry(**entry) for key, entry in positions.items()}
        self._firing: dict[str, dict[str, Entry]] = {}  # by element
        for key, entry in self._entries.items():
            if entry.ended is None:
                self._firing.setdefault(entry.element, {})[key] = entry
        self._rows: list[tuple[Any, ...]] = []
        self._changed: set[str] = set()
        self._pruned = 0

    def take_changes(self) -> tuple[list[tuple[Any, ...]], dict[str, Any]]:
        """The rows and the positions to store."""
        positions = {key: dict(vars(self._entries[key])) if key in self._entries else None for key in self._changed}
        rows, self._rows, self._changed = self._rows, [], set()
        return rows, positions

    def hear(self, alert: Alert, now: int) -> bool:
        """Returns whether it was news, and not a repeat."""
        key, entry = alert.fingerprint, self._entries.get(alert.fingerprint)
        if entry and entry.ended is None and (alert.start > entry.start or alert.element != entry.element):
            self._lose(key, alert.start)  # it cleared unannounced and fired again, or the settings name it anew
        news = self._fire(alert, entry, now) if alert.firing else self._resolve(alert, entry, now)
        if news:  # unknown time would hide this outage
            for other, stale in list(self._firing.get(alert.element, {}).items()):
                if stale.stale and (alert.firing or (alert.end or now) > stale.seen):
                    self._lose(other, alert.start)
        return news

    def age(self, now: int, stale_after: int) -> None:
        """An element is unknown from the last word of its last alert, once that is overdue."""
        firing = ((key, entry) for entries in self._firing.values() for key, entry in entries.items())
        overdue = [(entry.seen, key) for key, entry in firing if not entry.stale and now - entry.seen > stale_after]
        for _, key in sorted(overdue):
            entry = self._entries[key]
            if len(self._firing[entry.element]) > 1:
                self._lose(key, entry.seen)
            else:
                entry.stale = True
                self._changed.add(key)
                self._write(entry, entry.seen, None, "unknown")
        if now - self._pruned > _DAY:
            self._pruned = now
            for key, entry in list(self._entries.items()):
                if entry.ended is not None and now - entry.seen > (_KEPT_RESOLVED if entry.resolved else _KEPT_LOST):
                    del self._entries[key]
                    self._changed.add(key)

    def _fire(self, alert: Alert, entry: Entry | None, now: int) -> bool:
        opened = alert.start
        if entry and entry.ended is None:
            was_stale = self._recall(entry)
            entry.seen = max(now, entry.seen)
            self._changed.add(alert.fingerprint)
            return was_stale
        if entry and entry.ended is not None and alert.start <= entry.start:
            # A late message looks the same, but its sender's "resolved" follows and takes this back.
            opened = max(entry.ended, entry.opened + 1)
            if opened > entry.ended:  # or the microsecond between would part one outage in two
                self._write(entry, entry.ended, opened)
        entry = self._enter(alert, opened, max(now, opened))
        self._firing.setdefault(entry.element, {})[alert.fingerprint] = entry
        self._write(entry, opened, None)
        return True

    def _resolve(self, alert: Alert, entry: Entry | None, now: int) -> bool:
        if entry and entry.resolved and alert.start == entry.start and _repeats_end(alert, entry):
            return False
        end = max(now, alert.start) if alert.end is None else alert.end
        if alert.start > now:  # the service gives an open outage in the future, and then its end, the present time
            self._write(alert, alert.start, None)
        else:
            end = min(end, now)
        self._write(alert, alert.start, end)
        if entry and end < (entry.opened if entry.ended is None else entry.ended) and alert.start < entry.start:
            return True  # the late end of an earlier outage
        if entry and entry.ended is None:
            self._recall(entry)
            self._end(alert.fingerprint, end)
        opened = max(alert.start, entry.opened if entry else 0)
        latest = self._enter(alert, opened, now)
        latest.ended, latest.resolved = end, True
        return True

    def _enter(self, alert: Alert, opened: int, seen: int) -> Entry:
        entry = Entry(alert.element, alert.fault, alert.cause, alert.type, alert.start, opened, seen)
        self._entries[alert.fingerprint] = entry
        self._changed.add(alert.fingerprint)
        return entry

    def _recall(self, entry: Entry) -> bool:
        """The same outage is spoken of again, so the time since is not unknown after all."""
        was_stale, entry.stale = entry.stale, False
        if was_stale:
            self._write(entry, entry.seen, entry.seen, "unknown")
            entry.seen += 1  # or this row would replace the next one too
        return was_stale

    def _lose(self, key: str, until: int) -> None:
        """It was down when last heard of, and nobody knows what followed `until` then."""
        entry = self._entries[key]
        if entry.stale or until > entry.seen:
            self._write(entry, entry.seen, max(until, entry.seen), "unknown")
        self._end(key, min(entry.seen, until) if until > entry.opened else entry.seen)

    def _end(self, key: str, end: int) -> None:
        entry = self._entries[key]
        entry.ended, entry.stale = max(end, entry.opened), False
        self._write(entry, entry.opened, entry.ended)
        self._changed.add(key)
        del self._firing[entry.element][key]
        if not self._firing[entry.element]:
            del self._firing[entry.element]

    def _write(self, about: Entry | Alert, start: int, end: int | None, kind: str | None = None) -> None:
        self._rows.append((about.element, start, end, kind, about.fault, None if kind else about.cause, about.type))


def _repeats_end(alert: Alert, entry: Entry) -> bool:
    """Whether it gives the end that is stored, or one in the future for which the time of arrival was stored."""
    return alert.end is None or alert.end == entry.ended or alert.end > entry.seen == entry.ended
