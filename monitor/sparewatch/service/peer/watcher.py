"""The thread that polls the peer's heartbeat, for the alert on the peer and for the standby's decisions."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any

from sparewatch.alerts.rules.peer import PeerProblem
from sparewatch.alerts.wording import plain, sentence
from sparewatch.assessment.setup import Setup
from sparewatch.config.peer import PeerSettings
from sparewatch.refusal import Refusal
from sparewatch.service.peer.client import PeerClient
from sparewatch.service.peer.heartbeat import INSTANCE, Activity, Heartbeat
from sparewatch.service.peer.standby import Standby
from sparewatch.store.outbox import Waiting

log = logging.getLogger(__name__)
_POLL_S = 1.0
_LONGEST_PAUSE_S = 3.0


class PeerWatcher:
    def __init__(
        self, setup: Setup, peer: PeerSettings, clock: Callable[[], datetime], stopping: threading.Event
    ) -> None:
        self._peer = peer
        self._clock = clock
        self._stopping = stopping
        self._client = PeerClient(peer, setup.settings.folder)
        self._store_id = setup.store.journal.fact("store")
        self._standby = Standby(setup.store.journal, setup.settings.alerts, clock) if peer.role == "standby" else None
        self._polled = False
        self._problem: PeerProblem | None = None

    def start(self) -> None:
        """The thread is not joined: a hung peer must not slow a stop or a reload."""
        threading.Thread(target=self._run, name="peer", daemon=True).start()

    def released(self, row: Waiting) -> bool:
        """Whether a notification may be sent now. A primary holds none back."""
        return self._standby is None or self._standby.released(row)

    def status(self) -> dict[str, Any]:
        """The peer's part of the service's status."""
        polled = self._polled  # read first, as it is set last
        problem = self._problem
        return {
            "name": self._peer.name,
            "own_role": self._peer.role,
            "state": problem.state if problem else "ok" if polled else "unknown",
            "problem": problem and problem.cause,
        }

    def _run(self) -> None:
        pause = 0.0
        last_error = None
        while not self._stopping.wait(pause):
            began = time.thread_time()
            try:
                self._poll()
                last_error = None
            except Exception as error:  # the standby then releases everything by itself
                if last_error != str(error):
                    log.error("Cannot watch the peer: %s", error, exc_info=not isinstance(error, Refusal))
                last_error = str(error)
                self._note(PeerProblem("unwatched", _sentence(last_error)))
            # In a storm the answer is long, and ingest shares the interpreter.
            pause = min(max(9 * (time.thread_time() - began), _POLL_S), _LONGEST_PAUSE_S)

    def _poll(self) -> None:
        rows = self._standby.read_rows() if self._standby else []
        asked_at = self._clock()
        answer = self._client.fetch(with_activity=bool(rows))
        if self._stopping.is_set():
            return
        problem = answer if isinstance(answer, PeerProblem) else self._problem_in(answer)
        if self._standby:
            if isinstance(answer, Heartbeat) and problem is None:
                self._standby.review(rows, answer.activity or Activity(), asked_at)
            else:
                self._standby.review_alone(rows, at_once=isinstance(answer, Heartbeat))
        self._note(problem)

    def _problem_in(self, heartbeat: Heartbeat) -> PeerProblem | None:
        if heartbeat.instance == INSTANCE:
            return PeerProblem("misconfigured", "The url leads to this instance itself.")
        if heartbeat.store == self._store_id:
            return PeerProblem("misconfigured", "Its store is a copy of this one. Give one of them a new store.")
        if heartbeat.role is None:
            return PeerProblem("misconfigured", "It has no [peer] table, so it does not watch this instance.")
        if heartbeat.role == self._peer.role:
            return PeerProblem("misconfigured", f"Both instances have the role {heartbeat.role}, so both send.")
        if heartbeat.obstacles:
            return PeerProblem("unhealthy", _sentence(f"it says: {' '.join(heartbeat.obstacles)}"))
        return None

    def _note(self, problem: PeerProblem | None) -> None:
        if problem and (not self._problem or problem.state != self._problem.state):
            log.warning("The peer %s is %s. %s", self._peer.name, problem.state, problem.cause)
        elif not problem and (self._problem or not self._polled):
            log.info("The peer %s is healthy. This instance is the %s.", self._peer.name, self._peer.role)
        self._problem = problem
        self._polled = True


def _sentence(text: str) -> str:
    return sentence(plain(text, 500))
