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
from sparewatch.service.redating import Redater, clock_skew, dated_by_stepped_clock
from sparewatch.service.watch import Watch
from sparewatch.store import coverage
from sparewatch.store.live import add_live
from sparewatch.store.redated import list_redated
from sparewatch.timeline.policy import TICK

_ALERTING_SKEW = timedelta(minutes=1)


class LiveWriter:
    """The caller lets one thread write at a time."""

    def __init__(self, source: SourceSettings, setup: Setup, watch: Watch) -> None:
        self._source = source
        self._journal = setup.store.journal
        self._watch = watch
        self._clock = watch.process.clock
        self._earliest: datetime | None = None
        # Unless the system clock has stepped, a followed file's figures stay those that `analyze` gives for it.
        self._redates = source.name not in setup.followers
        self._redater = Redater(list_redated(self._journal, source.name), self._redates)

    def write(self, reading: Reading, origin: str, positions: Mapping[str, Any], now: datetime) -> None:
        misdated = dated_by_stepped_clock(now, self._clock.lead(), self._watch.states)
        self._write(reading, origin, positions, now, misdated)

    def write_again(self, records: pl.DataFrame, now: datetime) -> None:
        """Store records once more, so that those which are now in the future get the present time."""
        self._write(Reading(records), "", {}, now, pl.col("start") > now)

    def check_clock(self, reading: Reading, sender: str) -> str | None:
        """A warning if the reading has events in the future. From a minute ahead it is reported as a fault too."""
        # A sender that agrees with the system clock is not at fault.
        now = self._clock.now() - min(self._clock.lead(), 0) * TICK
        if (skew := clock_skew(reading.records, now)) is None:
            return None
        effect = (
            "They took effect on arrival, and have that time." if self._redates else "Until then they raise no alert."
        )
        fix = "Check the sender's clock and time zone."
        if skew.ahead >= _ALERTING_SKEW:
            what = f"events from {sender or 'a sender'} are dated in the future"
            self._watch.process.faults.report(Fault(f"source {self._source.name}", what, str(skew), effect, fix))
        return f"{skew} {effect} {fix}"

    def _write(
        self, reading: Reading, origin: str, positions: Mapping[str, Any], now: datetime, misdated: pl.Expr | None
    ) -> None:
        name = self._source.name
        redated = self._redater.redate(reading.records, now, misdated)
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
