"""The process's limit on file descriptors, and the share of it that HTTP connections may take."""

import sys
from contextlib import suppress

_MOST_CONNECTIONS = 500  # each takes about 300 kB with TLS
# macOS reports no hard limit, but refuses more than 10,240.
_WANTED_LIMITS = (2**18, 10_240)


def raise_descriptor_limit() -> None:
    """Raise the soft limit as far as is allowed and useful."""
    if sys.platform == "win32":
        return
    import resource

    for wanted in _WANTED_LIMITS:
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if 0 <= soft < allowed:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))


def connection_limit() -> int:
    """At most a quarter of the descriptors. Syslog may take half, and the store and notifiers need the rest."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    soft, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return _MOST_CONNECTIONS if soft == resource.RLIM_INFINITY else min(soft // 4, _MOST_CONNECTIONS)
