"""The live loop: new records in, touched groups judged again, snapshots out."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING

import polars as pl

from sparewatch import Refusal
from sparewatch.assessment.setup import Setup
from sparewatch.service.late_records import HistoryLookup
from sparewatch.service.liveness import Liveness
from sparewatch.service.present import Present
from sparewatch.service.process_state import ProcessState
from sparewatch.service.recovery import recover_present
from sparewatch.service.redating import TOLERANCE
from sparewatch.store.corrections import last_correction, standing_corrections
from sparewatch.store.layout import SOURCED
from sparewatch.store.saved_tail import save_tail
from sparewatch.timeline.corrected import corrected

if TYPE_CHECKING:
    from sparewatch.assessment.groups import Predictions

log = logging.getLogger(__name__)
_TICK_S = 0.25  # a pass costs much the same for one event as for a thousand
_REST_S = 0.05
_BEHIND_AT_ONCE = 1000  # groups that no event has touched, judged in one pass; all at once would hold events up
_AGEING_S = 60  # the risk of an open outage changes with its age


class Watch:
    """`states`, `groups` and `predictions` are replaced whole, so other threads may read them at any time."""

    def __init__(
        self,
        setup: Setup,
        process: ProcessState | None = None,
        store_again: Callable[[pl.DataFrame], None] = lambda records: None,
    ) -> None:
        """`store_again` gets the records that took effect under a clock which has since been put far back."""
        self._setup = setup
        self._store_again = store_again
        self.process = process or ProcessState()
        self.states = self.groups = pl.DataFrame()
        self.predictions: Predictions | None = None
        self.repredicted = 0  # rises whenever the predicted columns of `groups` may have changed
        self.at: datetime | None = None  # of the last pass that finished
        self.progress = Liveness()  # of passes that finish
        self.liveness = Liveness()  # of passes, whether or not they fail
        self.problem: str | None = None
        self.without_history = False  # it started from the saved tail, and has not read the history since
        self.successor: Watch | None = None  # after a reload, what is still stored here belongs to that one
        self.received = self._applied = 0
        self.lookup = HistoryLookup(setup.store.records)
        self._arrivals: queue.SimpleQueue[pl.DataFrame] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._counting = threading.Lock()
        self._saving = threading.Lock()
        self._present: Present | None = None
        self._may_start_without_history = False
        self._since_reading: list[pl.DataFrame] | None = None
        self._last_correction: int | None = None
        self._judged_with: Predictions | None = None
        self._behind: set[str] = set()
        self._aged = time.monotonic()

    @property
    def backlog(self) -> int:
        """How many records are stored but not yet in the state."""
        return self.received - self._applied

    def take(self, records: pl.DataFrame) -> None:
        if self.successor:
            self.successor.take(records)
            return
        with self._counting:
            self._arrivals.put(records)
            self.received += records.height

    def all_in_maintenance(self, source: str) -> bool:
        present = self._present
        return present is not None and present.all_in_maintenance(source, self.process.clock.now())

    def expect_tail(self) -> None:
        """The store is about to be read. Keep what arrives meanwhile, since that reading may miss it."""
        with self._lock:
            self._since_reading = []

    def restart_from(self, tail: pl.DataFrame | None) -> None:
        """None if the reading failed."""
        with self._lock:
            missed, self._since_reading = self._since_reading or [], None
            if tail is None:
                return
            self._begin(Present(tail, self._setup.policy, self._setup.inventory))
            self.without_history = False
            for records in missed:
                self._arrivals.put(records)

    def start_without_history(self) -> None:
        """Begin from the saved tail and the journal, unless the history has been read by now."""
        self._may_start_without_history = True

    def save_tail(self, stopping: threading.Event) -> None:
        """Wait until all that was received is in the live state, and then put its tail on disk."""
        received = self.received
        waiting = Liveness()
        with self._saving:
            while (present := self._present_with(received)) is None:
                if stopping.wait(0.05) or waiting.stalled:
                    raise Refusal("the live state", "it has not caught up, and cannot be saved", "Read the log.")
            if present.complete:
                save_tail(self._setup.store, present.tail)

    def run(self, stopping: threading.Event, after_each: Callable[[], None]) -> None:
        began = 0.0
        while not stopping.wait(max(began + _TICK_S - time.monotonic(), _REST_S)):
            began = time.monotonic()
            self.liveness.touch()
            try:
                self.step(stopping)
                after_each()
                self.problem = None
            except BaseException as error:  # a panic in polars is no Exception
                if self.problem != str(error):
                    log.error("The live state is held up: %s", error, exc_info=not isinstance(error, Refusal))
                self.problem = str(error)
                stopping.wait(1)

    def step(self, stopping: threading.Event) -> None:
        with self._lock:
            if self._present is None and self._may_start_without_history:
                log.warning("The history has not been read. The live state starts from what the store's folder holds.")
                self._begin(recover_present(self._setup))
                self.without_history = True
            if self._present is None:
                return
            self._recover_abandoned(self._present)
            received = self.received
            arrived = [self._arrivals.get() for _ in range(self._arrivals.qsize())]
            records = pl.concat([SOURCED.to_frame(), *arrived])
            try:
                touched, now = self._advance(self._present, records, stopping)
            except BaseException:
                self._arrivals.put(records)
                raise
            if self._since_reading is not None and arrived:
                self._since_reading.append(records)
            before, self.states, self._applied = self.states, self._present.states, received
        if touched is None and before.height:
            touched = self.states.join(before, on=before.columns, how="anti", nulls_equal=True)["element"]
            touched = pl.concat([touched, before.join(self.states, on="element", how="anti")["element"]])
        self._judge(touched, now)
        self.at = now
        self.progress.touch()

    def _recover_abandoned(self, present: Present) -> None:
        """An outage that was dated by a clock far ahead would otherwise seem not to have begun."""
        clock = self.process.clock
        now = clock.now()
        if abandoned := clock.abandoned:
            dated_ahead = pl.col("start").is_between(now + TOLERANCE, abandoned + TOLERANCE)
            self._store_again(present.tail.filter(dated_ahead).drop("before"))
            clock.abandoned = None

    def _begin(self, present: Present) -> None:
        self._present = present
        self._last_correction = None

    def _present_with(self, received: int) -> Present | None:
        with self._lock:
            advanced = self._present is not None and self._present.states is self.states
            return self._present if advanced and self._applied >= received else None

    def _advance(
        self, present: Present, records: pl.DataFrame, stopping: threading.Event
    ) -> tuple[pl.Series | None, datetime]:
        store = self._setup.store
        if len(late := present.late_elements(records)):
            self.lookup.request(late.to_list(), stopping)
        if (recalled := self.lookup.take()).height:
            present.recall(recalled)
        now = self.process.clock.now()
        # After the records were taken, so that maintenance declared before an outage is always seen with it.
        if (last := last_correction(store.journal)) != self._last_correction:
            present.declare(
                corrected(SOURCED.to_frame(), standing_corrections(store.journal).filter(pl.col("end") > now))
            )
            self._last_correction = last
        return present.advance(records, store.coverage(now), now), now

    def _judge(self, touched: pl.Series | None, now: datetime) -> None:
        redundancy, predictions = self._setup.redundancy, self.predictions
        if redundancy is None:
            return
        if touched is None or self.groups.is_empty() or self.problem:
            self.groups, self._judged_with = redundancy.judge(self.states, predictions, now), predictions
            self.repredicted += 1
            return
        if predictions is not self._judged_with:
            self._behind, self._judged_with = set(redundancy.names), predictions
        elif time.monotonic() - self._aged > _AGEING_S:
            self._behind |= redundancy.touched_by(self.states.filter(state="down")["element"].to_list())
            self._aged = time.monotonic()
        if names := redundancy.touched_by(touched.to_list()).union(islice(self._behind, _BEHIND_AT_ONCE)):
            again = redundancy.judge(self.states, predictions, now, sorted(names))
            self.groups = pl.concat([self.groups.join(again, on="group", how="anti"), again], rechunk=True)
            self.repredicted += bool(self._behind)
            self._behind -= names
