"""A small file beside the journal that says how far it had got, so that an older journal cannot pass for it."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sparewatch.store.durable import replace_file

STATE = "journal.state"
# It is written over in place, so each version must cover the one before.
_LENGTH = 256


class JournalState(NamedTuple):
    """`lost` says why the journal must not be used any more."""

    commits: int
    lost: str | None = None


def read_state(folder: Path) -> JournalState | None:
    """None if there is none, or a power cut tore it."""
    try:
        return _parse((folder / STATE).read_bytes())
    except OSError:
        return None


def record_commit(folder: Path, commits: int, mode: int) -> str | None:
    """Note a commit that is on disk. Returns the cause instead if another process has found the journal lost.

    This is not synced and may fail, since a count that lags does no harm.
    """
    with suppress(OSError):
        descriptor = os.open(folder / STATE, os.O_RDWR | os.O_CREAT, mode)
        try:
            state = _parse(os.read(descriptor, _LENGTH))
            if state and state.lost:
                return state.lost
            os.lseek(descriptor, 0, os.SEEK_SET)
            os.write(descriptor, _encode(JournalState(commits)))
        finally:
            os.close(descriptor)
    return None


def record_loss(folder: Path, commits: int, cause: str) -> None:
    replace_file(folder / STATE, _encode(JournalState(commits, cause)))


def _encode(state: JournalState) -> bytes:
    return json.dumps(state._asdict()).encode().ljust(_LENGTH)


def _parse(data: bytes) -> JournalState | None:
    try:
        found = json.loads(data)
        return JournalState(int(found["commits"]), found["lost"])
    except (ValueError, TypeError, KeyError):
        return None
