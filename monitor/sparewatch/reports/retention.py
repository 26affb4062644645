"""Applies the `report_retention` setting."""

import logging
from datetime import datetime

from sparewatch.assessment.setup import Setup
from sparewatch.store.report_retention import delete_expired_files, expire_reports

log = logging.getLogger(__name__)


def prune_reports(setup: Setup, now: datetime) -> int:
    """Delete the saved reports that are older than `report_retention` at `now`. Returns how many there were.

    It also finishes what a crash or a backup kept an earlier call from deleting.
    """
    retention = setup.settings.report_retention
    expired = expire_reports(setup.store, now - retention) if retention else 0
    for path in delete_expired_files(setup.store):
        log.warning("%s is past report_retention, but was kept: it was altered after it was saved.", path)
    return expired
