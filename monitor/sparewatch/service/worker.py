"""Runs heavy work in a process of its own: it cannot slow ingest, and its memory goes back when it ends."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from sparewatch import Refusal
from sparewatch.records import say_duration
from sparewatch.service.faults import Fault, RecentFaults
from sparewatch.service.liveness import STALLED_AFTER_S, Liveness

_MOST_DOUBLINGS = 5


class Worker:
    """Runs one kind of work, each time in a new process, and kills a process that hangs.

    A process hangs if it yields nothing for `limit_s`, or gives no sign of life for 30 s. Each kill doubles both
    limits, so that work which is only slow ends after all.
    """

    def __init__(self, name: str, limit_s: float, stopping: threading.Event, faults: RecentFaults) -> None:
        self._name = name
        self._limit_s = limit_s
        self._stopping = stopping
        self._faults = faults
        self._kills = 0

    def run(self, work: Callable[..., Iterator[Any]], *arguments: Any) -> Iterator[Any]:
        """Yield what `work(*arguments)` yields. A failure there is a Refusal here. Stopping ends it with no error."""
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(theirs,), name=self._name)
        with ours:
            with theirs:
                process.start()
            patience = 2 ** min(self._kills, _MOST_DOUBLINGS)
            watchdog = _Watchdog(process, self._stopping, self._limit_s * patience, STALLED_AFTER_S * patience)
            try:
                ours.send((work, arguments))  # not with the start, which would wait for a frozen process unwatched
                yield from _results(ours, watchdog)
            except (EOFError, OSError):
                if not self._stopping.is_set():
                    raise self._ended_early(process, watchdog.exceeded_s) from None
            finally:
                watchdog.cancel()
                process.kill()
                process.join(5)  # one that waits for a lost network disk cannot die yet

    def _ended_early(self, process: BaseProcess, exceeded_s: float | None) -> Refusal:
        if exceeded_s is None:
            process.join(5)
            cause = f"its process ended with code {process.exitcode}"
            return Refusal(self._name, cause, "Check that the machine has memory to spare.")
        self._kills += 1
        cause = f"it was stopped after {say_duration(exceeded_s)} with no progress"
        remedy = "Check that the history can be read, and any plugin that this work runs."
        detail = f"Its process made no progress for {say_duration(exceeded_s)}, and was ended."
        risk = "It is started again. Until it succeeds, its work is not done."
        self._faults.report(Fault(f"{self._name} process", "hung", detail, risk, remedy))
        return Refusal(self._name, cause, remedy)


class _Watchdog:
    """A thread that kills a worker when the service stops or a limit is passed, which ends any wait on its pipe."""

    def __init__(self, process: BaseProcess, stopping: threading.Event, result_s: float, silence_s: float) -> None:
        self._result = Liveness()
        self.sign_of_life = Liveness()
        self.exceeded_s: float | None = None
        self.killed = False
        self._paused = False
        self._limits = ((self._result, result_s), (self.sign_of_life, silence_s))
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(process, stopping), daemon=True)
        self._thread.start()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Both limits start again afterwards."""
        self._paused = True
        yield
        self._result.touch()
        self.sign_of_life.touch()
        self._paused = False

    def cancel(self) -> None:
        self._cancelled.set()
        self._thread.join()

    def _watch(self, process: BaseProcess, stopping: threading.Event) -> None:
        while not self._cancelled.wait(0.2):
            if not self._paused:
                self.exceeded_s = next((limit for progress, limit in self._limits if progress.age_s > limit), None)
            if self.exceeded_s or stopping.is_set():
                process.kill()
                self.killed = True
                return


def _results(pipe: Connection, watchdog: _Watchdog) -> Iterator[Any]:
    while True:
        if not pipe.poll(1):
            if watchdog.killed:  # and yet it holds the pipe open
                raise EOFError
            continue
        kind, item = pipe.recv()
        watchdog.sign_of_life.touch()
        if kind == "done":
            return
        if kind == "failed":
            raise item
        if kind == "item":
            with watchdog.paused():  # the worker may have to wait for the caller meanwhile
                yield item


def _work(pipe: Connection) -> None:
    for name in ("SIGINT", "SIGHUP"):  # meant for the service, which ends this process when it must
        signal.signal(getattr(signal, name, signal.SIGINT), signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)
    gc.set_threshold(100_000)  # thousands of groups make many objects and little garbage
    sending = threading.Lock()

    def send(kind: str, item: Any = None) -> None:
        with sending:
            pipe.send((kind, item))

    threading.Thread(target=_live_with_parent, args=(send,), daemon=True).start()
    try:
        work, arguments = pipe.recv()
    except EOFError:  # the service has died
        return
    try:
        for item in work(*arguments):
            send("item", item)
        send("done")
    except Refusal as refusal:
        send("failed", refusal)
    except BaseException as error:
        logging.getLogger(__name__).exception("%s failed", work.__name__)
        send("failed", Refusal(work.__name__, f"{type(error).__name__}: {error}", "Report this as a fault."))


def _live_with_parent(send: Callable[[str], None]) -> None:
    """Give a sign of life each second, and exit as soon as the service has died."""
    if parent := multiprocessing.parent_process():
        with suppress(OSError):
            while parent.is_alive():
                send("alive")
                parent.join(1)
        os._exit(1)
