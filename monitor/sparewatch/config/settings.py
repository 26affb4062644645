"""The settings file's shape."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

from sparewatch.config.access import ApiSettings, TlsSettings
from sparewatch.config.alerts import AlertSettings, NotifierTables
from sparewatch.config.fields import Duration, Parsed, Period, Zone
from sparewatch.config.heartbeat import HeartbeatTable
from sparewatch.config.peer import PeerSettings
from sparewatch.config.redundancy import ElementSettings, GroupSettings
from sparewatch.config.reports import ReportSettings, Share
from sparewatch.config.sign_in import SignInSettings

_BUCKET = re.compile(r"s3://[a-z0-9][\w.-]+(/[\w.=-]+)*/?", re.ASCII)


def _parse_history(typed: object) -> str:
    # It is not quoted back, since someone may have written keys into it.
    if not isinstance(typed, str) or not typed.strip() or ("://" in typed and not _BUCKET.fullmatch(typed)):
        raise ValueError(
            "this is no folder or bucket; write a path or s3://bucket/prefix, with keys in the environment"
        )
    return typed


@dataclass(frozen=True)
class MaintenanceSettings:
    """Planned work: once (`start`, `end`) or recurring (`cron`, `duration`). With no selector it is for all."""

    start: str | None = None
    end: str | None = None
    cron: str | None = None
    duration: Duration | None = None
    timezone: Zone | None = None
    elements: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    title: str | None = None
    timezone: Zone = "UTC"
    inventory: str | None = None
    data: str = "sparewatch-data"
    history: Annotated[str, Parsed(_parse_history)] | None = None
    plugins: str | None = None
    glitch_threshold: Duration = timedelta(seconds=60)
    merge_gap: Duration = timedelta(0)
    open_limit: Duration = timedelta(days=7)
    maintenance: Literal["exclude", "up", "ignore"] = "exclude"
    service_hours: str | None = None
    maintenance_windows: tuple[MaintenanceSettings, ...] = ()
    elements: Mapping[str, ElementSettings] = field(default_factory=dict)
    groups: Mapping[str, GroupSettings] = field(default_factory=dict)
    seal_every: Period = timedelta(minutes=10)
    compact_every: Period = timedelta(hours=6)
    retention: Period | None = None
    api: ApiSettings = field(default_factory=ApiSettings)
    heartbeat: HeartbeatTable | None = None
    tls: TlsSettings | None = None
    peer: PeerSettings | None = None
    sign_in: SignInSettings | None = None
    reports: tuple[ReportSettings, ...] = ()
    report_retention: Period | None = None
    min_coverage: Share = 0.95
    alerts: AlertSettings = field(default_factory=AlertSettings)
    # These are validated against what the plugins declare, once those are loaded.
    reading: Mapping[str, Any] = field(default_factory=dict)
    sources: tuple[Mapping[str, Any], ...] = ()
    estimators: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    notifiers: NotifierTables = field(default_factory=dict)
    # Not a key: the loader sets it.
    path: Path | None = None

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent if self.path else Path()

    def place(self, key: str) -> str:
        """Name a setting in a refusal."""
        return f"{self.path or 'settings'}, {key}"
