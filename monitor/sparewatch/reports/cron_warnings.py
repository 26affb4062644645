"""Warns of cron schedules that leave out a report's periods, or a maintenance window's months."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import takewhile

from cronsim import CronSim

from sparewatch.assessment.setup import Setup
from sparewatch.records import parse_zone
from sparewatch.reports.periods import calendar_period, say_period
from sparewatch.reports.schedules import USUAL_CRON, Schedule, schedules_of
from sparewatch.timeline import MaintenanceWindow, Window

_YEARS = 4  # enough to hold a February of each length
_HORIZON = timedelta(days=365.25 * _YEARS)
_MOST_NAMED = 5
_LATE_DAY = re.compile(r"29|30|31")


def cron_warnings(setup: Setup, now: datetime) -> list[str]:
    """One warning for each report schedule and each recurring maintenance window that skips something."""
    warnings = []
    for number, schedule in enumerate(schedules_of(setup), 1):
        if skipped := skipped_periods(schedule, now):
            place = setup.settings.place(f"reports[{number}].cron")
            cause = f"{schedule.cron!r} never reports {_format_periods(skipped, schedule.zone)}"
            warnings.append(f"{place}: {cause}. {_report_remedy(schedule, now)}")
    for number, planned in enumerate(setup.policy.maintenance_windows, 1):
        if planned.cron and (skipped := _skipped_months(planned, planned.cron, now)):
            place = setup.settings.place(f"maintenance_windows[{number}].cron")
            cause = f"{planned.cron!r} names a day that is not in {_format_periods(skipped, planned.timezone)}"
            warnings.append(f"{place}: {cause}. {_maintenance_remedy(planned.cron)}")
    return warnings


def skipped_periods(schedule: Schedule, now: datetime) -> list[Window]:
    """The coming periods that no firing reports. A firing reports only the period before the one that it is in."""
    periods = list(_periods(schedule.settings.period, now, now + _HORIZON, schedule.zone))
    windows = (window for _, window in schedule.firings(now))
    reported = set(takewhile(lambda window: window.start <= periods[-1].start, windows))
    return [period for period in periods if period not in reported]


def _skipped_months(planned: MaintenanceWindow, cron: str, now: datetime) -> list[Window]:
    """The coming months that the cron's month field selects, and that lack a day which it names."""
    _, _, days, months, _ = cron.upper().split()
    terms = days.split(",")
    late_days = [] if "L" in terms else [int(found[0]) for found in map(_LATE_DAY.match, terms) if found]
    start = max(now, planned.start or now)
    end = min(start + _HORIZON, planned.end or start + _HORIZON)
    zone = parse_zone(planned.timezone)
    skipped = []
    for month in _periods("month", start, end, planned.timezone):
        if month.end > end or not _fires_in(f"0 12 1 {months} *", month, planned.timezone):
            continue
        length = (month.end - timedelta(seconds=1)).astimezone(zone).day
        if any(day > length for day in late_days) or not _fires_in(cron, month, planned.timezone):
            skipped.append(month)
    return skipped


def _fires_in(cron: str, window: Window, zone: str) -> bool:
    fired = next(CronSim(cron, (window.start - timedelta(seconds=1)).astimezone(parse_zone(zone))), None)
    return fired is not None and fired < window.end


def _periods(unit: str, start: datetime, end: datetime, zone: str) -> Iterator[Window]:
    """The calendar periods that overlap the time from `start` to `end`."""
    while start < end:
        period = calendar_period(unit, start.astimezone(parse_zone(zone)).date(), zone)
        yield period
        start = period.end


def _with_last_day(cron: str) -> str:
    """The same schedule with L, the last day of the month, in place of the 29th, 30th and 31st."""
    fields = cron.split()
    fields[2] = ",".join(dict.fromkeys("L" if _LATE_DAY.match(term) else term for term in fields[2].split(",")))
    return " ".join(fields)


def _report_remedy(schedule: Schedule, now: datetime) -> str:
    unit = schedule.settings.period
    remedy = f"A firing reports the {unit} before its own. {USUAL_CRON[unit]!r} reports each {unit} just after it ends."
    on_last_day = _with_last_day(schedule.cron)
    if not skipped_periods(Schedule(replace(schedule.settings, cron=on_last_day), schedule.zone), now):
        remedy += f" {on_last_day!r} fires on the last day of the month, and skips none."
    return remedy


def _maintenance_remedy(cron: str) -> str:
    on_last_day = _with_last_day(cron)
    if on_last_day.split() != cron.split():
        return f"For the last day of each month, write {on_last_day!r}."
    return "For the last day of each month, write L as the day; for its last Sunday, write 0L as the weekday."


def _format_periods(periods: Sequence[Window], zone: str) -> str:
    named = "; ".join(say_period(period, zone) for period in periods[:_MOST_NAMED])
    more = len(periods) - _MOST_NAMED
    return f"{named}; and {more:,} more within {_YEARS} years" if more > 0 else named
