"""A copy of the records that decide the present, from which the live state can start while the history is away."""

import io

import polars as pl

from sparewatch.store.durable import replace_file
from sparewatch.store.journal import StoreFailure
from sparewatch.store.store import Store

_NAME = "tail"


def save_tail(store: Store, tail: pl.DataFrame) -> None:
    """On disk when this returns."""
    buffer = io.BytesIO()
    tail.write_ipc(buffer, compression="lz4")
    try:
        replace_file(store.snapshots.folder / f"{_NAME}.arrow", buffer.getvalue())
    except OSError as error:
        remedy = "Check that the disk has room and that the folder can be written."
        raise StoreFailure(str(store.folder), f"cannot save the live state: {error.strerror}", remedy) from None


def load_tail(store: Store) -> pl.DataFrame | None:
    return store.snapshots.frame(_NAME)
