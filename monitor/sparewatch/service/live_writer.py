"""Takes one source's records to the journal and on to the live state, with times that can take effect."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from sparewatch.assessment.setup import Setup
from sparewatch.config.reading import SourceSettings
from sparewatch.contracts.reader import Reading
from sparewatch.service.faults import Fault
from sparewatch.service.redating import Redater, clock_skew, dated_by_slow_clock
from sparewatch.service.watch import Watch
from sparewatch.store import coverage
from sparewatch.store.live import add_live
from sparewatch.store.redated import list_redated

_ALERTING_SKEW = timedelta(minutes=1)


class LiveWriter:
    """The caller lets one thread write at a time."""

    def __init__(self, source: SourceSettings, setup: Setup, watch: Watch) -> None:
        self._source = source
        self._journal = setup.store.journal
        self._watch = watch
        self._clock = watch.process.clock
        self._earliest: datetime | None = None
        # A followed file's figures must stay those that `analyze` gives for it.
        self.redates = source.name not in setup.followers
        self._redater = Redater(list_redated(self._journal, source.name), self.redates)

    def write(self, reading: Reading, origin: str, positions: Mapping[str, Any], now: datetime) -> None:
        name = self._source.name
        out_of_order = dated_by_slow_clock(now, self._clock.lead(), self._watch.states)
        redated = self._redater.redate(reading.records, now, out_of_order)
        if self._source.plugin.replays and reading.span:
            earliest = min([reading.span[0], *redated.changes["used"].head(1)])
            if earliest < (self._earliest or now):
                coverage.reach_back(self._journal, name, earliest)
                self._earliest = earliest
        add_live(
            self._journal, name, replace(reading, records=redated.records), origin, positions, now, redated.changes
        )
        if latest := self._redater.stored(redated, now):
            self._clock.note_event(latest)
        if redated.records.height:
            self._watch.take(redated.records.with_columns(source=pl.lit(name)))

    def check_clock(self, reading: Reading, sender: str) -> str | None:
        """A warning if the reading has events in the future. From a minute ahead it is reported as a fault too."""
        if (skew := clock_skew(reading.records, self._clock.now())) is None:
            return None
        effect = "They took effect on arrival, and have that time." if self.redates else "They count only from then."
        fix = "Check the sender's clock and time zone."
        if skew.ahead >= _ALERTING_SKEW:
            what = f"events from {sender or 'a sender'} are dated in the future"
            self._watch.process.faults.report(Fault(f"source {self._source.name}", what, str(skew), effect, fix))
        return f"{skew} {effect} {fix}"
