"""SIGHUP, which asks the service to reload, and by default would end it.

The signal stays blocked and is polled. So it waits through the start, and child processes inherit the block.
"""

import signal

_SUPPORTED = hasattr(signal, "SIGHUP")


def defer_hangups() -> None:
    """Call it before any thread is started, since only later threads inherit the block."""
    if _SUPPORTED:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})


def take_hangup() -> bool:
    """Whether a SIGHUP has come since the last call."""
    return _SUPPORTED and signal.SIGHUP in signal.sigpending() and bool(signal.sigwait({signal.SIGHUP}))
