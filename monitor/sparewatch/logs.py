"""The log of a long-running process, with a rate limit on repeated lines."""

import atexit
import logging
import re
import sys
import threading
import time
from collections import Counter

log = logging.getLogger(__name__)
_INTERVAL_S = 60
_MOST_SIMILAR = 10  # lines in one interval
_MOST_PER_LOGGER = 100  # likewise, however much they differ
_COMPARED_CHARACTERS = 300
# An IPv6 address, or any word that holds a digit.
_VARIABLE = re.compile(r"[0-9a-f]*(?::[0-9a-f]*){2,}|\w*\d\w*")
# These say "Ready.", "Reloaded the settings." and "Alert ...", which operators and scripts wait for.
_INFO_IS_NEVER_LIMITED = ("sparewatch.service.serving", "sparewatch.service.alerting")


def configure_logging() -> None:
    """Log to standard error, and limit the repeated lines of every logger, present or future."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    limit = RateLimit()

    # The filter is on the loggers and not on the handler, since Streamlit's loggers have handlers of their own.
    class LimitedLogger(logging.Logger):
        def __init__(self, name: str, level: int | str = logging.NOTSET) -> None:
            super().__init__(name, level)
            self.addFilter(limit)

    logging.setLoggerClass(LimitedLogger)
    for logger in (logging.root, *logging.root.manager.loggerDict.values()):
        if isinstance(logger, logging.Logger):
            logger.addFilter(limit)
    threading.Thread(target=limit.run, name="log summaries", daemon=True).start()
    atexit.register(limit.end_interval)


class RateLimit(logging.Filter):
    """A filter that passes the first few similar lines of each interval, and counts the rest.

    Lines are similar if they differ only in numbers and addresses. A flood that goes on gets one line an interval.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.RLock()  # a finaliser may log while it is held
        self._passed: Counter[str] = Counter()
        self._passed_by_logger: Counter[str] = Counter()
        self._left_out: dict[str, tuple[int, str]] = {}  # how many, and the last of them
        self._flooding: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name == log.name or (record.name in _INFO_IS_NEVER_LIMITED and record.levelno == logging.INFO):
            return True
        # A library that only captures its lines needs them all, and they may hold secrets, which a count would quote.
        if not _is_printed(record):
            return True
        line = _first_line(record)
        error_type = record.exc_info[0] if record.exc_info else None
        key = f"{record.name} {record.levelno} {error_type} {_VARIABLE.sub('0', line)}"
        with self._lock:
            allowed = 1 if key in self._flooding else _MOST_SIMILAR
            if self._passed[key] < allowed and self._passed_by_logger[record.name] < _MOST_PER_LOGGER:
                self._passed[key] += 1
                self._passed_by_logger[record.name] += 1
                return True
            if key not in self._passed:  # only a line that was written has a count of its own, which bounds memory
                key = record.name
            count, _ = self._left_out.get(key, (0, ""))
            self._left_out[key] = (count + 1, line)
        return False

    def run(self) -> None:
        while True:
            time.sleep(_INTERVAL_S)
            self.end_interval()

    def end_interval(self) -> None:
        """Say how many lines were left out, and start counting again."""
        with self._lock:
            left_out = self._left_out
            self._left_out = {}
            self._flooding = set(left_out)
            self._passed.clear()
            self._passed_by_logger.clear()
        for count, line in left_out.values():
            log.warning("Repeated lines left out of the log: %d. The last was: %s", count, line)


def _is_printed(record: logging.LogRecord) -> bool:
    """Whether some handler will write the record to standard error."""
    handlers: list[logging.Handler] = []
    logger: logging.Logger | None = logging.getLogger(record.name)
    while logger:
        handlers += logger.handlers
        logger = logger.parent if logger.propagate else None
    return any(
        getattr(handler, "stream", None) is sys.stderr and record.levelno >= handler.level
        for handler in handlers or filter(None, [logging.lastResort])
    )


def _first_line(record: logging.LogRecord) -> str:
    try:
        message = record.getMessage()
    except Exception:  # a filter's error would reach the caller, whereas the handler only reports it
        message = str(record.msg)
    return message[:_COMPARED_CHARACTERS].partition("\n")[0]
