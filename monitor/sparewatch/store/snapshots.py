"""What the service last said, one file a subject. Each is replaced whole, and can be made again."""

import io
import json
from pathlib import Path
from typing import Any

import polars as pl

from sparewatch.store.durable import replace_file
from sparewatch.store.journal import StoreFailure

SNAPSHOTS_FOLDER = "snapshots"


class Snapshots:
    def __init__(self, data: Path) -> None:
        self.folder = data / SNAPSHOTS_FOLDER

    def publish(self, name: str, frame: pl.DataFrame, *, durable: bool = False) -> None:
        """With `durable`, it is on disk when this returns."""
        buffer = io.BytesIO()
        frame.write_ipc(buffer, compression="lz4")
        self._write(f"{name}.arrow", buffer.getvalue(), durable=durable)

    def frame(self, name: str) -> pl.DataFrame | None:
        """None if it was never published, or a power cut tore it."""
        try:
            return pl.read_ipc((self.folder / f"{name}.arrow").read_bytes())
        except (OSError, pl.exceptions.PolarsError):
            return None

    def version(self, name: str) -> int | None:
        """Changes whenever the frame is published: a key for caches."""
        try:
            return (self.folder / f"{name}.arrow").stat().st_mtime_ns
        except OSError:
            return None

    def publish_json(self, name: str, value: Any) -> None:
        self._write(f"{name}.json", json.dumps(value, default=str).encode())

    def json(self, name: str) -> Any:
        try:
            return json.loads((self.folder / f"{name}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def _write(self, file: str, data: bytes, *, durable: bool = False) -> None:
        try:
            replace_file(self.folder / file, data, durable=durable)
        except OSError as error:
            remedy = "Check that the disk has room and that the folder can be written."
            raise StoreFailure(str(self.folder), f"cannot write a snapshot: {error.strerror}", remedy) from None
