"""Checks a correction against the records and stores it. The command line, API and dashboard all come here."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Literal

import polars as pl

from sparewatch.assessment.setup import Setup
from sparewatch.config.policy import parse_setting
from sparewatch.records import INSTANT, parse_instant, say_instant
from sparewatch.refusal import Refusal
from sparewatch.store.corrections import Correction, add_correction, list_corrections
from sparewatch.timeline import Timeline
from sparewatch.timeline.corrected import corrected

MAX_TEXT = 2000


@dataclass(frozen=True)
class Request:
    """Times are ISO 8601, in the settings' zone if they have no offset.

    close: the open outage ended `at` (default now). cause: the outage under way `at` had the cause `text`.
    glitch: that outage was no failure. maintenance, unknown: so was `start` to `end`. note: `text`, about `at`.
    """

    action: Literal["close", "cause", "glitch", "maintenance", "unknown", "note"]
    element: str
    at: str | None = None
    start: str | None = None
    end: str | None = None
    text: str | None = None
    why: str | None = None


def correct(setup: Setup, request: Request, who: str, now: datetime) -> int:
    """Returns the correction's number."""
    action, element, text = request.action, request.element, (request.text or "").strip() or None
    instant = partial(parse_instant, zone=setup.settings.timezone)
    at, start, end = (parse_setting(name, instant, getattr(request, name)) for name in ("at", "start", "end"))
    # These must work while the history is away, and need none for an element that the service is known to watch.
    needs_records = action not in ("maintenance", "unknown", "note") or not _is_watched(setup, element)
    timeline = setup.stored_timeline(now, [element]) if needs_records else None
    if timeline and timeline.elements.is_empty():
        raise Refusal(element, "there is no such element", "Check its spelling; `sparewatch report` lists them.")
    if (action in ("cause", "note") and not text) or max(len(text or ""), len(request.why or "")) > MAX_TEXT:
        raise Refusal(element, f"the {action} is empty or too long", f"Write 1 to {MAX_TEXT} characters.")

    if action in ("maintenance", "unknown"):
        if not (start and end and start < end):
            raise Refusal(element, f"it is not clear when the {action} time was", "Give a start and a later end.")
    elif action == "note" or timeline is None:
        start = end = at or now
    elif action == "close":
        start, end = _open_since(timeline, element, at or now), at or now
    else:
        start, end = _outage_at(timeline, element, at)
    correction = Correction(action, element, start, end, text, request.why)
    if timeline and action == "close":
        _check_closes(timeline, correction)
    return add_correction(setup.store.journal, correction, who, now)


def revoke(setup: Setup, number: int, why: str | None, who: str, now: datetime) -> int:
    standing = list_corrections(setup.store.journal).filter(
        ~pl.col("revoked"), ~pl.col("action").is_in(["revoke", "undo"])
    )
    found = [row for row in standing.iter_rows(named=True) if row["id"] == number]
    if not found:
        raise Refusal(f"correction {number}", "there is none to revoke", "`sparewatch correct list` lists them.")
    return add_correction(
        setup.store.journal, Correction("revoke", found[0]["element"], value=str(number), why=why), who, now
    )


def _is_watched(setup: Setup, element: str) -> bool:
    states = setup.store.snapshots.frame("states")
    return states is not None and element in states.get_column("element", default=[])


def _outages(timeline: Timeline) -> pl.DataFrame:
    if timeline.span is None:
        return pl.DataFrame(schema={"start": INSTANT, "end": INSTANT})
    return timeline.outages(timeline.span).select("start", "end")


def _open_since(timeline: Timeline, element: str, at: datetime) -> datetime:
    starts = _outages(timeline).filter(pl.col("end").is_null())["start"]
    if starts.is_empty():
        raise Refusal(element, "it has no open outage", "There is nothing to close.")
    since: datetime = starts[0]
    if not since <= at <= timeline.now:
        cause = f"its outage began at {say_instant(since, timeline.policy.timezone)}"
        raise Refusal(element, cause, "Give a time between then and now.")
    return since


def _outage_at(timeline: Timeline, element: str, at: datetime | None) -> tuple[datetime, datetime]:
    """The latest outage where no time is given."""
    outages = _outages(timeline).with_columns(pl.col("end").fill_null(timeline.now))
    if at:  # times are shown, and so typed, to the second
        exact = outages.filter(pl.col("start") <= at, pl.col("end") >= at)
        outages = (
            exact if exact.height else outages.filter(pl.col("start").is_between(at, at + timedelta(seconds=1))).head(1)
        )
    if outages.is_empty():
        when = f" at {say_instant(at, timeline.policy.timezone)}" if at else ""
        raise Refusal(element, f"it has no outage{when}", "Give a time at which it was down.")
    start, end = outages.row(-1)
    return start, end


def _check_closes(timeline: Timeline, correction: Correction) -> None:
    trial = pl.DataFrame(
        [asdict(correction) | {"id": 0, "at": timeline.now}],
        schema_overrides={"start": INSTANT, "end": INSTANT, "value": pl.String},
    )
    after = Timeline(
        corrected(timeline.records, trial), timeline.coverage, timeline.now, timeline.policy, timeline.inventory
    )
    for (since,) in _outages(after).filter(pl.col("end").is_null()).select("start").iter_rows():
        cause = f"its source still had it down at {say_instant(since, timeline.policy.timezone)}"
        raise Refusal(str(correction.element), cause, "Give a later time.")
