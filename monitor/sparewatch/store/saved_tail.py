"""A copy of the records that decide the present, from which the live state can start while the history is away."""

import polars as pl

from sparewatch.store.store import Store

_NAME = "tail"


def save_tail(store: Store, tail: pl.DataFrame) -> None:
    """On disk when this returns."""
    store.snapshots.publish(_NAME, tail, durable=True)


def load_tail(store: Store) -> pl.DataFrame | None:
    return store.snapshots.frame(_NAME)
