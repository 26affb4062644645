"""A running source: its thread, its line to the journal, and the time it can vouch for."""

import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import polars as pl

from sparewatch import Refusal
from sparewatch.assessment.setup import Setup
from sparewatch.config.reading import SourceSettings
from sparewatch.contracts.reader import LogFile, Reading
from sparewatch.reading.files import read_file
from sparewatch.reading.objects import read_objects
from sparewatch.records import REJECTED, say_duration
from sparewatch.service.live_writer import LiveWriter
from sparewatch.service.liveness import Liveness
from sparewatch.service.source_silence import SilenceTimer
from sparewatch.service.watch import Watch
from sparewatch.store import coverage
from sparewatch.store.journal import StoreFailure
from sparewatch.store.live import positions_of
from sparewatch.store.rejected import LIVE_CHARACTERS

log = logging.getLogger(__name__)
MAX_BACKLOG = 500_000  # records that are stored but not yet in the live state
_HEARTBEAT = timedelta(seconds=2)
_WARN_EVERY_S = 60
_LONGEST_RETRY_S = 30


class SourceFeed:
    """The `Feed` of one source. `watch` is given each batch of records once it is on disk."""

    def __init__(self, source: SourceSettings, setup: Setup, watch: Watch) -> None:
        self.name, self.settings, self.options = source.name, source.own, source.options
        self.folder, self.source = setup.settings.folder, source
        self._journal, self._readers, self._watch = setup.store.journal, setup.plugins.readers, watch
        self._stopping, self._lock = threading.Event(), threading.RLock()
        self._thread = threading.Thread(target=self._run, name=f"source {self.name}", daemon=True)
        self._started = self.now()
        self.writer = LiveWriter(source, setup, watch)
        self._problem: str | None = None
        self._losing: dict[str, str] | None = None
        self._heard: datetime | None = None
        self._vouched: datetime | None = None  # the end of the span being extended
        self._covered_to: datetime | None = None
        self._write_failed: Liveness | None = None
        self._dropped, self._lost, self._warned = 0, False, float("-inf")
        self._progress = Liveness()
        self._silence = SilenceTimer(source.silent_after, partial(watch.all_in_maintenance, self.name))
        self._alive, self._dormant = self._started, source.dormant
        # A restart is no sign of life from a source that had fallen silent.
        self._silent = bool(source.silent_after and self._journal.fact(f"silent {self.name}"))

    def start(self) -> None:
        with self._lock, suppress(StoreFailure), self._writing():
            self._interrupt(gap=not self.source.plugin.replays)
        self._progress.touch()
        self._thread.start()

    def ask_to_stop(self) -> None:
        self._stopping.set()

    def join(self) -> None:
        self._thread.join(10)
        with self._lock, suppress(StoreFailure):  # the next start ends the span instead
            if self._vouched and self.now() - self._vouched < 2 * _HEARTBEAT:
                coverage.extend(self._journal, self.name, self._alive, self._alive)
            self._interrupt(gap=not self.source.plugin.replays)

    def flush(self) -> None:
        """Return once all that is stored has been handed to the live state."""
        with self._lock:
            return

    def health(self) -> dict[str, Any]:
        """`state` is ok, silent, failing, or stalled: neither caught up nor failed for too long."""
        state, problem = ("failing" if self._problem else "ok"), self._problem
        if self._silent and not problem and self.source.silent_after:
            state, problem = (
                "silent",
                f"nothing heard for over {say_duration(self.source.silent_after.total_seconds())}",
            )
        elif not problem and self._progress.age_s > coverage.GRACE.total_seconds():
            state, problem = "stalled", "it has not caught up with its input"
        times = {"heard_at": self._heard, "alive_at": self._alive}
        times_as_text = {key: instant and instant.isoformat() for key, instant in times.items()}
        return {
            "plugin": self.source.plugin.name,
            "state": state,
            "problem": problem,
            "dropped": self._dropped,
            "losing": self._losing,
            "in_maintenance": state == "silent" and self._silence.is_excused(),
            **times_as_text,
        }

    def now(self) -> datetime:
        return self._watch.process.clock.now()

    def wait(self, seconds: float) -> bool:
        while not self._stopping.wait(seconds) and self._watch.backlog > MAX_BACKLOG:
            seconds = 0.1
        return not self._stopping.is_set()

    def read(self, file: LogFile) -> Reading:
        return read_file(file, self._readers)

    def read_objects(self, objects: Sequence[Any]) -> Reading:
        return read_objects(objects, self.options.timezone)

    def positions(self) -> dict[str, Any]:
        return positions_of(self._journal, self.name)

    def deliver(self, reading: Reading, origin: str = "", positions: Mapping[str, Any] | None = None) -> None:
        with self._lock, self._writing():
            now = self.now()
            self.writer.write(reading, origin, positions or {}, now)
            if reading.read > reading.rejected.height:
                self._heard = now
                self._silence.heard()
                self._dormant &= reading.records.is_empty()
                self._set_silent(False)
        if not self.source.plugin.receive:  # the API does both for a post, whose sender it knows
            self.writer.check_clock(reading, origin)
            self._watch.process.senders.record_reading(self.name, reading)

    def heard(self) -> None:
        """Note a sign of life that holds no message."""
        with self._lock, self._writing():
            self._heard = self.now()
            self._silence.heard()
            self._set_silent(False)

    def losing(self, cause: str | None, remedy: str = "") -> None:
        if cause and not self._losing:
            log.warning("Source %s: %s. %s", self.name, cause, remedy)
        self._losing = {"cause": cause, "remedy": remedy} if cause else None

    def store_again(self, records: pl.DataFrame) -> None:
        with self._lock, self._writing():
            self.writer.write_again(records, self.now())

    def keep_refused(self, refusal: Refusal, body: bytes) -> None:
        """A message that could not be read at all is one rejected row."""
        if not isinstance(refusal, StoreFailure):
            row = (
                None,
                refusal.cause.encode(errors="replace").decode(),
                body[:LIVE_CHARACTERS].decode(errors="replace"),
            )
            self.deliver(Reading(rejected=pl.DataFrame([row], REJECTED, orient="row"), read=1), "a refused request")

    def dropped(self, count: int) -> None:
        with self._lock:
            self._dropped += count
            if count and (now := time.monotonic()) - self._warned >= _WARN_EVERY_S:
                log.warning("Source %s: messages lost so far: %d. Outages may be missing.", self.name, self._dropped)
                self._warned = now

    def caught_up(self, problem: str | None = None) -> None:
        lossy = not self.source.plugin.replays
        # Before any write, since the journal may be the problem.
        if problem != self._problem:
            log.log(logging.WARNING if problem else logging.INFO, "Source %s: %s", self.name, problem or "recovered")
        self._problem = problem
        self._progress.touch()
        with self._lock, self._writing():
            now = self.now()
            if self._covered_to is None or now < self._covered_to:
                # A clock that was ahead, in this run or an earlier one, may have covered time that is yet to come.
                coverage.take_back(self._journal, self.name, now)
                self._vouched = None
            self._covered_to = now
            stalled, self._alive = now - self._alive > coverage.GRACE, now
            if not problem and self._silence.overdue:
                self._set_silent(True)
            if self._vouched and (problem or (stalled and lossy)):
                self._interrupt(gap=lossy)
            if not (problem or self._silent or self._dormant) and (
                not self._vouched or now - self._vouched > _HEARTBEAT
            ):
                coverage.extend(self._journal, self.name, now, now)
                self._vouched = now

    @property
    def unwritable(self) -> bool:
        return self._write_failed is not None and self._write_failed.age_s < 3 * _HEARTBEAT.total_seconds()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A source that cannot replay has lost whatever came while the journal could not be written."""
        try:
            if self._lost:
                self._interrupt(gap=True)
                self._lost = False
            yield
        except StoreFailure:
            self._write_failed, self._lost = Liveness(), not self.source.plugin.replays
            raise

    def _set_silent(self, silent: bool) -> None:
        if silent != self._silent:
            if silent:  # it may have died at any time since it last spoke
                coverage.take_back(self._journal, self.name, self._heard or self._started)
                self._interrupt(gap=True)
            self._journal.set_fact(f"silent {self.name}", silent)
            self._silent = silent

    def _interrupt(self, *, gap: bool) -> None:
        coverage.interrupt(self._journal, self.name, gap=gap)
        self._vouched = None

    def _run(self) -> None:
        pause = 0.5
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                self.source.plugin.run(self)
                problem = "it stopped by itself"
            except Refusal as refusal:
                problem = str(refusal)
            except BaseException as error:  # a plugin's sys.exit or a panic in polars ends only this try
                problem = f"{type(error).__name__}: {error}"
                log.debug("Source %s failed", self.name, exc_info=True)
            if self._stopping.is_set():
                return
            try:
                self.caught_up(problem)
            except Refusal:  # the journal is the trouble; the problem is already noted in memory
                log.debug("Source %s could not record its failure", self.name, exc_info=True)
            pause = 1 if time.monotonic() - began > 60 else min(pause * 2, _LONGEST_RETRY_S)
            self.wait(pause)
