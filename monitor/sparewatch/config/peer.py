"""The [peer] table: the other instance of a pair, and this one's role in it."""

import os
import re
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from sparewatch.config.fields import Parsed, is_http_url, is_visible_ascii
from sparewatch.config.sign_in import is_loopback
from sparewatch.refusal import Refusal

Role = Literal["primary", "standby"]


def _parse_url(typed: object) -> str:
    # It is not quoted back, since someone may have written a token into it.
    if not isinstance(typed, str) or not is_http_url(typed) or re.search("[@?#]", typed):
        raise ValueError(
            'this is not the address of an API; write one such as "https://noc-b.example.org:8502", '
            "with no user, password or query"
        )
    return typed.rstrip("/")


@dataclass(frozen=True)
class PeerSettings:
    url: Annotated[str, Parsed(_parse_url)]  # of the other instance's API
    role: Role  # of this instance
    token_env: str | None = None  # the environment variable that holds a token of the other instance
    ca_file: str | None = None

    @property
    def name(self) -> str:
        """What alerts and the log call the peer."""
        return self.url.partition("://")[2]

    @property
    def token(self) -> str:
        return os.environ.get(self.token_env or "", "").strip()

    def tls_context(self, folder: Path) -> ssl.SSLContext | None:
        """Trusts `ca_file` alone if there is one, and otherwise the system's authorities. None for plain HTTP."""
        if urlsplit(self.url).scheme == "http":
            return None
        return ssl.create_default_context(cafile=None if self.ca_file is None else folder / self.ca_file)


def check_peer(peer: PeerSettings, place: Callable[[str], str], folder: Path) -> None:
    """Refuses what can be seen to be wrong without asking the peer."""
    if peer.token_env is None and not is_loopback(urlsplit(peer.url).hostname):
        remedy = "Name the environment variable that holds one of the peer's read tokens."
        raise Refusal(place("peer.token_env"), "an API beyond loopback needs a token", remedy)
    if peer.token_env is not None and not is_visible_ascii(peer.token):
        # The variable is not named: people paste the token itself where its name belongs.
        cause = "the environment variable it names is not set, or holds spaces or characters beyond ASCII"
        raise Refusal(place("peer.token_env"), cause, "Set it to one of the peer's read tokens.")
    try:
        context = peer.tls_context(folder)
    except (OSError, ValueError) as error:
        cause = f"cannot load the certificates: {getattr(error, 'strerror', error)}"
        remedy = "Name a PEM file with the peer's certificate, or with that of the authority that signed it."
        raise Refusal(place("peer.ca_file"), cause, remedy) from None
    if context is None and peer.ca_file is not None:
        remedy = "Write an https:// address, or remove ca_file."
        raise Refusal(place("peer.ca_file"), "it has no effect, as the url is plain HTTP", remedy)
