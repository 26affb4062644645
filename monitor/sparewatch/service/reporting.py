"""Makes saved reports while the service runs, each batch in a worker."""

import threading
from datetime import timedelta
from functools import cached_property, partial

from sparewatch.assessment.setup import Setup
from sparewatch.reports.desk import Batch, Desk
from sparewatch.reports.tasks import Asked, reporting
from sparewatch.service.jobs import Jobs
from sparewatch.service.watch import Watch
from sparewatch.service.worker import Worker

TIME_LIMIT_S = 900  # for one report, so that a format that hangs cannot hold up all later ones


class Reporting:
    def __init__(self, setup: Setup, watch: Watch, jobs: Jobs, stopping: threading.Event) -> None:
        self._setup, self._watch, self._jobs, self._stopping = setup, watch, jobs, stopping
        self._now = watch.process.clock.now
        self._worker = Worker("reporting", TIME_LIMIT_S, stopping, watch.process.faults)

    def schedule(self) -> None:
        self._jobs.every(timedelta(seconds=1), "reports", self.run_due)

    def run_due(self) -> None:
        for batch in self._desk.batches(self._now()):
            if not self._stopping.is_set():
                # A job whose name starts with "report " raises an alert for as long as it fails.
                self._jobs.run(f"report {batch.name}", partial(self._run, batch))

    @cached_property
    def _desk(self) -> Desk:
        """Made at the first run, since it writes to the journal, and a full disk must not fail a reload."""
        return Desk(self._setup, self._now())

    def _run(self, batch: Batch) -> bool:
        try:
            list(self._worker.run(reporting, self._setup, batch.tasks, self._now(), self._watch.predictions))
            if self._stopping.is_set():
                return False
        except Exception as error:
            self._desk.done(batch, str(error), self._now())
            if not isinstance(batch.tasks[0], Asked):  # a request's failure is for whoever made it
                raise
            return False
        self._desk.done(batch, None, self._now())
        return True
