"""Carries one notifier's notices from the outbox to its plugin."""

import logging
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from sparewatch.alerts.notices import mark_late, write_digest
from sparewatch.alerts.pacing import next_turn, pause_after
from sparewatch.alerts.scene import Trouble
from sparewatch.alerts.sender import Sender
from sparewatch.config.alerts import AlertSettings
from sparewatch.config.notifiers import Channel
from sparewatch.contracts.notifier import Notice
from sparewatch.store import outbox
from sparewatch.store.journal import Journal
from sparewatch.timeline.policy import micros

log = logging.getLogger(__name__)
_CRY_EVERY = timedelta(hours=1)


class Courier:
    """Delivery is at least once: a crash between sending and recording sends that one notice again."""

    def __init__(
        self,
        channel: Channel,
        journal: Journal,
        settings: AlertSettings,
        released: Callable[[outbox.Waiting], bool] | None = None,
    ) -> None:
        """Rows for which `released` is false are treated as not in the outbox yet."""
        self._released = released
        self.name, self._sender, self._journal, self._settings = channel.name, Sender(channel), journal, settings
        self.tried = False
        self.trouble: Trouble | None = None
        self.cry: Notice | None = None  # set by another thread while the journal cannot take a notice
        self._unrecorded: Sequence[int] = ()
        self._cry_after: datetime | None = None

    def deliver(self, clock: Callable[[], datetime]) -> bool:
        """Make one attempt, if any is due, and say whether one was."""
        self._pass_on_cry(clock)
        self._record(clock())
        if not (waiting := list(filter(self._released, outbox.waiting(self._journal, self.name)))):
            return False
        now = clock()
        lately = outbox.lately(self._journal, self.name, now - self._settings.digest_every, now)
        if not (batch := next_turn(waiting, lately, self._settings, micros(now)).send):
            return False
        ids = [one.id for one in batch]
        notices = outbox.read_notices(self._journal, ids)
        error = self._sender.send(
            mark_late(notices[0] if len(ids) == 1 else write_digest(notices), batch[0].at, micros(now))
        )
        if error is None:
            self._unrecorded, sent = ids, set(ids)
            if not any(one.attempts for one in waiting if one.id not in sent):
                self._note(None)
            self._record(clock())
        else:
            self._note(Trouble(error, len(waiting), self.trouble.since if self.trouble else micros(now)))
            outbox.mark_failed(self._journal, ids, error, clock() + pause_after(batch[0].attempts))
        return True

    def _pass_on_cry(self, clock: Callable[[], datetime]) -> None:
        if (cry := self.cry) and (self._cry_after is None or clock() >= self._cry_after):
            pause = pause_after(2) if self._sender.send(cry) else _CRY_EVERY
            self._cry_after = clock() + pause

    def _record(self, now: datetime) -> None:
        """Remembered until it can be written, or a full disk would send one notice over and over."""
        if self._unrecorded:
            outbox.mark_sent(self._journal, self.name, self._unrecorded, now)
            self._unrecorded = ()

    def _note(self, trouble: Trouble | None) -> None:
        if trouble and not self.trouble:
            log.warning("The notifier %s failed, and will be tried again. %s", self.name, trouble.error)
        elif self.trouble and not trouble:
            log.info("The notifier %s works again.", self.name)
        self.trouble, self.tried = trouble, True
