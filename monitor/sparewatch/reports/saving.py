"""Makes a report or its next revision, saves it and queues it for its readers."""

import io
from dataclasses import replace

import polars as pl

from sparewatch.assessment.report_checks import format_named
from sparewatch.contracts.report_format import Report
from sparewatch.records import say_instant
from sparewatch.refusal import Refusal
from sparewatch.reports.changes import evidence_of, ledger_of, what_moved
from sparewatch.reports.letters import letter
from sparewatch.reports.orders import Order
from sparewatch.reports.periods import period_code
from sparewatch.reports.rendering import render
from sparewatch.reports.stored import StoreView, estimators_for
from sparewatch.store.outbox import enqueue
from sparewatch.store.reports import (
    LEDGER,
    Saved,
    add_report,
    find_reports,
    free_stem,
    last_revision,
    read_report,
    write_file,
)
from sparewatch.store.store import Store
from sparewatch.timeline.policy import micros


def save(view: StoreView, order: Order, who: str) -> int:
    """Returns the saved report's id. Where the last revision has these formats and still stands, that is the one."""
    store, window = view.setup.store, order.window
    same = 'name = ? AND start = ? AND "end" = ? AND selection = ?'
    found = find_reports(
        store.journal, same, (order.name, micros(window.start), micros(window.end), order.selection), 1
    )
    report = view.report(window, order.scope, estimators_for(view.setup, order.estimate), zone=order.zone)
    report = replace(report, title=order.title or report.title, revision=1)
    previous = last_revision(store.journal, order.name, window, order.selection)
    if found and found[0].dated_ahead:
        dated = say_instant(found[0].made_at, order.zone)
        change = f"Discard revision {previous}: it is dated {dated}, and the clock has been set back since it was made."
        report = replace(report, revision=previous + 1, changes=(change,))
    elif found:
        changes = _changes(store, found[0], report)
        if not changes and all(_intact(store, found[0], form) for form in order.formats):
            return found[0].id
        report = replace(report, revision=previous + 1, changes=(*changes,) or ("No measured figure moved.",))
    elif previous:
        change = f"What moved cannot be said: revision {previous} was older than report_retention, and was deleted."
        report = replace(report, revision=previous + 1, changes=(change,))
    return _save(view, order, report, who)


def revise(view: StoreView, last: Saved, order: Order) -> None:
    """Only new evidence revises a report: a change of settings alone does not."""
    if evidence_of(view.fleet, order.window) != last.facts["evidence"]:
        bare = view.report(order.window, order.scope, [], zone=order.zone)
        if _changes(view.setup.store, last, bare):
            save(view, order, "late data or a correction")


def _changes(store: Store, last: Saved, report: Report) -> list[str]:
    try:
        ledger = pl.read_parquet(read_report(store, last.id, LEDGER).data)
    except Refusal:
        return [f"What moved cannot be said: the figures of revision {last.revision} are missing or were altered."]
    return what_moved(ledger, last.facts, report)


def _intact(store: Store, saved: Saved, form: str) -> bool:
    try:
        read_report(store, saved.id, form)
    except Refusal:
        return False
    return True


def _save(view: StoreView, order: Order, report: Report, who: str) -> int:
    store, revision = view.setup.store, report.revision or 1
    stem = free_stem(store.journal, f"{order.name}-{period_code(order.window, order.zone)}-r{revision}")
    names: dict[str, str] = {}
    contents: dict[str, bytes] = {}
    for wanted in dict.fromkeys(order.formats):
        form = format_named(view.setup, wanted, f"report {order.name}")
        name = f"{stem}.{form.extension}"
        names[wanted] = f"{stem}.{len(names)}.{form.extension}" if name in contents else name
        contents[names[wanted]] = render(report, form)
    files = {form: write_file(store, f"{order.name}/{name}", contents[name]) for form, name in names.items()}
    ledger = io.BytesIO()
    ledger_of(report).write_parquet(ledger)
    files[LEDGER] = write_file(store, f"{order.name}/figures/{stem}.parquet", ledger.getvalue())
    facts = {key: getattr(report, key) for key in ("period", "scope", "changes", "policies")}
    facts |= {
        "summary": report.review.summary,
        "order": order.as_json(),
        "evidence": evidence_of(view.fleet, order.window),
    }
    saved = Saved(order.name, order.window, order.selection, revision, view.now, who, stem, files, facts)
    sign_in = view.setup.settings.sign_in
    notice = letter(report, contents, f"reports/{order.name}", sign_in.url if sign_in else None)
    # One transaction, so that a report is queued once: a crash leaves both or neither.
    with store.journal.transaction() as connection:
        enqueue(connection, order.to, notice, view.now)
        return add_report(connection, saved)
