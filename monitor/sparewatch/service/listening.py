"""The API's socket and its server thread."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from sparewatch import Refusal
from sparewatch.config.settings import Settings
from sparewatch.http_server.server import BoundedServer, bind


def listen(host: str, port: int, flag: str) -> socket.socket:
    try:
        return bind(host, port)
    except (OSError, OverflowError) as error:
        cause = f"cannot listen on {host} port {port}: {str(getattr(error, 'strerror', error)).partition(' (')[0]}"
        raise Refusal(flag, cause, "Stop what is using it, or choose another port.") from None


def address(settings: Settings, host: str, port: int) -> str:
    return f"{'https' if settings.tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


@contextmanager
def answering(app: ASGIApp, listener: socket.socket, settings: Settings) -> Iterator[None]:
    """On leaving, requests under way get a few seconds to finish."""
    tls = settings.tls
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=5,
        timeout_keep_alive=120,  # longer than senders and proxies keep an idle connection, so that they close it first
        ssl_certfile=settings.folder / tls.certificate if tls else None,
        ssl_keyfile=settings.folder / tls.key if tls else None,
    )
    server = BoundedServer(config, lambda: listener)
    thread = threading.Thread(target=server.run, name="api", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()
