"""The alert desk and its couriers on a real store, with a clock and a network that the test moves."""

from datetime import UTC, datetime, timedelta

import polars as pl

from sparewatch import Notifier
from sparewatch.alerts import list_alerts
from sparewatch.alerts.courier import Courier
from sparewatch.alerts.desk import Desk
from sparewatch.assessment.estimates import ESTIMATE
from sparewatch.assessment.setup import Setup
from sparewatch.config.loading import load_settings
from sparewatch.config.notifiers import Channel, channel_of
from sparewatch.records import INSTANT, STATE, parse_duration

NOC = '[notifiers.noc]\nurl = "unused"\n'
PAIR = '[groups.uplink]\nmembers = ["fibre", "radio"]\nneed = 1\n'


class Shift:
    """Every element that the settings name starts up. `sent` has each delivered notice, by notifier.

    A notifier whose `url` has a scheme is real, and sends there instead.
    """

    def __init__(self, folder, settings):
        self._folder, self.now = folder, datetime(2025, 6, 2, 3, tzinfo=UTC)
        self.sent, self.broken, self.states, self.status, self.predictions = {}, set(), {}, {}, None
        self.restart(settings)
        named = [*self.setup.inventory["element"], *(self.setup.redundancy.elements if self.setup.redundancy else ())]
        self.set("up", *named)

    def restart(self, settings=None):
        path = self._folder / "sparewatch.toml"
        if settings is not None:
            path.write_text(settings)
        self.setup, self._groups = Setup(load_settings(path)), None
        self.journal = self.setup.create_store().journal
        self.desk, self.status["started_at"] = Desk(self.setup, self.now, self.now), self.now.isoformat()
        self.couriers = [
            Courier(self.channel(name), self.journal, self.setup.settings.alerts)
            for name in self.setup.settings.notifiers
        ]

    def channel(self, name):
        if "://" in self.setup.settings.notifiers[name].get("url", ""):
            return channel_of(self.setup.settings, name, self.setup.plugins.notifiers)
        return Channel(name, Notifier("test", self._send), name, str)

    def set(self, state, *elements):
        self.states |= dict.fromkeys(elements, (state, self.now))
        self._groups = None
        return self.tick()

    def estimate(self, estimator, *rows, window="24h", error=None):
        """Publish as the service does. A row's scope is element unless it says otherwise."""
        self.now += timedelta(milliseconds=1)
        snapshots = self.setup.store.snapshots
        frame = pl.DataFrame([{"scope": "element"} | row for row in rows], ESTIMATE)
        snapshots.publish(f"estimate.{estimator}", frame.with_columns(window=pl.lit(window)))
        run = {"error": error, "good_at": self.now.isoformat()}
        snapshots.publish_json("estimators", (snapshots.json("estimators") or {}) | {estimator: run})
        return self.tick()

    def wait(self, length, passes=3):
        for _ in range(passes):
            self.now += parse_duration(length) / passes
            self.tick()
        return self

    def tick(self):
        if self._groups is None:
            rows = [(element, *held) for element, held in self.states.items()]
            self._states = pl.DataFrame(rows, {"element": pl.String, "state": STATE, "since": INSTANT}, orient="row")
            redundancy = self.setup.redundancy
            self._groups = redundancy.judge(self._states, self.predictions, self.now) if redundancy else pl.DataFrame()
        troubles = {one.name: one.trouble for one in self.couriers if one.tried}
        recipients = {one.name: one.recipients for one in self.couriers}
        self.outcome = self.desk.review(self.now, self._states, self._groups, self.status, troubles, recipients)
        for courier in self.couriers:
            while courier.deliver(lambda: self.now):
                pass
        return self

    def titles(self, notifier="noc"):
        return [notice.title for notice in self.sent.get(notifier, [])]

    def alerts(self, *columns, **options):
        rows = list_alerts(self.journal, self.now, **options)
        return sorted(rows.select(columns).rows()) if columns else rows.to_dicts()

    def _send(self, notice, name):
        if name in self.broken:
            raise ConnectionRefusedError("nobody is listening")
        self.sent.setdefault(name, []).append(notice)
