"""Takes Alertmanager's webhook, and watches for alerts that are no longer repeated."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import polars as pl

from sparewatch import Feed, Reading, Refusal
from sparewatch.records import REJECTED, as_records, clean_names, parse_duration
from sparewatch_plugins.ingest.alertmanager.alerts import Alert, alert_of, unix_micros
from sparewatch_plugins.ingest.alertmanager.ledger import ROW, Ledger

log = logging.getLogger(__name__)
_VERSIONS = ("4", "1")  # Grafana sends the same body as version 1
_SCHEMA = {name: pl.Int64 if name in ("start", "end") else pl.String for name in ROW}
_TOLERANCE = 5 * 10**6
_FUTURE_END = "An alert's end was in the future, and took effect on arrival. Check the sender's clock."
_lock = threading.Lock()
_ledgers: dict[tuple[Path, str], tuple[Feed, Ledger]] = {}


def run(feed: Feed) -> None:
    stale_after = parse_duration(feed.settings.stale_after) // timedelta(microseconds=1)
    while True:
        with _ledger_of(feed) as ledger:
            ledger.age(_now(feed), stale_after)
            rows, positions = ledger.take_changes()
            if positions:
                feed.deliver(Reading(_records(rows)), positions=positions)
        feed.caught_up()
        if not feed.wait(0.5):
            return


def receive(feed: Feed, body: Any) -> Reading:
    if not isinstance(body, dict) or not isinstance(body.get("alerts"), list):
        raise Refusal("the request", "its body has no list of `alerts`", "Point a webhook of Alertmanager here.")
    if str(body.get("version", "4")) not in _VERSIONS:
        cause = f"its version is {str(body['version'])[:20]!r}, and only version 4 is known"
        raise Refusal("the request", cause, "Upgrade Sparewatch.")
    alerts, rejected = _alerts(feed, body["alerts"])
    read, truncated = len(body["alerts"]), body.get("truncatedAlerts")
    skipped = read - len(alerts) - len(rejected)
    if lost := min(truncated, 10**9) if type(truncated) is int and truncated > 0 else 0:
        reason = f"Alertmanager left {lost:,} alerts out of this message; set max_alerts to 0"
        rejected.append((None, reason, json.dumps(body.get("groupKey"))))
    with _ledger_of(feed) as ledger:
        received = _now(feed)
        news = sum(ledger.hear(alert, received) for alert in alerts)
        rows, positions = ledger.take_changes()
        faults = pl.DataFrame(rejected, REJECTED, orient="row")
        reading = Reading(_records(rows), faults, read + bool(lost), skipped, duplicate=len(alerts) - news)
        feed.deliver(reading, "webhook", positions)
    if any(alert.start <= received < (alert.end or 0) - _TOLERANCE for alert in alerts):
        log.warning("Source %s: %s", feed.name, _FUTURE_END)
        reading = replace(reading, notes=(_FUTURE_END,))
    feed.dropped(lost)
    with suppress(Refusal):  # it is stored, and must be acknowledged
        feed.caught_up()
    return reading


def _now(feed: Feed) -> int:
    return unix_micros(feed.now())


def _alerts(feed: Feed, items: list[Any]) -> tuple[list[Alert], list[tuple[int | None, str, str]]]:
    found, rejected = {}, list[tuple[int | None, str, str]]()
    for place, item in enumerate(items, 1):
        try:
            if alert := alert_of(item, feed.settings, feed.options):
                found[place] = alert
        except ValueError as error:
            rejected.append((place, str(error), json.dumps(item)[:4096]))
    names = clean_names(pl.Series([alert.element for alert in found.values()], dtype=pl.String))
    named = dict(zip(found, names, strict=True))
    rejected += [(place, "the element is empty", json.dumps(items[place - 1])) for place in found if not named[place]]
    return [replace(alert, element=named[place]) for place, alert in found.items() if named[place]], rejected


def _records(rows: list[tuple[Any, ...]]) -> pl.DataFrame:
    records = pl.DataFrame(list(dict.fromkeys(rows)), _SCHEMA, orient="row")
    return as_records(records.with_columns(clean_names(records[name]) for name in ("fault", "cause", "type")))


@contextmanager
def _ledger_of(feed: Feed) -> Iterator[Ledger]:
    """It is read from the journal again after a failed write, and when a reload brings another feed."""
    with _lock:
        owner, ledger = _ledgers.pop((feed.folder, feed.name), (None, None))
        if ledger is None or owner is not feed:
            ledger = Ledger(feed.positions())
        yield ledger
        _ledgers[feed.folder, feed.name] = feed, ledger
