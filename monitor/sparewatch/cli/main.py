"""The entry point. It prepares the process before anything slow is imported, and turns a refusal into exit code 2."""

import atexit
import gc
import os
import sys

from sparewatch.hangup import defer_hangups
from sparewatch.refusal import Refusal


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] in (["serve"], ["demo"]):
        defer_hangups()
    # Idle BLAS threads spin at import and take a core from polars; the matrices here are too small to need them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # With its four pools a core, polars' allocator seldom reuses what another thread has freed.
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"narenas:{max(1, (os.cpu_count() or 1) // 2)}")
    # Start-up makes many objects and no garbage, and the default threshold would have them all walked again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # nor need they be walked at the end
    from sparewatch.cli.app import build_app

    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="sparewatch")
    except Refusal as refusal:
        print(f"sparewatch: {refusal}", file=sys.stderr)
        sys.exit(2)
