"""Sparewatch's public API. docs/compatibility.md lists the other public modules, and what is promised of them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparewatch.hookspecs import hookimpl
from sparewatch.refusal import Refusal

if TYPE_CHECKING:
    from sparewatch.contracts.estimator import Context, Duration, Estimator, Window
    from sparewatch.contracts.notifier import Notice, Notifier, Undelivered
    from sparewatch.contracts.reader import LogFile, Reader, Reading, ReadOptions, Resume
    from sparewatch.contracts.report_format import Report, ReportFormat, Review
    from sparewatch.contracts.source import Feed, Source

__version__ = "0.1.0"
__all__ = [
    "Context",
    "Duration",
    "Estimator",
    "Feed",
    "LogFile",
    "Notice",
    "Notifier",
    "ReadOptions",
    "Reader",
    "Reading",
    "Refusal",
    "Report",
    "ReportFormat",
    "Resume",
    "Review",
    "Source",
    "Undelivered",
    "Window",
    "hookimpl",
]

# Loaded on first use, so that `sparewatch --help` does not wait for polars.
_CONTRACTS = {
    "estimator": ("Context", "Duration", "Estimator", "Window"),
    "notifier": ("Notice", "Notifier", "Undelivered"),
    "reader": ("LogFile", "Reader", "Reading", "ReadOptions", "Resume"),
    "report_format": ("Report", "ReportFormat", "Review"),
    "source": ("Feed", "Source"),
}


def __getattr__(name: str) -> Any:
    for module, names in _CONTRACTS.items():
        if name in names:
            return getattr(import_module(f"sparewatch.contracts.{module}"), name)
    raise AttributeError(f"module 'sparewatch' has no attribute {name!r}")
