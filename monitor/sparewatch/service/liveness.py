"""Tells whether a loop is still making progress."""

import time

STALLED_AFTER_S = 30


class Liveness:
    """The monotonic time at which a loop last made progress. It counts as fresh when it is made."""

    def __init__(self) -> None:
        self._at = time.monotonic()

    def touch(self) -> None:
        self._at = time.monotonic()

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._at

    @property
    def stalled(self) -> bool:
        return self.age_s > STALLED_AFTER_S
