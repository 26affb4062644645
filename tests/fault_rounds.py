"""Brings random mixtures of faults on one real `serve`, and checks what it promises through each."""

import os
import resource
import signal
import time
from collections import Counter
from contextlib import ExitStack

import polars as pl

from faults import PingServer, SystemClock, event, history_away, limit_file_size, reload
from receivers import Mailbox, Webhook
from serving import Served, ago, eventually
from sparewatch.store.store import Store
from support import sparewatch

KINDS = ("kill", "full disk", "missing history", "clock step", "dead notifier", "reload")
STEPS_S = (-30, 30, -3600, 3600, -3650 * 86400, 3650 * 86400)
HOLD_S, LIMIT_S = 2, 60
STOPPED_S = 5  # with no ping, of which there is one a second
SETTINGS = """
retention = "400d"
seal_every = "5s"
compact_every = "30s"
heartbeat = {{ url = "{ping}", every = "1s" }}
notifiers.mail.url = "{mail}"
notifiers.pager.url = "{pager}"
alerts = {{ hold = "{hold}s", recover_after = "1s", digest_every = "5s" }}
"""


class FaultRounds(ExitStack):
    """A context manager. `delays` holds the seconds from each hold's end to the page, where no fault excused it."""

    def __init__(self, folder, chance):
        super().__init__()
        self.folder, self.chance, self.clock = folder, chance, SystemClock(folder)
        self.acknowledged, self.refused, self.delays, self.stops = set(), 0, [], 0
        self.kinds = Counter()
        self._sequence = self._rounds = 0
        self._disk_is_full = False

    def __enter__(self):
        self.pings, self.mail, self.pager = map(self.enter_context, (PingServer(), Mailbox(), Webhook()))
        settings = SETTINGS.format(ping=self.pings.url, mail=self.mail.url, pager=self.pager.url, hold=HOLD_S)
        (self.folder / "sparewatch.toml").write_text(settings)
        past = [f"old,{ago(days=days, hours=1)},{ago(days=days)}" for days in (90, 60, 30)]
        (self.folder / "old.csv").write_text("\n".join(["element,start,end", *past]))
        assert sparewatch("ingest", "old.csv", cwd=self.folder).returncode == 0
        self.store = Store(self.folder / "sparewatch-data")
        self._start()
        self.callback(lambda: self.served.stop())
        self.pings.wait_for_more()
        return self

    def round(self, kinds=None):
        """One to three faults overlap, with an outage before each and after the last."""
        kinds = kinds or self.chance.sample(KINDS, self.chance.randint(1, 3))
        self._rounds += 1
        self.kinds.update(kinds)
        self.mail.messages.clear()
        self.pager.posts.clear()
        outages = {}
        with ExitStack() as lasting:
            for number, kind in enumerate((*kinds, None)):
                element = f"r{self._rounds}-{number}."
                # The late event needs the history, and must hold up nothing if that is away.
                if self._post(event(element, "down"), event("old", "down", days=-50), event("old", "up", days=-49)):
                    outages[element] = time.monotonic() + HOLD_S
                time.sleep(self.chance.choice((0, 0.1, 1, HOLD_S)) * self.chance.random())
                if kind:
                    self._bring(kind, lasting)
            self._check_during(kinds, outages)
        self._check_after(outages)

    def _check_during(self, kinds, outages):
        """Each outage is paged in time, or the heartbeat has stopped. Only two kinds of fault excuse a page."""
        excused = {"full disk", "dead notifier"} & set(kinds)
        settled = time.monotonic()
        while waiting := {element: due for element, due in outages.items() if not self._paged(element)}:
            if excused and min(self.pings.quiet_s(), time.monotonic() - settled) > STOPPED_S:
                self.stops += 1
                return
            assert time.monotonic() < min(waiting.values()) + LIMIT_S, f"no page and no stop: {waiting}"
            time.sleep(0.05)
        if "full disk" in kinds:
            eventually(lambda: self.pings.quiet_s() > STOPPED_S)
            self.stops += 1
        elif not excused:
            self.delays.append(time.monotonic() - min(outages.values()))
            self.pings.wait_for_more(seconds=2 * STOPPED_S)

    def _check_after(self, outages):
        """The heartbeat resumes, what waited is sent, nothing has recovered or been lost, and all is quiet again."""
        self.pings.wait_for_more(seconds=LIMIT_S)
        eventually(lambda: all(map(self._paged, outages)), LIMIT_S)
        assert not any(f"{element}: recovered" in text for element in outages for text in self._told()[0])
        eventually(lambda: self._post(*(event(element, "up") for element in outages)))
        eventually(lambda: not set(outages) & {alert["name"] for alert in self.served.get("/api/v1/alerts")})
        for _ in range(2):
            self.pings.wait_for_more(seconds=2 * STOPPED_S)
        records = self.store.records()
        assert self.acknowledged <= set(records["sequence"])
        assert records.filter(pl.col("sequence").is_null(), element="old").drop_nulls("end").height == 3, (
            "the import was pruned"
        )
        assert self.served.process.poll() is None and "Traceback" not in self.served.log, self.served.log

    def _bring(self, kind, lasting):
        if kind == "kill":
            os.killpg(self.served.process.pid, signal.SIGKILL)
            self.served.process.wait()
            self._start()
        elif kind == "reload":
            reload(self.served)
        elif kind == "full disk":
            self._set_disk(full=True)
            lasting.callback(self._set_disk, full=False)
        elif kind == "missing history":
            lasting.enter_context(history_away(self.folder))
        elif kind == "clock step":
            self.clock.set(seconds=self.chance.choice(STEPS_S))
            lasting.callback(self.clock.set)
        else:
            receiver = self.chance.choice((self.mail, self.pager))
            receiver.stop()
            lasting.callback(receiver.start)

    def _start(self):
        self.served = Served(self.folder, env=self.clock.env)
        self._set_disk(full=self._disk_is_full)

    def _set_disk(self, *, full):
        self._disk_is_full = full
        limit_file_size(self.served, 4096 if full else resource.RLIM_INFINITY)

    def _post(self, *records):
        """Whether they were acknowledged."""
        numbers = range(self._sequence, self._sequence + len(records))
        self._sequence = numbers.stop
        body = [record | {"sequence": number} for record, number in zip(records, numbers, strict=True)]
        status, answer = self.served.request("/api/v1/events", body)
        assert status == 200 or (status == 503 and self._disk_is_full), answer
        self.acknowledged.update(numbers if status == 200 else ())
        self.refused += status != 200
        return status == 200

    def _told(self):
        return [one.get_content() for one in self.mail.messages], [one["message"] for one in self.pager.posts]

    def _paged(self, element):
        return all(any(f"{element}: down" in text for text in texts) for texts in self._told())
