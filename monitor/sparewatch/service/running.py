"""Wires the parts that depend on the settings: sources, the live loop and the jobs."""

import logging
import threading
from datetime import UTC, datetime, timedelta
from typing import Any

from sparewatch.assessment.setup import Setup
from sparewatch.assessment.situation import Publisher
from sparewatch.service.alerting import Alerting
from sparewatch.service.feeds import SourceFeed
from sparewatch.service.jobs import Jobs
from sparewatch.service.keeping import schedule_keeping
from sparewatch.service.posted import posted_source
from sparewatch.service.refresher import Refresher
from sparewatch.service.reporting import Reporting
from sparewatch.service.watch import Watch

log = logging.getLogger(__name__)
_STALLED = timedelta(seconds=30)


class Running:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.watch, self.jobs = setup, Watch(setup), Jobs()
        self.settings_problem: str | None = None  # why the last reload was refused
        self._stopping = threading.Event()
        self._refresher = Refresher(setup, self.watch, self._stopping)
        sources = [*setup.sources, posted_source(setup)]
        self.feeds = {source.name: SourceFeed(source, setup, self.watch) for source in sources}
        self._loop = threading.Thread(target=self.watch.run, args=(self._stopping, self._publish), daemon=True)
        self._alerting = Alerting(setup, self.watch, self.status, self._stopping)
        self._started = datetime.now(UTC)
        self._publisher = Publisher(setup.store.snapshots)

    def start(self, interrupted: threading.Event) -> None:
        """Returns once the present state is known. A store that cannot be read is refused."""
        for feed in self.feeds.values():
            feed.start()
        self._refresher.schedule(self.jobs)
        schedule_keeping(self.setup, self.jobs, self._stopping)
        Reporting(self.setup, self.watch, self.jobs, self._stopping).schedule()
        self.jobs.start()
        self._loop.start()
        while self.watch.at is None and not interrupted.wait(0.05):
            if self._refresher.failure:
                raise self._refresher.failure
        self._alerting.start(self.jobs)
        if redundancy := self.setup.redundancy:
            absent = sorted(set(redundancy.elements) - set(self.watch.states.get_column("element", default=[])))
            if absent:
                log.warning("Members that nothing has declared or reported yet are unknown: %s", ", ".join(absent[:20]))

    def stop(self, *, final: bool = True) -> None:
        self._stopping.set()
        for feed in self.feeds.values():
            feed.ask_to_stop()
        self.jobs.stop()
        for feed in self.feeds.values():
            feed.join()
        self._alerting.join()
        if self._loop.is_alive():
            self._loop.join()
        self.setup.store.snapshots.publish_json("status", self.status(datetime.now(UTC)) | {"running": not final})

    def status(self, now: datetime) -> dict[str, Any]:
        """`stalled` names the parts that have stopped moving; `at` is when the live state was last right."""
        sources = {name: feed.health(now) for name, feed in self.feeds.items()}
        beats = {"live state": self.watch.at or self._started, "scheduler": self.jobs.alive_at}
        beats["alerts"] = self._alerting.alive_at
        stalled = [part for part, beat in beats.items() if now - beat > _STALLED]
        stalled += [f"source {name}" for name, health in sources.items() if health["state"] == "stalled"]
        stalled += ["journal"] * any(feed.unwritable for feed in self.feeds.values())
        return {
            "running": True,
            "started_at": self._started.isoformat(),
            "at": self.watch.at and self.watch.at.isoformat(),
            "stalled": stalled,
            "problem": self.watch.problem,
            "settings_problem": self.settings_problem,
            "sources": sources,
            "jobs": self.jobs.outcomes(),
            "plugin_problems": self.setup.plugins.problems,
        }

    def obstacles(self) -> list[str]:
        """Why an outage might not be notified now. Empty while ingest, alerting and delivery all make progress."""
        return [f"{part} has stalled" for part in self.status(datetime.now(UTC))["stalled"]]

    def _publish(self, now: datetime) -> None:
        if self.watch.at is not None:
            self._publisher.publish(self.status(now), self.watch.states, self.watch.groups, self.watch.repredicted)
