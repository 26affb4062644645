"""The `serve` process from start, through reloads, to a clean stop."""

import logging
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime

from sparewatch import Refusal
from sparewatch.assessment.checking import check_setup
from sparewatch.assessment.setup import Setup
from sparewatch.config.loading import load_settings
from sparewatch.config.reading import check_ports
from sparewatch.config.sign_in import is_loopback
from sparewatch.hangup import take_hangup
from sparewatch.http_server.descriptors import raise_descriptor_limit
from sparewatch.isolation.faults import say_fault
from sparewatch.logs import configure_logging
from sparewatch.reports.cron_warnings import cron_warnings
from sparewatch.service.access import check_access
from sparewatch.service.api import build_api
from sparewatch.service.clock import system_time
from sparewatch.service.dashboard import Dashboard
from sparewatch.service.listening import address, answering, listen
from sparewatch.service.process_state import ProcessState
from sparewatch.service.running import Running
from sparewatch.service.senders import Senders
from sparewatch.service.systemd import SystemdNotifier
from sparewatch.store.clock import load_clock
from sparewatch.store.locking import sole_use

log = logging.getLogger(__name__)


def serve(
    setup: Setup,
    host: str,
    port: int | None,
    api_port: int,
    opened: Callable[[str], object] | None = None,
    *,
    trust_clock: bool = False,
) -> None:
    """Run until SIGTERM or Ctrl-C. `port` is the dashboard's, or None for none; `opened` gets its address.

    The caller must have called `defer_hangups` before it started any thread.
    """
    configure_logging()
    raise_descriptor_limit()
    logging.getLogger("sparewatch").setLevel(logging.INFO)
    # It warns whenever a job is still running at its next turn, which is how long jobs are meant to behave.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # polars and SQLite give up the GIL at every call, and beside a busy thread wait this long to get it back.
    sys.setswitchinterval(0.0003)
    _Service(setup, host, port).run(api_port, opened, trust_clock)


class _Service:
    def __init__(self, setup: Setup, host: str, port: int | None) -> None:
        self._host, self._port = host, port
        self._systemd = SystemdNotifier()
        self._check(setup)
        self._setup = setup
        self._stopping = threading.Event()

    def run(self, api_port: int, opened: Callable[[str], object] | None, trust_clock: bool) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self._stopping.set())
        settings = self._setup.settings
        with ExitStack() as stack:
            store = self._setup.create_store()
            stack.enter_context(sole_use(store.folder))
            process = ProcessState(None if trust_clock else load_clock(store.journal, system_time()))
            process.senders = Senders(store.journal)
            listener = stack.enter_context(listen(self._host, api_port, "--api-port"))
            check_ports(settings, self._setup.sources)
            dashboard = None
            if self._port is not None:
                with listen(self._host, self._port, "--port") as probe:
                    self._port = probe.getsockname()[1]
                dashboard = Dashboard(self._setup, self._host, self._port, process.faults)
                stack.callback(dashboard.stop)
                dashboard.keep_running()
            self._running = Running(self._setup, process)
            stack.callback(lambda: self._running.stop())
            self._running.start(self._stopping)
            stack.enter_context(answering(build_api(lambda: self._running), listener, settings))
            log.info("Ready. API: %s", address(settings, self._host, listener.getsockname()[1]))
            self._systemd.ready()
            if not settings.tls and not is_loopback(self._host):
                log.warning("There is no [tls], so tokens cross the network in the clear unless a proxy adds it.")

            announced = False
            while not self._stopping.wait(0.2):
                if take_hangup() and self._reload() and dashboard:
                    dashboard.stop()  # it starts again, with the new settings
                if self._systemd.enabled:
                    self._tell_systemd()
                if dashboard and self._port:
                    dashboard.keep_running()
                    if not announced and (announced := dashboard.answers()):
                        log.info("Dashboard: %s", url := address(settings, self._host, self._port))
                        if opened:
                            opened(url)
            log.info("Stopping.")
            self._systemd.stopping()

    def _tell_systemd(self) -> None:
        obstacles = self._running.obstacles()
        self._systemd.status(" ".join(obstacles) or "Watching.")
        if not self._running.is_hung():
            self._systemd.feed_watchdog()

    def _check(self, setup: Setup) -> None:
        check_access(setup.settings, self._host)
        if self._port is not None and not (is_loopback(self._host) or setup.settings.sign_in):
            cause = f"{self._host} is beyond loopback, and the dashboard has no sign-in"
            raise Refusal("--host", cause, "Add [sign_in] to the settings, or use --no-dashboard.")
        check_setup(setup)
        for warning in cron_warnings(setup, datetime.now(UTC)):
            log.warning("%s", warning)

    def _reload(self) -> bool:
        """The store, the addresses and TLS stay as they were at the start."""
        self._systemd.reloading()
        old = self._running
        try:
            settings = replace(load_settings(old.setup.settings.path), history=old.setup.settings.history)
            setup = replace(old.setup, settings=settings, data_flag=old.setup.data)
            self._check(setup)
            new = Running(setup, old.process)
        except Exception as error:  # whatever is wrong with the new settings, the old ones work
            old.settings_problem = say_fault(error)
            log.error("The settings were not reloaded, and the old ones stay. %s", old.settings_problem)
        else:
            self._systemd.feed_watchdog()
            old.stop(final=False)
            old.watch.successor = new.watch
            self._running = new
            new.start(self._stopping, self._systemd.feed_watchdog)
            log.info("Reloaded the settings.")
        self._systemd.ready()
        return self._running is not old
