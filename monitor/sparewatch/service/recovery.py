"""Builds the live state from the store's own folder, for a start while the history cannot be read."""

import polars as pl

from sparewatch.alerts.alert import from_row
from sparewatch.assessment.setup import Setup
from sparewatch.records import INSTANT
from sparewatch.service.present import Present
from sparewatch.store.alerts import read_alerts
from sparewatch.store.corrections import standing_corrections
from sparewatch.store.journal import Journal
from sparewatch.store.live import read_live
from sparewatch.store.saved_tail import load_tail
from sparewatch.timeline.corrected import corrected
from sparewatch.timeline.tail import stubs_of


def recover_present(setup: Setup) -> Present:
    """The saved tail, and the journal's records and corrections. It lacks only the imports made since."""
    journal = setup.store.journal
    saved = load_tail(setup.store)
    tail = _alerted_elements(journal) if saved is None else saved
    present = Present(tail, setup.policy, setup.inventory, complete=saved is not None)
    records = pl.concat([tail.drop("before"), read_live(journal)])
    present.recall(corrected(records, standing_corrections(journal)))
    return present


def _alerted_elements(journal: Journal) -> pl.DataFrame:
    """A tail that only names the elements with open alerts, which would otherwise be withdrawn."""
    keys = (from_row(row).key for row in read_alerts(journal))
    names = pl.Series("element", sorted({key.name for key in keys if key.scope == "element"}), pl.String)
    stubs = stubs_of(names.to_frame().with_columns(source=pl.lit(None, pl.String)))
    return stubs.with_columns(before=pl.lit(None, INSTANT))
