"""Carries one notifier's notices from the outbox to its plugin."""

import json
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from sparewatch.alerts.notices import is_over, mark_late, say_left_out, write_digest
from sparewatch.alerts.pacing import next_turn, overtaken, pause_after
from sparewatch.alerts.scene import RecipientFaults, Trouble
from sparewatch.alerts.sender import Result, Sender
from sparewatch.alerts.wording import say_refused, sentence
from sparewatch.config.alerts import AlertSettings
from sparewatch.config.notifiers import Channel
from sparewatch.contracts.notifier import Notice
from sparewatch.store import outbox
from sparewatch.store.journal import Journal
from sparewatch.store.outbox import Waiting
from sparewatch.timeline.policy import micros

log = logging.getLogger(__name__)
SLOW_SEND_S = 20
_CRY_EVERY_S = 3600
_CRY_RETRY_S = 4


class Courier:
    """Delivery is at least once: a crash between sending and recording sends that one notice again."""

    def __init__(
        self,
        channel: Channel,
        journal: Journal,
        settings: AlertSettings,
        released: Callable[[Waiting], bool] | None = None,
    ) -> None:
        """Rows for which `released` is false are treated as not in the outbox yet."""
        self._released = released
        self.name, self._sender, self._journal, self._settings = channel.name, Sender(channel), journal, settings
        self.tried = False
        self.trouble: Trouble | None = None
        self.recipients = RecipientFaults(channel.invalid_recipients)
        self.cry: Notice | None = None  # set by another thread while the journal cannot take a notice
        self._unrecorded: tuple[Sequence[int], outbox.Attempt] | None = None
        self._cry_after = 0.0
        self._failure: str | None = None  # of the last attempt, while anything waits
        self._lost: str | None = None  # why the last notice of an alert reached nobody
        for invalid in channel.invalid_recipients:
            log.warning("The notifier %s leaves out a recipient that is not valid: %s.", self.name, invalid)

    def obstacle(self) -> str | None:
        """Why this notifier is not making progress; None if it is, or has nothing to do. Any thread may ask."""
        if self._sender.busy_s() > SLOW_SEND_S:
            return f"The notifier {self.name} has not answered for over {SLOW_SEND_S} s."
        if failure := self._failure:
            return f"The notifier {self.name} is failing. {sentence(failure)}"
        if lost := self._lost:
            return f"The last alert for the notifier {self.name} reached nobody. {lost}"
        return None

    def deliver(self, clock: Callable[[], datetime]) -> bool:
        """Take one turn, if any notice is due, and say whether one was."""
        self._pass_on_cry()
        self._record()
        waiting = list(filter(self._released, outbox.waiting(self._journal, self.name)))
        if not any(one.attempts for one in waiting):
            self._failure = None
        if not waiting:
            return False
        now = clock()
        lately = outbox.lately(self._journal, self.name, now - self._settings.digest_every, now)
        turn = next_turn(waiting, lately, self._settings, micros(now))
        if not turn.send:
            return False
        if not self._attempt(turn.send, waiting, clock) and turn.otherwise:
            self._attempt(turn.otherwise, waiting, clock, paused=True)
        return True

    def _attempt(
        self, batch: Sequence[Waiting], waiting: Sequence[Waiting], clock: Callable[[], datetime], paused: bool = False
    ) -> bool:
        """Send the rows as one notice, and say whether that got anywhere. With `paused` their pause is already set."""
        ids = [one.id for one in batch]
        began = micros(clock())
        notice = self._notice_of(batch, began)
        result = self._sender.send(notice)
        now = clock()

        left_out = say_left_out(notice) if result.too_large and notice.attachments else None
        failure = result.error if result.retry and not left_out else None
        if shortfall := _shortfall(result, bool(left_out)):
            log.warning("Notice %s for the notifier %s was not delivered in full. %s", notice.id, self.name, shortfall)
        passed = [one.id for one in overtaken(waiting, batch)] if result.reached else []
        self._note_recipients(batch[0], result, shortfall)
        self._failure = failure
        if failure:
            self._note(Trouble(failure, len(waiting), self.trouble.since if self.trouble else began))
        elif {one.id for one in waiting if one.attempts} <= {*ids, *passed}:
            self._note(None)

        attempt = outbox.Attempt(
            at=micros(now),
            error=failure,
            again=None if paused or not failure else micros(now + pause_after(batch[0])),
            reached=result.reached,
            done_for=result.delivered | set(result.refused),
            shortfall=shortfall,
            left_out=left_out,
            overtaken=passed,
        )
        self._unrecorded = ids, attempt
        self._record()
        return not failure or result.reached or bool(result.refused)

    def _notice_of(self, batch: Sequence[Waiting], now: int) -> Notice:
        notices = outbox.read_notices(self._journal, [one.id for one in batch])
        notice = notices[0]
        if len(notices) > 1:
            ended = [one.alert for one in batch if one.alert is not None and is_over(one.event)]
            notice = write_digest(notices, outbox.only_in_digests(self._journal, self.name, ended))
        return replace(mark_late(notice, batch[0].at, now), done=frozenset(json.loads(batch[0].done_for)))

    def _note_recipients(self, row: Waiting, result: Result, shortfall: str) -> None:
        """Only an attempt at all the recipients can show that one is no longer refused."""
        refused = {**(self.recipients.refused or {}), **result.refused} if row.partial else result.refused
        if row.alert is not None and (result.reached or not (row.reached or result.retry)):
            self._lost = None if result.reached else shortfall
        if refused or (result.reached and not row.partial):
            self.recipients = self.recipients._replace(refused=refused, reached_nobody=self._lost is not None)

    def _pass_on_cry(self) -> None:
        if (cry := self.cry) and time.monotonic() >= self._cry_after:
            result = self._sender.send(cry)
            pause = _CRY_RETRY_S if result.retry and not result.reached else _CRY_EVERY_S
            self._cry_after = time.monotonic() + pause

    def _record(self) -> None:
        """Remembered until it can be written, or a full disk would send one notice over and over."""
        if self._unrecorded:
            outbox.record_attempt(self._journal, self.name, *self._unrecorded)
            self._unrecorded = None

    def _note(self, trouble: Trouble | None) -> None:
        if trouble and not self.trouble:
            log.warning("The notifier %s failed, and will be tried again. %s", self.name, trouble.error)
        elif self.trouble and not trouble:
            log.info("The notifier %s works again.", self.name)
        self.trouble, self.tried = trouble, True


def _shortfall(result: Result, files_left_out: bool) -> str:
    """What will never be delivered, and why; empty if nothing."""
    refused = say_refused(result.refused) if result.refused else ""
    if files_left_out:
        return f"{refused} Its files were left out. {result.error}".strip()
    return refused or ("" if result.retry else result.error or "")
