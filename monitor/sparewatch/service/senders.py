"""Keeps count of the senders whose posts or messages are all being rejected."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from sparewatch.alerts.rules.senders import LEAST_REJECTED, STOPPED_AFTER_S
from sparewatch.contracts.reader import Reading
from sparewatch.store.journal import Journal, StoreFailure

log = logging.getLogger(__name__)
_FACT = "rejected senders"
_MOST_REJECTED = 200  # senders
_MOST_ACCEPTED = 5000
_KEPT_AFTER_END_S = 600  # time for the alert rule to see how a run of rejections ended
_REASON_CHARACTERS = 200


class Sender(NamedTuple):
    """A client of the API, or with `source` all the senders of that source together."""

    address: str | None = None
    route: str | None = None
    token: str | None = None  # its name
    source: str | None = None


@dataclass
class _Rejections:
    """An unbroken run of one sender's rejections. `first`, `last` and `accepted` are on the clock of `Senders`."""

    first: float
    last: float
    count: int = 0
    status: int | None = None  # of the last answer
    reason: str | None = None  # why a source rejected the last message
    accepted: float | None = None


class Senders:
    """The rejected senders, for the status and its alert rule. It outlives a reload, and through `save` a stop.

    Its clock counts only the time for which the service has run, so neither a stop nor a clock step ages a rejection.
    """

    def __init__(self, journal: Journal | None = None, monotonic: Callable[[], float] = time.monotonic) -> None:
        saved = (journal and journal.fact(_FACT)) or {"clock": 0, "rejected": [], "accepted": []}
        origin = monotonic() - saved["clock"]
        self._clock: Callable[[], float] = lambda: monotonic() - origin
        self._lock = threading.Lock()
        self._rejected = {Sender(*sender): _Rejections(**run) for sender, run in saved["rejected"]}
        self._accepted_at = OrderedDict((Sender(*sender), at) for sender, at in saved["accepted"])
        self._saved_any = bool(self._rejected)

    def record_accepted(self, sender: Sender) -> None:
        with self._lock:
            now = self._clock()
            previous = self._accepted_at.pop(sender, None)
            self._accepted_at[sender] = now
            if len(self._accepted_at) > _MOST_ACCEPTED:
                self._accepted_at.popitem(last=False)
            for rejected, run in self._rejected.items():
                # One that was also accepted during the run is a neighbour, and not the rejected sender corrected.
                is_new = previous is None or previous < run.first
                if run.accepted is None and (rejected == sender or (is_new and _may_correct(sender, rejected, run))):
                    run.accepted = now

    def record_rejected(
        self, sender: Sender, *, status: int | None = None, reason: str | None = None, count: int = 1
    ) -> None:
        with self._lock:
            now = self._clock()
            run = self._rejected.pop(sender, None)
            if run is None or self._has_ended(sender, run, now):
                run = _Rejections(now, now)
            run.last = now
            run.count += count
            run.status = status
            run.reason = reason
            run.accepted = None
            if len(self._rejected) >= _MOST_REJECTED:
                del self._rejected[min(self._rejected, key=self._worth_keeping)]
            self._rejected[sender] = run

    def record_reading(self, source: str, reading: Reading) -> None:
        """Count what a source that takes no posts has read."""
        rejected = reading.rejected
        if reading.read > rejected.height:
            self.record_accepted(Sender(source=source))
        elif rejected.height:
            reason = (rejected["reason"][-1] or "")[:_REASON_CHARACTERS]
            self.record_rejected(Sender(source=source), reason=reason, count=rejected.height)

    def status(self) -> list[dict[str, Any]]:
        with self._lock:
            now = self._clock()
            self._rejected = {sender: run for sender, run in self._rejected.items() if not _is_stale(run, now)}
            return [
                {
                    **sender._asdict(),
                    "rejected": run.count,
                    "status": run.status,
                    "reason": run.reason,
                    "lasted_s": round(run.last - run.first),
                    "quiet_s": round(now - run.last),
                    "accepted": run.accepted is not None,
                }
                for sender, run in self._rejected.items()
            ]

    def save(self, journal: Journal) -> None:
        """Write the rejected senders, and their neighbours, to the journal."""
        with self._lock:
            addresses = {sender.address for sender in self._rejected}
            rejected = [(sender, asdict(run)) for sender, run in self._rejected.items()]
            accepted = [(sender, at) for sender, at in self._accepted_at.items() if sender.address in addresses]
        if rejected or self._saved_any:
            try:
                journal.set_fact(_FACT, {"clock": self._clock(), "rejected": rejected, "accepted": accepted})
                self._saved_any = bool(rejected)
            except StoreFailure:  # the sources report the journal's trouble
                log.debug("The rejected senders could not be saved", exc_info=True)

    def _has_ended(self, sender: Sender, run: _Rejections, now: float) -> bool:
        """A sender that only seemed to have been corrected goes on with its run."""
        was_accepted = run.accepted is not None and self._accepted_at.get(sender, -1) >= run.last
        return was_accepted or now - run.last >= STOPPED_AFTER_S

    def _worth_keeping(self, sender: Sender) -> tuple[int, float]:
        """Stray requests from many addresses must not push out a sender that keeps failing."""
        run = self._rejected[sender]
        return (min(run.count, LEAST_REJECTED) if run.accepted is None else 0), run.last


def _may_correct(accepted: Sender, rejected: Sender, run: _Rejections) -> bool:
    """Whether they differ only in what was wrong: a sender that is given the right token or route changes its key."""
    return (
        accepted.address == rejected.address
        and accepted.source == rejected.source
        and (accepted.route == rejected.route or run.status == 404)
        and (accepted.token == rejected.token or run.status in (401, 403))
    )


def _is_stale(run: _Rejections, now: float) -> bool:
    ended = run.last + STOPPED_AFTER_S if run.accepted is None else run.accepted
    return now - ended > _KEPT_AFTER_END_S
