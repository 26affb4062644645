"""Remembers which targets of a URL have a notice: chats, channels, topics or telephones."""

import hashlib
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Targets:
    """Apprise's services ask `is_delivered` before each target and call `mark_delivered` after it, for their own
    retries. These stand in for the two, so that what they mark lasts from one attempt to the next."""

    done: frozenset[str]
    delivered: set[str] = field(default_factory=set)
    _asked: set[str] = field(default_factory=set)
    _part: int = 0  # of a message that is split

    @property
    def missing(self) -> int:
        """How many were tried and did not get it."""
        return len(self._asked - self.done - self.delivered)

    def attach_to(self, service: Any) -> None:
        timed_send = service._timed_send

        def send_part(**call: Any) -> Any:
            self._part = call.get("index", 0)
            return timed_send(**call)

        service._timed_send = send_part
        service.is_delivered = self._is_delivered
        service.mark_delivered = self._mark_delivered

    def _is_delivered(self, key: Any, per_message: bool = False) -> bool:
        if _is_whole_part(key):
            return False
        name = self._name(key, per_message)
        self._asked.add(name)
        return name in self.done or name in self.delivered

    def _mark_delivered(self, key: Any, per_message: bool = False) -> None:
        if not _is_whole_part(key):
            self.delivered.add(self._name(key, per_message))

    def _name(self, key: Any, per_message: bool) -> str:
        """A digest, since a target may be a secret."""
        return hashlib.sha256(repr((None if per_message else self._part, key)).encode()).hexdigest()[:16]


def _is_whole_part(key: Any) -> bool:
    """Apprise marks one with a bare object, whose name would differ in the next process."""
    return type(key) is object
