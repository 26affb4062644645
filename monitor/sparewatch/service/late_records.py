"""Fetches the earlier records that a late event needs, without making the live state wait for a lost history."""

import logging
import threading
from collections.abc import Callable, Collection, Sequence

import polars as pl

from sparewatch.store.layout import SOURCED

log = logging.getLogger(__name__)
_PATIENCE_S = 5
_RETRY_S = 5


class HistoryLookup:
    """Reads elements' whole records on a thread of its own, and tries again until that works."""

    def __init__(self, read: Callable[[Sequence[str]], pl.DataFrame]) -> None:
        self._read = read
        self._changed = threading.Condition()
        self._wanted: set[str] = set()
        self._busy = False
        self._found: list[pl.DataFrame] = []
        self.problem: str | None = None  # why some records have not come yet

    def request(self, elements: Collection[str], stopping: threading.Event) -> None:
        """Ask for their records, and wait a few seconds for them unless the history is already in trouble."""
        with self._changed:
            self._wanted.update(elements)
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._run, args=(stopping,), name="history lookup", daemon=True).start()
            if not self._changed.wait_for(lambda: self.problem or not self._busy, _PATIENCE_S):
                self.problem = f"It has not answered within {_PATIENCE_S} s."

    def take(self) -> pl.DataFrame:
        """The records that have come since the last call."""
        with self._changed:
            found = self._found
            self._found = []
        return pl.concat(found) if found else SOURCED.to_frame()

    def _run(self, stopping: threading.Event) -> None:
        while not stopping.is_set() and (elements := self._next()):
            try:
                records = self._read(sorted(elements))
            except BaseException as error:  # a panic in polars is no Exception
                log.debug("The history could not be read", exc_info=True)
                with self._changed:
                    self._wanted |= elements
                    self.problem = str(error)
                    self._changed.notify_all()
                stopping.wait(_RETRY_S)
            else:
                with self._changed:
                    self._found.append(records)

    def _next(self) -> set[str]:
        with self._changed:
            elements = self._wanted
            self._wanted = set()
            if not elements:
                self._busy = False
                self.problem = None
                self._changed.notify_all()
        return elements
