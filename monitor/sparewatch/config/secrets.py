"""Takes ${VARIABLE} from the environment, and keeps what it took out of every message."""

import os
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote

from sparewatch.refusal import Refusal

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_CREDENTIALS = re.compile(r"[\w+.-]+://([^/]*)@")
_SHORTEST_PIECE = 4


class UnsetVariable(Exception):
    """The text is its name."""

    def refusal(self, place: str) -> Refusal:
        remedy = "Set it where the command runs, or in the service's environment file."
        return Refusal(place, f"the environment variable {self} is not set", remedy)


class Secrets:
    def __init__(self) -> None:
        self._hidden: set[str] = set()

    def fill(self, typed: Any) -> Any:
        """`typed` with the variables in all its strings replaced."""
        if isinstance(typed, Mapping):
            return {key: self.fill(value) for key, value in typed.items()}
        if isinstance(typed, list | tuple):
            return [self.fill(value) for value in typed]
        if not isinstance(typed, str):
            return typed
        credentials = _CREDENTIALS.match(typed)

        def value_of(found: re.Match[str]) -> str:
            if not (value := os.environ.get(found[1], "").strip()):
                raise UnsetVariable(found[1])
            self._hide(value)
            # A password may hold the very characters that divide a URL.
            return quote(value, safe="") if credentials and found.start() < credentials.end() else value

        filled = _VARIABLE.sub(value_of, typed)
        if "://" in filled:  # one written out in the file is no less secret
            self._hide(filled)
        return filled

    def redact(self, text: str) -> str:
        if not self._hidden:
            return text
        longest_first = sorted(self._hidden, key=len, reverse=True)
        return re.sub("|".join(map(re.escape, longest_first)), "***", text, flags=re.IGNORECASE)

    def _hide(self, value: str) -> None:
        """Errors quote URLs in pieces, and any piece may be the token: Telegram's stands where a host would."""
        found = {value}
        if "://" in value:
            address, _, query = value.partition("://")[2].partition("?")
            pieces = [*re.split(r"[/:@]", address), *(pair.partition("=")[2] for pair in query.split("&"))]
            found |= {piece for piece in pieces if len(piece) >= _SHORTEST_PIECE}
            if (credentials := _CREDENTIALS.match(value)) and (password := credentials[1].partition(":")[2]):
                found.add(password)
        for one in found:
            self._hidden |= {one, unquote(one), quote(one, safe=""), repr(one)[1:-1]}
