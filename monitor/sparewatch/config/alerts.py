"""Settings of alerts: when a notice goes out, to whom, and which estimates raise one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any, Literal

from sparewatch.config.fields import Duration, Parsed
from sparewatch.config.validation import suggest
from sparewatch.records.spoken import parse_duration
from sparewatch.refusal import Refusal
from sparewatch.timeline.policy import ServiceHours

if TYPE_CHECKING:
    from sparewatch.config.settings import Settings

Severity = Literal["info", "warning", "critical"]
SEVERITIES = ("info", "warning", "critical")
KINDS = (
    "down",
    "degraded",
    "below_target",
    "budget_burning",
    "flapping",
    "threshold",
    "silent",
    "dropping",
    "rejected",
    "failing",
    "unreachable",
)
LABELS = ("name", "kind", "scope", "element", "group", "site", "type", "source", "estimator")
# For each label, patterns of which one must fit.
Match = Mapping[str, tuple[str, ...]]


def parse_match(typed: Any) -> Match:
    if not isinstance(typed, Mapping):
        raise ValueError('it is not a table of labels; write one such as { site = "Medeu" }')
    match = {}
    for label, value in typed.items():
        if label not in LABELS:
            raise ValueError(f"there is no label {label[:80]!r}; {suggest(label, LABELS)}".replace("?", ""))
        patterns = tuple(value) if isinstance(value, list | tuple) else (value,)
        if not patterns or not all(isinstance(one, str) and 0 < len(one) <= 2000 for one in patterns):
            raise ValueError(f"{label} has no usable value; give text in quotes, or a list of such")
        if label == "kind" and (odd := [one for one in patterns if one not in KINDS and "*" not in one]):
            raise ValueError(f"no alert is of kind {odd[0][:80]!r}; use one of {', '.join(KINDS)}")
        match[label] = patterns
    return match


def _limit(typed: Any) -> float | timedelta:
    if isinstance(typed, str):
        return parse_duration(typed)
    if isinstance(typed, bool) or not isinstance(typed, int | float) or not abs(typed) < math.inf:
        raise ValueError(f'{str(typed)[:80]!r} does not fit; write a number, or a length of time such as "2h"')
    return float(typed)


def _hours(typed: Any) -> str:
    ServiceHours.parse(typed)
    return str(typed)


def _names(typed: Any) -> tuple[str, ...]:
    names = tuple(typed) if isinstance(typed, list | tuple) else (typed,)
    if not all(isinstance(name, str) for name in names):
        raise ValueError("it does not fit; write a name in quotes, or a list of them")
    return names


def _notifier_tables(typed: Any) -> Any:
    # Checked here, since the usual refusal would repeat a URL and the secret in it.
    if not isinstance(typed, Mapping) or not all(isinstance(table, Mapping) for table in typed.values()):
        raise ValueError('each notifier needs a table of its own; write [notifiers.noc] and then url = "${NOC_URL}"')
    return typed


Hours = Annotated[str | None, Parsed(_hours)]
Labels = Annotated[Match, Parsed(parse_match)]
Limit = Annotated[float | timedelta, Parsed(_limit)]
Names = Annotated[tuple[str, ...], Parsed(_names)]
NotifierTables = Annotated[Mapping[str, Mapping[str, Any]], Parsed(_notifier_tables)]


@dataclass(frozen=True)
class RouteSettings:
    """`severity` is the least that it takes. With `final`, no later route takes what this one does.

    Outside its `service_hours` it takes nothing, and so stops no later route.
    """

    to: Names
    severity: Severity = "info"
    match: Labels = field(default_factory=dict)
    final: bool = False
    service_hours: Hours = None


@dataclass(frozen=True)
class ThresholdSettings:
    """One of `above`, `below` and `verdict`. With `sure` the whole interval must be past the limit."""

    estimator: str
    above: Limit | None = None
    below: Limit | None = None
    verdict: Names = ()
    clear: Limit | None = None
    sure: bool = False
    window: Literal["24h", "7d", "30d", "all"] | None = None
    match: Labels = field(default_factory=dict)
    severity: Severity = "warning"
    fix: str | None = None


@dataclass(frozen=True)
class ReminderSettings:
    """Zero is never."""

    critical: Duration = timedelta(hours=1)
    warning: Duration = timedelta(hours=12)
    info: Duration = timedelta(0)


@dataclass(frozen=True)
class AlertSettings:
    hold: Duration = timedelta(seconds=30)
    recover_after: Duration = timedelta(minutes=1)
    settle: Duration = timedelta(minutes=5)
    remind: ReminderSettings = field(default_factory=ReminderSettings)
    storm: int = 10
    digest_every: Duration = timedelta(minutes=2)
    give_up_after: Duration = timedelta(days=7)
    elements: Literal["ungrouped", "all", "none"] = "ungrouped"
    routes: tuple[RouteSettings, ...] = ()
    thresholds: tuple[ThresholdSettings, ...] = ()

    def __post_init__(self) -> None:
        if self.storm < 2:
            raise ValueError("storm is less than 2; write how many notices make a storm, such as 10")
        if not self.give_up_after:
            raise ValueError("give_up_after is zero; write a length of time such as '7d'")
        for key in ("hold", "recover_after", "settle", "digest_every", "give_up_after"):
            if getattr(self, key) > timedelta(days=365):
                raise ValueError(f"{key} is longer than a year; make it shorter")


def check_notifier_names(settings: "Settings", names: Iterable[str], key: str) -> None:
    for name in names:
        if name not in settings.notifiers:
            remedy = suggest(name, settings.notifiers) if settings.notifiers else "Add a [notifiers.NAME] table."
            raise Refusal(settings.place(key), f"there is no notifier named {name[:80]!r}", remedy)
