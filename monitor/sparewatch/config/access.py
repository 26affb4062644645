"""Who may use the API, and how it is reached."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sparewatch.config.fields import Period


@dataclass(frozen=True)
class TokenSettings:
    env: str  # the environment variable that holds the token
    role: Literal["read", "write"] = "read"

    @property
    def secret(self) -> str:
        return os.environ.get(self.env, "").strip()


@dataclass(frozen=True)
class ApiSettings:
    tokens: Mapping[str, TokenSettings] = field(default_factory=dict)
    metrics_limit: int = 500  # the most groups, and the most names for each estimator, that get series of their own
    silent_after: Period | None = None  # for the source `api`, as in [[sources]]


@dataclass(frozen=True)
class TlsSettings:
    """PEM files, for the API and the dashboard."""

    certificate: str
    key: str
