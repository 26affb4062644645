"""Writes and moves that survive a crash or a power cut."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

# The name of a file that is still being written, or that a crash left half written.
DRAFT = re.compile(r"\.sparewatch-\w+\.part")


def flush(paths: Iterable[Path]) -> None:
    """Force files, and the folders that name them, onto the disk."""
    files = list(paths)
    folders = {path.parent for path in files} if os.name == "posix" else set()
    for path in (*files, *folders):
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace_file(path: Path, data: bytes, *, durable: bool = True) -> None:
    """A reader sees the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".sparewatch-", suffix=".part")
    draft = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(descriptor)
        draft.chmod(path.parent.stat().st_mode & 0o666)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    if durable:
        flush([path])


def move_aside(folder: Path, names: Iterable[str], now: datetime) -> Path | None:
    """Move those of `names` that exist into a new subfolder, in their order. Returns it, or None if none did."""
    present = [name for name in names if os.path.lexists(folder / name)]
    if not present:
        return None
    stem = f"replaced-{now:%Y%m%dT%H%M%S}"
    choices = (folder / (f"{stem}-{number}" if number > 1 else stem) for number in itertools.count(1))
    aside = next(path for path in choices if not os.path.lexists(path))
    aside.mkdir()
    for name in present:
        (folder / name).rename(aside / name)
    if os.name == "posix":
        flush([aside])
    return aside
