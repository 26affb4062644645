"""Housekeeping of the store while the service runs."""

import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from sparewatch.assessment.setup import Setup
from sparewatch.reports.retention import prune_reports
from sparewatch.service.jobs import Jobs
from sparewatch.service.process_state import ProcessState
from sparewatch.service.worker import Worker
from sparewatch.store.live import last_live_id, seal_in_batches, unsealed
from sparewatch.store.retention import prune

_SEAL_ROWS = 200_000  # every query reads the whole journal, so a busy one is sealed early
_SEALING_LIMIT_S = 120  # for one batch
_COMPACTION_LIMIT_S = 1800
_RETRY_S = 30


class Housekeeping:
    """Seals the journal into the history, and compacts and prunes that.

    `save_live_state` returns once all that has been stored is in a saved live state. Records leave the journal only
    after that, so the two together always give the present without the history.
    """

    def __init__(
        self, setup: Setup, process: ProcessState, save_live_state: Callable[[], None], stopping: threading.Event
    ) -> None:
        self._setup = setup
        self._clock = process.clock
        self._save_live_state = save_live_state
        self._stopping = stopping
        self._sealer = Worker("sealing", _SEALING_LIMIT_S, stopping, process.faults)
        self._compactor = Worker("compaction", _COMPACTION_LIMIT_S, stopping, process.faults)
        self._seal_every_s = setup.settings.seal_every.total_seconds()
        self._seal_at = time.monotonic() + self._seal_every_s
        self._failed = False

    def schedule(self, jobs: Jobs) -> None:
        jobs.every(timedelta(seconds=1), "sealing", self._seal_if_due)
        every = self._setup.settings.compact_every
        # Soon after the start too, or a service that is restarted often would never get to it.
        jobs.every(every, "compaction", self._compact, min(every, timedelta(minutes=10)))

    def _seal_if_due(self) -> bool:
        waiting = unsealed(self._setup.store.journal)
        due = time.monotonic() >= self._seal_at or (waiting >= _SEAL_ROWS and not self._failed)
        if not (waiting and due):
            return False
        self._failed = True
        try:
            sealed = list(self._sealer.run(sealing, self._setup, self._last_id_to_seal()))
            self._failed = False
        finally:
            self._seal_at = time.monotonic() + min(self._seal_every_s, _RETRY_S if self._failed else self._seal_every_s)
        return bool(sealed)

    def _compact(self) -> bool:
        last_id = self._last_id_to_seal() if self._setup.settings.retention else 0
        list(self._compactor.run(compaction, self._setup, last_id, self._clock.now(), self._clock.trusted()))
        return not self._stopping.is_set()

    def _last_id_to_seal(self) -> int:
        last_id = last_live_id(self._setup.store.journal)
        self._save_live_state()
        return last_id


def sealing(setup: Setup, last_id: int) -> Iterator[int]:
    return seal_in_batches(setup.store.journal, setup.store.history, last_id)


def compaction(setup: Setup, last_id: int, now: datetime, trusted: datetime) -> Iterator[int]:
    """Yields how many records each step moved or deleted. Ages are counted from `trusted`, never from `now`."""
    if retention := setup.settings.retention:
        # Only the history is pruned, and an old up must not go while its down waits in the journal.
        yield from sealing(setup, last_id)
        yield prune(setup.store, setup.stored_timeline(now), trusted - retention)
    setup.store.history.compact(trusted)
    yield prune_reports(setup, trusted)
