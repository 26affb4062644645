"""The present as a Nagios check would put it."""

import json
from datetime import datetime

import polars as pl

from sparewatch.assessment.situation import Situation
from sparewatch.records import as_csv, as_table, printable, say_duration

OK, WARNING, CRITICAL, UNKNOWN = range(4)
_WORDS = ("OK", "WARNING", "CRITICAL", "UNKNOWN")


def show_verdict(situation: Situation, form: str, now: datetime) -> int:
    """Print it, and return the exit code."""
    code, summary = verdict(situation)
    # A stale state is not shown at all: it would be read as the present.
    groups = pl.DataFrame() if situation.stale else situation.groups
    elements = situation.states.filter(pl.col("state") != "up", pl.lit(not situation.stale)).sort("element")
    if form == "json":
        frames = {"groups": json.loads(groups.write_json()), "elements": json.loads(elements.write_json())}
        head = {"status": _WORDS[code].lower(), "summary": summary, "sources": situation.status.get("sources", {})}
        print(json.dumps(head | frames, ensure_ascii=False))
    elif form == "csv":
        print(as_csv(groups if groups.height else elements), end="")
    else:
        # Nagios takes what follows a bar for performance data.
        print("\n".join([f"{_WORDS[code]}: {printable(summary)}", *_details(groups, elements, now)]).replace("|", "¦"))
    return code


def verdict(situation: Situation) -> tuple[int, str]:
    """Groups decide. Where there are none, an element that is down is a warning."""
    if situation.stale:
        return UNKNOWN, f"{situation.stale} Start `sparewatch serve`, or read its log if it runs."
    rows, what = situation.groups, "groups"
    if rows.is_empty():
        rows, what = situation.states.with_columns(trouble="state", pages=True, below_target=False), "elements"
    counts = dict(rows.group_by(pl.col("trouble").cast(pl.String), maintain_order=True).len().iter_rows())
    summary = f"{what}: " + (", ".join(f"{count:,} {state}" for state, count in counts.items()) or "none yet") + "."
    summary += "".join(f" Source {name}: {problem}." for name, problem in situation.source_problems.items())
    warned = ((pl.col("trouble").cast(pl.String) == "degraded") & pl.col("pages")) | pl.col("below_target")
    if "down" in counts:
        return CRITICAL if what == "groups" else WARNING, summary
    if rows.select(warned.any()).item():
        return WARNING, summary
    return UNKNOWN if "unknown" in counts or situation.source_problems or not counts else OK, summary


def _details(groups: pl.DataFrame, elements: pl.DataFrame, now: datetime) -> list[str]:
    def lasted(since: datetime | None) -> str:
        return say_duration((now - since).total_seconds()) if since else "-"

    if groups.height:
        rows = [
            (row["group"], row["trouble"], "-", row["target_reason"])
            if row["trouble"] == "below target"
            else (row["group"], row["trouble"], lasted(row["since"]), row["reason"])
            for row in groups.filter(pl.col("trouble") != "ok").iter_rows(named=True)
        ]
        return [as_table(("group", "state", "for", "reason"), rows)] if rows else []
    listed = [(element, state, lasted(since)) for element, state, since in elements.iter_rows()]
    return [as_table(("element", "state", "for"), listed)] if listed else []
