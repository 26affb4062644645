"""Wires the parts that depend on the settings: sources, the live loop, the jobs, the alerts and the heartbeat."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import polars as pl

from sparewatch.assessment.setup import Setup
from sparewatch.assessment.situation import Publisher
from sparewatch.service.alerting import Alerting
from sparewatch.service.faults import Fault
from sparewatch.service.feeds import MAX_BACKLOG, SourceFeed
from sparewatch.service.heartbeat import HeartbeatSender
from sparewatch.service.jobs import Jobs
from sparewatch.service.keeping import Housekeeping
from sparewatch.service.peer.watcher import PeerWatcher
from sparewatch.service.posted import posted_source
from sparewatch.service.process_state import ProcessState
from sparewatch.service.refresher import Refresher
from sparewatch.service.reporting import Reporting
from sparewatch.service.watch import Watch
from sparewatch.store.clock import save_clock
from sparewatch.store.journal import StoreFailure
from sparewatch.store.retention import limit_pruned_to
from sparewatch.timeline.policy import TICK

log = logging.getLogger(__name__)
_HISTORY_PATIENCE_S = 15
_SAVE_CLOCK_EVERY = timedelta(seconds=2)


class Running:
    def __init__(self, setup: Setup, process: ProcessState | None = None) -> None:
        self.setup = setup
        self.process = process or ProcessState()
        self.now = self.process.clock.now
        self.watch = Watch(setup, self.process, self._store_again)
        self.jobs = Jobs(self.now)
        self.settings_problem: str | None = None  # why the last reload was refused
        self._stopping = threading.Event()
        self._refresher = Refresher(setup, self.watch, self._stopping)
        sources = [*setup.sources, posted_source(setup)]
        self.feeds = {source.name: SourceFeed(source, setup, self.watch) for source in sources}
        self._loop = threading.Thread(target=self.watch.run, args=(self._stopping, self._publish), daemon=True)
        peer = setup.settings.peer
        self._peer = peer and PeerWatcher(setup, peer, self.now, self._stopping)
        released = self._peer.released if self._peer else None
        self._alerting = Alerting(setup, self.watch, self.status, self._stopping, released)
        heartbeat = setup.settings.heartbeat
        self._heartbeat = heartbeat and HeartbeatSender(heartbeat, setup.settings.place, self.obstacles)
        self._started = self.now()
        self._publisher = Publisher(setup.store.snapshots)
        self._journal_failed = False

    def start(self, interrupted: threading.Event, while_waiting: Callable[[], None] = lambda: None) -> None:
        """Returns once the present is known, or cannot be. Neither a full disk nor a lost history makes it raise."""
        self._save_clock()
        for feed in self.feeds.values():
            feed.start()
        self.jobs.every(_SAVE_CLOCK_EVERY, "clock", self._save_clock)
        self._refresher.schedule(self.jobs)
        Housekeeping(self.setup, self.process, self._save_live_state, self._stopping).schedule(self.jobs)
        Reporting(self.setup, self.watch, self.jobs, self._stopping).schedule()
        self.jobs.every(timedelta(seconds=10), "senders", lambda: self.process.senders.save(self.setup.store.journal))
        self.jobs.start()
        self._loop.start()
        impatient_at = time.monotonic() + _HISTORY_PATIENCE_S
        while self.watch.at is None and self.watch.problem is None and not interrupted.wait(0.05):
            while_waiting()
            if self._refresher.failure or time.monotonic() > impatient_at:
                self.watch.start_without_history()
        if interrupted.is_set():
            return
        if self._peer:
            self._peer.start()
        self._alerting.start(self.jobs)
        if self._heartbeat:
            threading.Thread(target=self._heartbeat.run, args=(self._stopping,), name="heartbeat", daemon=True).start()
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
        self.process.senders.save(self.setup.store.journal)
        self._alerting.join()
        if self._loop.is_alive():
            self._loop.join()
        self._save_clock()
        with suppress(StoreFailure):  # the old status then goes stale by itself
            self.setup.store.snapshots.publish_json("status", self.status() | {"running": not final})

    def status(self) -> dict[str, Any]:
        """`stalled` names the parts that have stopped moving; `at` is when the live state was last right."""
        sources = {name: feed.health() for name, feed in self.feeds.items()}
        loops = {"live state": self.watch.progress, "scheduler": self.jobs.liveness, "alerts": self._alerting.progress}
        stalled = [part for part, progress in loops.items() if progress.stalled]
        stalled += ["API"] * bool(self.process.api and self.process.api.stalled)
        stalled += [f"source {name}" for name, health in sources.items() if health["state"] == "stalled"]
        stalled += ["journal"] * (self._journal_failed or any(feed.unwritable for feed in self.feeds.values()))
        # Other processes compare it with the system's clock.
        at = self.watch.at and self.watch.at - self.process.clock.lead() * TICK
        return {
            "running": True,
            "started_at": self._started.isoformat(),
            "at": at and at.isoformat(),
            "stalled": stalled,
            "problem": self.watch.problem,
            "settings_problem": self.settings_problem,
            "sources": sources,
            "senders": self.process.senders.status(),
            "jobs": self.jobs.outcomes(),
            "plugin_problems": self.setup.plugins.problems,
            "faults": [asdict(fault) for fault in self._faults()],
            **({"peer": self._peer.status()} if self._peer else {}),
        }

    def obstacles(self) -> list[str]:
        """Why an outage might not be notified now, in sentences. Empty while all its parts make progress."""
        status = self.status()
        found = [f"Stalled: {part}." for part in status["stalled"]]
        found += [f"Source {name} is failing." for name, one in status["sources"].items() if one["state"] == "failing"]
        if self.watch.at is None or self.process.api is None or self._stopping.is_set():
            found.append("The service is starting or stopping.")
        if self.watch.problem:
            found.append("The live state is failing.")
        if self.watch.backlog > MAX_BACKLOG:
            found.append("The live state is far behind.")
        return found + self._alerting.obstacles()

    def is_hung(self) -> bool:
        """Whether a main loop has stopped turning. One that turns and fails, as on a full disk, needs no restart."""
        loops = (self.watch.liveness, self.jobs.liveness, self._alerting.liveness, self.process.api)
        return any(loop and loop.stalled for loop in loops)

    def _faults(self) -> list[Fault]:
        standing = [self.process.clock.fault(), self._history_fault(), self._heartbeat and self._heartbeat.fault()]
        recent = self.process.faults.current(self.setup.settings.alerts.hold)
        return list({fault.part: fault for fault in (*recent, *standing) if fault}.values())

    def _history_fault(self) -> Fault | None:
        risk = "Alerts go on. Figures and reports wait, and a late event may show as an outage that is over."
        fix = "Check that the history's folder or bucket can be reached."
        if problem := (self.watch.without_history and self._refresher.failure) or self.watch.lookup.problem:
            return Fault("history", "cannot be read", str(problem), risk, fix)
        if self.watch.without_history:
            detail = f"It was not read within {_HISTORY_PATIENCE_S} s of the start. A very large one can take longer."
            return Fault("history", "not read yet", detail, risk, fix)
        return None

    def _save_clock(self) -> bool:
        """It is also the test that the journal can be written while nothing arrives."""
        try:
            save_clock(self.setup.store.journal, self.process.clock.record())
            limit_pruned_to(self.setup.store, self.now())
            self._journal_failed = False
        except StoreFailure:
            self._journal_failed = True
        return False

    def _save_live_state(self) -> None:
        for feed in self.feeds.values():
            feed.flush()
        self.watch.save_tail(self._stopping)

    def _store_again(self, records: pl.DataFrame) -> None:
        for (source,), own in records.group_by("source"):
            if source in self.feeds:
                self.feeds[source].store_again(own.drop("source"))

    def _publish(self) -> None:
        if self.watch.at is not None:
            self._publisher.publish(self.status(), self.watch.states, self.watch.groups, self.watch.repredicted)
