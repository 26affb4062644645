"""The dashboard's process, which `sparewatch serve` starts as `python -m sparewatch_dashboards HOST PORT`."""

import contextlib
import gc
import os
import sys
import threading
from pathlib import Path

from sparewatch.http_server.descriptors import raise_descriptor_limit
from sparewatch.logs import configure_logging

_OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.allowedOrigins": [],
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    # A full collection after every refresh of every open page would cost more than the refresh.
    "runner.postScriptGC": False,
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    # The gate refuses foreign origins. Streamlit's own check would look up this machine's public address.
    "server.enableCORS": False,
    "server.enableXsrfProtection": False,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": 200,
    "theme.baseFontSize": 15,
    "theme.baseRadius": "6px",
    "theme.paddingTop": "0.75rem",
    "theme.showWidgetBorder": True,
    "theme.light.backgroundColor": "#f3f4f7",
    "theme.light.secondaryBackgroundColor": "#ffffff",
    "theme.light.textColor": "#1a1f29",
    "theme.light.borderColor": "#d5d9e0",
    "theme.light.primaryColor": "#1f62d0",
    "theme.dark.backgroundColor": "#0f1218",
    "theme.dark.secondaryBackgroundColor": "#1d222c",
    "theme.dark.textColor": "#e4e7ec",
    "theme.dark.borderColor": "#323947",
    "theme.dark.primaryColor": "#4d8ef7",
}


def main(host: str, port: int) -> None:
    threading.Thread(target=_end_with_input, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # however many are looking, ingest goes first
    configure_logging()
    raise_descriptor_limit()

    import streamlit as st
    import uvicorn
    from streamlit.web.bootstrap import load_config_options

    from sparewatch.http_server.server import BoundedServer, bind
    from sparewatch_dashboards import served
    from sparewatch_dashboards.access.gate import Gate
    from sparewatch_dashboards.downloads import ROUTES

    # `App.run` is the documented way, but its server may put X-Forwarded-For in place of who connected.
    load_config_options({**_OPTIONS, "server.address": host, "server.port": port})
    threading.Thread(target=_warm_up, daemon=True).start()
    certificate, key = served.launch().get("tls") or (None, None)
    config = uvicorn.Config(
        Gate(st.App(Path(__file__).with_name("app.py"), routes=ROUTES), host),
        ssl_certfile=certificate,
        ssl_keyfile=key,
        proxy_headers=False,  # the gate must see who really connected
        ws_per_message_deflate=False,  # as in Streamlit's own server: it would cost time at every refresh
        log_config=None,
        access_log=False,
    )
    # A log of 200 MB may take minutes to upload.
    BoundedServer(config, lambda: bind(host, port), long_transfers=True).run()


def _end_with_input() -> None:
    while os.read(0, 1024):
        pass
    os._exit(0)


def _warm_up() -> None:
    """So that the first visitor does not wait. What fails here fails again on a page, which says why."""
    with contextlib.suppress(Exception):
        from sparewatch_dashboards import served, shell  # noqa: F401

        setup = served.setup()
        _ = setup.store, setup.redundancy, setup.plugins
        gc.freeze()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
