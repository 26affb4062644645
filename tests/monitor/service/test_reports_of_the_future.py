"""A real `serve` that makes reports under a clock far ahead, which is then put right without a restart."""

from datetime import UTC, datetime, timedelta

from faults import SystemClock
from report_office import Office
from serving import Served, eventually
from sparewatch.reports.periods import last_period, say_period
from sparewatch.store.reports import list_reports

SCHEDULE = '[[reports]]\nname = "m"\nperiod = "month"\ncron = "0 0 1 * *"\nformats = ["csv"]\nto = ["managers"]\n'


def test_they_are_flagged_and_the_real_report_is_mailed(tmp_path, box):
    month = last_period("month", datetime.now(UTC), "Europe/Berlin")
    office = Office(tmp_path, f'{SCHEDULE}[notifiers.managers]\nurl = "{box.url}"', month.end - timedelta(days=1))
    clock = SystemClock(tmp_path)
    clock.set(days=100)
    with Served(tmp_path, env=clock.env):
        eventually(lambda: len(office.saved) >= 4, 180)
        clock.set()
        ending = f"{say_period(month, 'Europe/Berlin')}, revision 2"
        eventually(lambda: any(subject.endswith(ending) for subject in box.subjects), 180)
    assert set(list_reports(office.journal).select("revision", "dated_ahead").rows()) == {(1, True), (2, False)}
