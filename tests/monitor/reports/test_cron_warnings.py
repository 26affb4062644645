"""Schedules that leave out periods are named, with a way to mend them."""

from itertools import islice

import pytest

from report_office import Office, at
from serving import Served
from sparewatch.cli.setup import set_up
from sparewatch.config.reports import ReportSettings
from sparewatch.reports.cron_warnings import cron_warnings, skipped_periods
from sparewatch.reports.periods import period_code
from sparewatch.reports.schedules import USUAL_CRON, Schedule
from support import in_process

NOW = at("2025-01-01T12:00Z")
BERLIN = "Europe/Berlin"
ON_THE_31ST = '[[reports]]\nname = "m"\nperiod = "month"\ncron = "0 6 31 * *"\nformats = ["json"]\n'


def warnings_of(folder, settings):
    (folder / "s.toml").write_text(f'timezone = "{BERLIN}"\n{settings}')
    return cron_warnings(set_up(folder / "s.toml"), NOW)


@pytest.mark.parametrize(
    ("period", "cron", "first"),
    [
        ("month", "0 6 31 * *", "2025-01 2025-03 2025-05 2025-08 2025-10 2026-01"),
        ("month", "0 6 30 * *", "2025-01 2026-01 2027-01 2028-01"),
        ("month", "0 6 29 * *", "2025-01 2026-01 2027-01 2029-01"),
        ("month", "0 6 * * mon#5", "2025-01 2025-03 2025-04 2025-06"),
        ("month", "0 6 1 1-11 *", "2025-11 2026-11"),
        ("quarter", "0 6 31 3,6,9,12 *", "2025-Q1 2025-Q2 2026-Q1"),
        ("week", "0 6 1,15 * *", "2025-W01 2025-W03 2025-W05"),
        ("day", "0 7 * * 1-5", "2025-01-03 2025-01-04 2025-01-10"),
    ],
)
def test_the_periods_that_no_firing_reports_are_found(period, cron, first):
    skipped = skipped_periods(Schedule(ReportSettings("r", period, cron), BERLIN), NOW)
    assert [period_code(window, BERLIN) for window in islice(skipped, len(first.split()))] == first.split()


@pytest.mark.parametrize(
    ("period", "cron"),
    [*USUAL_CRON.items(), ("day", "30 2 * * *"), *(("month", f"0 6 {day} * *") for day in ("28", "L", "LW", "1,31"))],
)
def test_a_schedule_that_reports_every_period_gets_no_warning(tmp_path, period, cron):
    assert warnings_of(tmp_path, f'[[reports]]\nname = "r"\nperiod = "{period}"\ncron = "{cron}"') == []


def test_the_warning_names_the_months_and_offers_the_last_day_only_where_that_helps(tmp_path):
    (warning,) = warnings_of(tmp_path, ON_THE_31ST)
    assert "reports[1].cron: '0 6 31 * *' never reports January 2025; March 2025; May 2025;" in warning
    assert "'0 6 L * *' fires on the last day" in warning
    (warning,) = warnings_of(tmp_path, ON_THE_31ST.replace('"month"', '"week"'))
    assert "'0 6 * * mon' reports each week" in warning
    assert "last day" not in warning


def test_the_last_day_fires_in_every_month_and_reports_the_month_before(tmp_path):
    office = Office(tmp_path, ON_THE_31ST.replace("31", "L"), at("2025-02-01T00:00Z"))
    for due, count in (("2025-02-28T05:00Z", 1), ("2025-03-31T04:00Z", 2), ("2025-04-30T04:00Z", 3)):
        office.work(at(due.replace(":00Z", ":00+00:01")))  # a minute early
        assert len(office.saved) == count - 1
        office.work(at(due))
    assert office.saved == [("January 2025", 1), ("February 2025", 1), ("March 2025", 1)]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ('cron = "0 2 31 * *"', "not in February 2025; April 2025; June 2025; September 2025; November 2025; and 15"),
        ('cron = "0 2 15,30 * *"', "February 2028. For the last day of each month, write '0 2 15,L * *'."),
        ('cron = "0 2 29-31 * *"', "not in February 2025; February 2026; February 2027. For"),
        ('cron = "0 2 * * sun#5"', "write 0L as the weekday"),
        ('cron = "0 2 31 * *"\nstart = "2025-07-01"\nend = "2025-10-15"', "not in September 2025. For"),
        ('cron = "0 2 31 * *"\nend = "2024-12-01"', None),
        *((f'cron = "0 2 {days}"', None) for days in ("31 1,3 *", "L * *", "30,L * *", "25-31 * *", "* * 0L")),
    ],
)
def test_maintenance_on_a_day_that_some_months_lack_is_warned_of(tmp_path, lines, said):
    warnings = warnings_of(tmp_path, f'[[maintenance_windows]]\nduration = "2h"\n{lines}')
    assert [said in warning for warning in warnings] == ([True] if said else []), warnings


def test_check_and_serve_warn_and_carry_on(tmp_path):
    (tmp_path / "sparewatch.toml").write_text(ON_THE_31ST)
    code, out, err = in_process("check", tmp_path / "sparewatch.toml")
    assert (code, "is valid" in out, "'0 6 L * *'" in err) == (0, True, True)
    with Served(tmp_path) as served:
        assert "'0 6 L * *'" in served.log
