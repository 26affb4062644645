"""Hands a notice to a notifier's plugin."""

import threading
import time
from collections.abc import Mapping
from typing import NamedTuple

from sparewatch.alerts.wording import plain, storable
from sparewatch.config.notifiers import Channel
from sparewatch.contracts.notifier import Notice, Undelivered
from sparewatch.refusal import Refusal

TIME_LIMIT_S = 90
_MOST_HUNG = 3


class Result(NamedTuple):
    """The outcome of one call of a plugin. `error` has no secret in it, and is None if everyone got the notice."""

    error: str | None
    retry: bool = True
    delivered: frozenset[str] = frozenset()
    refused: Mapping[str, str] = {}
    too_large: bool = False

    @property
    def reached(self) -> bool:
        return self.error is None or bool(self.delivered)


class Sender:
    """Calls the plugin, which may raise anything or never return."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._hung: list[threading.Thread] = []
        self._began: float | None = None

    def send(self, notice: Notice) -> Result:
        self._hung = [thread for thread in self._hung if thread.is_alive()]
        if len(self._hung) >= _MOST_HUNG:
            remedy = "give it a timeout, and restart the service"
            return Result(f"{_MOST_HUNG} calls of its plugin have not returned; {remedy}")
        results: list[Result] = []
        thread = threading.Thread(target=lambda: results.append(self._call(notice)), daemon=True)
        thread.start()
        self._began = time.monotonic()
        thread.join(TIME_LIMIT_S)
        self._began = None
        self._hung.append(thread)
        return results[0] if results else Result(f"it did not answer within {TIME_LIMIT_S} s")

    def busy_s(self) -> float:
        """How long the send that is under way has lasted, or zero."""
        began = self._began
        return 0 if began is None else time.monotonic() - began

    def _call(self, notice: Notice) -> Result:
        plugin = self._channel.plugin
        if plugin is None:
            return Result("its plugin did not load")
        try:
            returned: object = plugin.send(notice, self._channel.settings)
            return Result("its plugin returned False") if returned is False else Result(None, retry=False)
        except Undelivered as error:
            refused = {storable(name): self._safe(why) for name, why in error.refused.items()}
            return Result(self._safe(str(error)), error.retry, error.delivered, refused, error.too_large)
        except BaseException as error:
            return Result(self._safe(str(error) if isinstance(error, Refusal) else f"{type(error).__name__}: {error}"))

    def _safe(self, text: str) -> str:
        """Cut short only after redaction, which would miss half a secret."""
        return plain(storable(self._channel.redact(text)), 500)
