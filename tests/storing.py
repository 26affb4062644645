"""Puts events into a store, and reads them back, without a service."""

from datetime import UTC, datetime

from sparewatch.reading.objects import read_objects
from sparewatch.store.live import add_live, last_live_id, seal_in_batches

START = datetime(2025, 1, 1, tzinfo=UTC)


def add(store, *names):
    """One commit to the journal."""
    events = [{"element": name, "start": START.isoformat()} for name in names]
    add_live(store.journal, "api", read_objects(events), "", {}, START)
    return store


def seal(store):
    """Move all the journal's records to the history, and return how many they were."""
    return sum(seal_in_batches(store.journal, store.history, last_live_id(store.journal)))


def fill(store, *names):
    """One file in the history for each name."""
    for name in names:
        add(store, name)
        seal(store)
    return store


def names_in(store, elements=None):
    return sorted(store.records(elements)["element"])


def files_under(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
