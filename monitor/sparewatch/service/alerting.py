"""The threads that review alerts and deliver notices. They only read the live state, and never hold it up."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from sparewatch.alerts.courier import Courier
from sparewatch.alerts.desk import Desk
from sparewatch.alerts.engine import Outcome
from sparewatch.alerts.routing import route
from sparewatch.alerts.wording import message, storable
from sparewatch.assessment.setup import Setup
from sparewatch.config.notifiers import channels_of
from sparewatch.contracts.notifier import Notice
from sparewatch.records import printable
from sparewatch.refusal import Refusal
from sparewatch.service.jobs import Jobs
from sparewatch.service.liveness import Liveness
from sparewatch.service.watch import Watch
from sparewatch.store.alerts import prune_alerts
from sparewatch.store.outbox import Waiting, prune_outbox
from sparewatch.timeline.policy import TICK, micros

log = logging.getLogger(__name__)
_TICK_S = 0.25
_LOGGED = 10
_LONGEST_PAUSE_S = 5


class Alerting:
    def __init__(
        self,
        setup: Setup,
        watch: Watch,
        status: Callable[[], dict[str, Any]],
        stopping: threading.Event,
        released: Callable[[Waiting], bool] | None = None,
    ) -> None:
        self._setup, self._watch, self._status, self._stopping = setup, watch, status, stopping
        channels = channels_of(setup.settings, setup.plugins.notifiers, bool(setup.plugins.problems))
        self._couriers = [
            Courier(one, setup.store.journal, setup.settings.alerts, released) for one in channels.values()
        ]
        self._threads: list[threading.Thread] = []
        self._clock = watch.process.clock
        self._started = self._clock.now()
        self._desk: Desk | None = None
        self._problems: dict[str, str] = {}  # of each thread's last turn
        self.progress = Liveness()  # of passes that finish
        self.liveness = Liveness()  # of passes, whether or not they fail
        self._usual_s = 0.0  # the CPU time of a pass, smoothed

    def start(self, jobs: Jobs) -> None:
        self.progress.touch()
        self.liveness.touch()
        # Often, since ingest waits for the journal meanwhile.
        jobs.every(timedelta(seconds=10), "pruning alerts", self._prune)
        work = {"alerts": self._review} | {
            f"notifier {one.name}": partial(self._deliver, one) for one in self._couriers
        }
        for name, turn in work.items():
            self._threads.append(threading.Thread(target=self._repeat, args=(name, turn), name=name, daemon=True))
            self._threads[-1].start()

    def join(self) -> None:
        """A notice still under way after this stays in the outbox."""
        deadline = time.monotonic() + 10
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def obstacles(self) -> list[str]:
        """Why an alert might not be raised or delivered now."""
        found = [f"The {name} cannot go on." for name in self._problems.copy()]
        found += ["Alerts have not started."] * (self._desk is None)
        return found + [obstacle for one in self._couriers if (obstacle := one.obstacle())]

    def _repeat(self, name: str, turn: Callable[[], float]) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                pause = turn()
                self._problems.pop(name, None)
            except BaseException as error:  # a panic in polars is no Exception
                if self._problems.get(name) != str(error):
                    log.error("The %s cannot go on: %s", name, error, exc_info=not isinstance(error, Refusal))
                self._problems[name] = str(error)
                pause = 2

    def _review(self) -> float:
        began = time.thread_time()
        self.liveness.touch()
        try:
            outcome = self._review_once()
        except BaseException as error:
            self._cry(error)
            raise
        self.progress.touch()
        for courier in self._couriers:
            courier.cry = None
        _log(outcome, micros(self._clock.now()))
        # Smoothed, so that the one long pass of a storm does not delay the alerts that follow.
        self._usual_s += (time.thread_time() - began - self._usual_s) / 5
        return _pause_for(self._usual_s, _TICK_S)

    def _review_once(self) -> Outcome:
        if self._watch.at is None:  # with no elements, every alert would be withdrawn
            raise Refusal("the live state", self._watch.problem or "it is not known yet", "Read the service's log.")
        now, step = self._clock.now_and_steps()
        if self._desk is None:
            # On the clock before the step, as the stored alerts are.
            self._desk = Desk(self._setup, min(self._started, now) - min(step, 0) * TICK, now - step * TICK)
        if step:
            self._desk.shift(step)
        recipients = {one.name: one.recipients for one in self._couriers}
        notifiers = {one.name: one.trouble for one in self._couriers if one.tried}
        return self._desk.review(now, self._watch.states, self._watch.groups, self._status(), notifiers, recipients)

    def _deliver(self, courier: Courier) -> float:
        """In a storm each look at the outbox reads thousands of rows, so it too keeps to a tenth."""
        began = time.thread_time()
        return 0 if courier.deliver(self._clock.now) else _pause_for(time.thread_time() - began, 2 * _TICK_S)

    def _cry(self, error: BaseException) -> None:
        """On a full disk no alert can be raised, not even of that. This one goes past the outbox."""
        settings = self._setup.settings
        if self.progress.age_s < settings.alerts.hold.total_seconds():
            return
        body = (
            f"No alert can be raised or sent, so outages go unheard. Fix this first: {printable(storable(str(error)))}"
        )
        notice = Notice("[critical] Sparewatch's alerts: failing", body, event="fault", severity="critical")
        names = route(settings, "critical", {"kind": ("failing",), "scope": ("service",), "name": ("alerts",)})
        for courier in self._couriers:
            if courier.name in names:
                courier.cry = notice

    def _prune(self) -> None:
        journal, now = self._setup.store.journal, self._clock.now()
        prune_alerts(journal)
        if dropped := prune_outbox(journal, self._clock.trusted() - self._setup.settings.alerts.give_up_after, now):
            log.warning("Gave up %d notices that could not be delivered within alerts.give_up_after.", dropped)


def _pause_for(took: float, least: float) -> float:
    """Ingest shares the interpreter, so take no more than a tenth of it."""
    return min(max(9 * took, least), _LONGEST_PAUSE_S)


def _log(outcome: Outcome, now: int) -> None:
    """Notices, not alerts: at thousands of events a second those would fill the log."""
    for due in outcome.notices[:_LOGGED]:
        log.info("Alert %d, for %s: %s", due.alert.id, ", ".join(due.to), message(due.alert, now))
    if len(outcome.notices) > _LOGGED:
        log.info("And %d more alerts.", len(outcome.notices) - _LOGGED)
