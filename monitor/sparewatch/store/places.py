"""Where the history's files lie: in a folder, which other machines may share, or in an S3 bucket."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparewatch.config.secrets import Secrets
from sparewatch.store.durable import flush, replace_file
from sparewatch.store.journal import StoreFailure

if TYPE_CHECKING:
    from obstore.store import S3Store

LOG = "_delta_log"
LOG_FILE = re.compile(r"(?P<version>[0-9]{20})\.(?:json|checkpoint(?:\.[0-9]{10}\.[0-9]{10})?\.parquet)")
_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
_SECRETS = (*_KEYS, "AWS_SESSION_TOKEN")
_RETRIES, _PATIENCE = 4, timedelta(seconds=20)


@dataclass(frozen=True)
class Folder:
    uri: str
    remedy = "Check that the folder is mounted, has room and can be written; if it is damaged, restore a backup."

    def options(self) -> dict[str, str]:
        return {}

    def prepare(self) -> None:
        # Not its parents: they would be made on the local disk where a shared one is not mounted.
        Path(self.uri).mkdir(exist_ok=True)
        flush([Path(self.uri)])

    def read(self, name: str) -> bytes:
        return Path(self.uri, name).read_bytes()

    def write(self, name: str, data: bytes) -> None:
        if not Path(self.uri).is_dir():
            raise FileNotFoundError("there is no such folder on this machine")
        replace_file(Path(self.uri, name), data)

    def names(self, within: str = "") -> list[str]:
        folder = Path(self.uri, within)
        return [path.name for path in folder.iterdir()] if folder.exists() else []

    def modified(self, within: str = "") -> dict[str, datetime]:
        """When each plain file was last written. Subfolders and symbolic links are left out."""
        times = {}
        with os.scandir(Path(self.uri, within)) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):  # a draft that has just been renamed
                    if entry.is_file(follow_symlinks=False):
                        times[entry.name] = datetime.fromtimestamp(entry.stat().st_mtime, UTC)
        return times

    def delete(self, name: str) -> None:
        Path(self.uri, name).unlink(missing_ok=True)

    @contextmanager
    def committing(self) -> Iterator[None]:
        """Delta does not sync local files, so a power cut could lose a commit that had returned."""
        before = set(self.names(LOG))
        yield
        # A name with # is another writer's draft.
        flush(Path(self.uri, LOG, name) for name in ("", *(set(self.names(LOG)) - before)) if "#" not in name)


@dataclass(frozen=True)
class Bucket:
    """Each process takes the keys from its own environment, so they are never stored or sent to a cluster."""

    uri: str
    remedy = "Check that the bucket exists and can be reached, and the AWS_ variables in the environment."

    def __reduce__(self) -> tuple[type["Bucket"], tuple[str]]:
        return Bucket, (self.uri,)

    def options(self) -> dict[str, str]:
        # By default an unreachable bucket is tried for three minutes.
        patience = {"max_retries": str(_RETRIES), "retry_timeout": f"{_PATIENCE.seconds}s"}
        return self._access() | self._client() | patience | {"aws_conditional_put": "etag"}

    def prepare(self) -> None:
        """A prefix needs no making."""

    def read(self, name: str) -> bytes:
        return self._objects.get(name).bytes().to_bytes()

    def write(self, name: str, data: bytes) -> None:
        self._objects.put(name, data, use_multipart=False)

    def names(self, within: str = "") -> list[str]:
        return list(self.modified(within))

    def modified(self, within: str = "") -> dict[str, datetime]:
        """When each object was last written. Those under a deeper prefix are left out."""
        objects = self._objects.list_with_delimiter(within)["objects"]
        return {found["path"].rpartition("/")[2]: found["last_modified"] for found in objects}

    def delete(self, name: str) -> None:
        self._objects.delete(name)

    @contextmanager
    def committing(self) -> Iterator[None]:
        """What S3 has answered for is durable."""
        yield

    @cached_property
    def _objects(self) -> "S3Store":
        try:
            from obstore.store import S3Store
        except ImportError:
            raise StoreFailure(
                self.uri, "obstore is not installed", "Install Sparewatch with its `s3` extra."
            ) from None
        given: dict[str, Any] = {"config": self._access(), "client_options": self._client()}
        return S3Store.from_url(self.uri, **given, retry_config={"max_retries": _RETRIES, "retry_timeout": _PATIENCE})

    def _access(self) -> dict[str, str]:
        # Without keys and a region, a client would go and ask a cloud's metadata address for them.
        if missing := [key for key in _KEYS if not os.environ.get(key)]:
            raise StoreFailure(self.uri, f"{missing[0]} is not set", f"Set {' and '.join(_KEYS)} in the environment.")
        told = {key: os.environ.get(key) for key in (*_SECRETS, "AWS_ENDPOINT_URL")}
        told["AWS_REGION"] = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION") or "us-east-1"
        return {key: value for key, value in told.items() if value}

    def _client(self) -> dict[str, str]:
        plain = os.environ.get("AWS_ENDPOINT_URL", "").startswith("http:")
        return {"allow_http": str(plain).lower(), "connect_timeout": "5s"}


Place = Folder | Bucket


def place_of(where: str) -> Place:
    return Bucket(where.rstrip("/")) if where.startswith("s3://") else Folder(str(Path(where).absolute()))


@contextmanager
def guarded(place: Place) -> Iterator[None]:
    try:
        yield
    except StoreFailure:
        raise
    except Exception as error:  # deltalake raises plain Exception for some failures
        raise StoreFailure(place.uri, f"the history cannot be used: {say_error(error)}", place.remedy) from None


def say_error(error: BaseException) -> str:
    """On one line, and without the keys: S3 quotes them in some of its answers."""
    secrets = Secrets()
    secrets.fill([f"${{{key}}}" for key in _SECRETS if os.environ.get(key, "").strip()])
    return secrets.redact(" ".join(str(error).partition("Debug source:")[0].split()))[:300]
