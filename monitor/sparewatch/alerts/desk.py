"""Keeps the open alerts, and writes each pass's changes and notices to the journal together."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import polars as pl

from sparewatch.alerts import stages
from sparewatch.alerts.alert import Key, from_row, to_row
from sparewatch.alerts.durations import measure
from sparewatch.alerts.engine import Outcome, Rest, step
from sparewatch.alerts.muting import Muting
from sparewatch.alerts.network import Network
from sparewatch.alerts.notices import write_notice
from sparewatch.alerts.routing import closed_routes
from sparewatch.alerts.rules import choose_rules
from sparewatch.alerts.scene import Memo, RecipientFaults, Scene, Snapshot, Trouble
from sparewatch.assessment.estimates import choose_estimators
from sparewatch.assessment.setup import Setup
from sparewatch.store.alerts import last_number, read_alerts, shift_alerts, write_alerts
from sparewatch.store.journal import StoreFailure
from sparewatch.store.outbox import enqueue_rows, outbox_row, shift_outbox
from sparewatch.store.silences import in_force
from sparewatch.timeline.policy import TICK, micros

_STARTING = timedelta(seconds=30)
_LONGEST_GATHERING = 30 * 10**6
_LAST_OF_STORM = 2 * 10**6  # after its last alert is due, time for the pass that queues it


class Desk:
    """All its state is in the journal: a new desk goes on where the last one stopped."""

    def __init__(self, setup: Setup, started: datetime, ready: datetime) -> None:
        """`started` is when the service did, and `ready` when it first knew the present state."""
        self._ready = ready
        self._settings, self._store, self._started = setup.settings, setup.store, started
        estimators = choose_estimators(setup.plugins, setup.settings, costly=True)
        self._rules = choose_rules(setup.settings, estimators, bool(setup.plugins.problems))
        self._network, self._memo = Network(setup.settings, setup.inventory, setup.redundancy), Memo()
        self._alerts = {alert.key: alert for alert in map(from_row, read_alerts(self._store.journal))}
        self._resting: dict[Key, Rest] = {}
        self._terms: object = None
        self._at = 0
        self._snapshots: dict[str, Snapshot] = {}
        self._number = last_number(self._store.journal)
        self._unsaved_step = 0

    def shift(self, step_us: int) -> None:
        """The clock has stepped by this much. Holds, recoveries and reminders keep the time that they had left."""
        self._alerts = {key: stages.shift(alert, step_us) for key, alert in self._alerts.items()}
        self._resting = {}
        self._ready += step_us * TICK
        self._started += min(step_us, 0) * TICK  # estimates from either side of the step are of this run
        self._unsaved_step += step_us
        with suppress(StoreFailure):  # the next review tries again, and reports it
            self._save_step()

    def review(
        self,
        now: datetime,
        states: pl.DataFrame,
        groups: pl.DataFrame,
        status: Mapping[str, Any],
        notifiers: Mapping[str, Trouble | None],
        recipients: Mapping[str, RecipientFaults] | None = None,
    ) -> Outcome:
        """If the journal cannot be written, nothing has changed, and the next pass finds the same again."""
        self._save_step()
        estimators = self._store.snapshots.json("estimators") or {}
        scene = Scene(
            now=micros(now),
            network=self._network,
            alerts=self._alerts,
            states=states,
            groups=groups,
            status=status,
            estimators=estimators,
            snapshots=self._fresh(estimators),
            notifiers=notifiers,
            memo=self._memo,
            recipients=recipients or {},
        )
        return self._review(now, scene)

    def _review(self, now: datetime, scene: Scene) -> Outcome:
        journal, at = self._store.journal, scene.now
        muting, starting = Muting(silences := in_force(journal, now)), now - self._ready < _STARTING
        closed = closed_routes(self._settings, at)
        terms = starting, [one.id for one in silences], closed
        resting = self._resting if terms == self._terms and at >= self._at else {}
        short_return = self._settings.alerts.recover_after // TICK
        measured = partial(measure, journal, micros(self._started), not self._at, short_return)
        outcome = step(scene, self._rules, muting, self._settings, self._number, starting, resting, closed, measured)
        self._memo.turn()
        if outcome.changed:
            rows, queued = list(map(to_row, outcome.changed)), []
            for due in outcome.notices:
                notice = write_notice(due, self._settings, at)
                for name in filter(self._settings.notifiers.__contains__, due.to):
                    last = min(outcome.gathering.get(name, at), at + _LONGEST_GATHERING)
                    queued.append(outbox_row(name, notice, at, last + _LAST_OF_STORM if last > at else at))
            with journal.transaction() as connection:
                write_alerts(connection, rows)
                enqueue_rows(connection, queued)
            self._number = max(self._number, *(alert.id for alert in outcome.changed))
        self._alerts, self._resting, self._terms, self._at = outcome.open, outcome.resting, terms, at
        return outcome

    def _save_step(self) -> None:
        if self._unsaved_step:
            with self._store.journal.transaction() as connection:
                shift_alerts(connection, self._unsaved_step)
                shift_outbox(connection, self._unsaved_step)
            self._unsaved_step = 0

    def _fresh(self, estimators: Mapping[str, Any]) -> dict[str, Snapshot]:
        """What an earlier run left, or an estimator that now fails, says nothing of the present."""
        snapshots = self._store.snapshots
        versions: dict[str, Any] = {
            f"estimate.{name}": run["good_at"]
            for name, run in estimators.items()
            if not run["error"] and datetime.fromisoformat(run["good_at"]) >= self._started
        }
        versions["figures"] = snapshots.version("figures")
        kept = {name: one for name, one in self._snapshots.items() if one.version == versions.get(name)}
        self._snapshots = {name: Snapshot(at, partial(snapshots.frame, name)) for name, at in versions.items()} | kept
        return self._snapshots
