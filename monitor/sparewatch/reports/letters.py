"""The message that carries a report. It gives the outcome itself, for a reader who opens no file."""

from collections.abc import Mapping
from pathlib import PurePosixPath

from sparewatch.contracts.notifier import Notice
from sparewatch.contracts.report_format import Report
from sparewatch.records import printable, say_availability, say_downtime, say_target
from sparewatch.store.outbox import MAX_ATTACHED, dedup_key

_MOST_NAMED = 10


def letter(report: Report, files: Mapping[str, bytes], folder: str, dashboard: str | None = None) -> Notice:
    """Where the files are too large to send together, the largest are left out.

    It always says where the files are kept, so that it can go without them to a notifier that refuses them.
    """
    attached = dict(files)
    while sum(map(len, attached.values())) > MAX_ATTACHED:
        del attached[max(attached, key=lambda name: len(attached[name]))]
    revised = f", revision {report.revision}" if report.changes else ""
    title = f"{report.title + ': a' if report.title else 'A'}vailability report for {report.period}{revised}"
    missed = report.review.targets.filter(verdict="missed")
    named = [
        f"Missed: {row['scope']} {row['name']}, {say_availability(row['availability'])} against "
        f"{say_target(row['target'])}, down {say_downtime(row['downtime_s'])}."
        for row in missed.head(_MOST_NAMED).iter_rows(named=True)
    ]
    paragraphs = [
        report.headline(),
        ["This revision replaces the one before. What moved:", *report.changes[:_MOST_NAMED]] * bool(revised),
        named + [f"And {missed.height - _MOST_NAMED:,} more."] * (missed.height > _MOST_NAMED),
        report.basis(),
        [f"Too large to attach, and kept in the store: {folder}/{name}" for name in files if name not in attached],
        [f"Kept in the store: {folder}/{name}" for name in attached],
        [f"To download: {dashboard.rstrip('/')}/reports"] if dashboard else [],
    ]
    body = "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)
    key = dedup_key("report", PurePosixPath(folder).name, report.period, report.scope)
    return Notice(printable(title), body, event="report", attachments=attached, dedup_key=key)
