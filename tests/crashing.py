"""Kills a real `serve` while events are being posted, and checks that none that was acknowledged is lost."""

import http.client
import os
import signal
import threading
import time
from datetime import UTC, datetime, timedelta

import polars as pl

from serving import Served, eventually
from sparewatch.reading.objects import read_objects
from sparewatch.store.live import add_live
from sparewatch.store.store import Store
from sparewatch.timeline import Policy, Timeline, Window
from sparewatch.timeline.roster import as_inventory
from storing import seal

ORIGIN = datetime(2025, 1, 1, tzinfo=UTC)
PHASES = {"ingest": "", "sealing": 'seal_every = "1s"', "compaction": 'compact_every = "1s"'}


class Crashes:
    def __init__(self, folder, chance):
        self.folder, self.chance = folder, chance
        self.store = Store(folder / "sparewatch-data", create=True)
        self.acknowledged, self.unanswered, self.made = [], [], 0

    def batch(self):
        numbers = range(self.made, self.made + self.chance.randint(1, 60))
        self.made = numbers.stop
        return [
            {
                "element": f"e{self.chance.randrange(20)}",
                "time": (ORIGIN + timedelta(seconds=number * 7)).isoformat(),
                "state": self.chance.choice(["down", "up"]),
                "sequence": number,
            }
            for number in numbers
        ]

    def round(self, phase):
        """Sealing and compaction are killed within moments of their first write to the history."""
        (self.folder / "sparewatch.toml").write_text(PHASES[phase])
        for _ in range(2 * (phase == "compaction")):  # so that there are files to join
            self.acknowledged += (events := self.batch())
            add_live(self.store.journal, "api", read_objects(events), "", {}, datetime.now(UTC))
            seal(self.store)
        before = set(self.store.folder.glob("history/part-*"))
        with Served(self.folder) as served:
            answered = threading.Event()
            sender = threading.Thread(target=self._send, args=(served, answered))
            sender.start()
            eventually(answered.is_set)
            deadline = time.monotonic() + 120
            while phase != "ingest" and not set(self.store.folder.glob("history/part-*")) - before:
                assert time.monotonic() < deadline, served.log
                time.sleep(0.001)
            time.sleep(self.chance.uniform(0, 0.5 if phase == "ingest" else 0.03))
            os.killpg(served.process.pid, signal.SIGKILL)
            sender.join()
        stored = set(self.store.records()["sequence"])
        assert {event["sequence"] for event in self.acknowledged} <= stored
        assert len({event["sequence"] in stored for event in self.unanswered}) == 1, "half a batch was stored"

    def check_figures(self):
        """Against a run with no crash, on the same events."""
        with Served(self.folder) as served:
            served.post(*self.unanswered)
        now, events = datetime.now(UTC), self.acknowledged + self.unanswered
        window = Window(ORIGIN, ORIGIN + timedelta(seconds=self.made * 7))
        records = read_objects(events).records.with_columns(source=pl.lit("api"))
        clean = Timeline(records, pl.DataFrame({"source": ["api"], "start": [ORIGIN], "end": [now]}), now).figures(
            window
        )
        assert self.store.timeline(now, Policy(), as_inventory(None)).figures(window).equals(clean)
        assert clean["failures"].sum() > 0

    def _send(self, served, answered):
        """As a real sender does, it sends again what was never answered."""
        while True:
            self.unanswered = self.unanswered or self.batch()
            try:
                served.post(*self.unanswered)
            except (OSError, http.client.HTTPException, ValueError):
                return
            self.acknowledged += self.unanswered
            self.unanswered = []
            answered.set()
            time.sleep(0.02)
