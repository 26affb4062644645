"""Types for settings. Settings are plain dataclasses, so that a run with no settings file never imports pydantic."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Any
from urllib.parse import urlsplit

from sparewatch.records.spoken import parse_duration, parse_zone


@dataclass(frozen=True)
class Parsed:
    """Marks a field that `parse` reads from what was typed. Its ValueError gives the cause, `;`, and the remedy."""

    parse: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(self.parse)


@dataclass(frozen=True)
class Checked:
    """Marks a field whose typed value `check` sees first, and returns. Its ValueError is worded as for `Parsed`."""

    check: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(self.check, handler(source))


def is_visible_ascii(text: str) -> bool:
    """Whether the text is not empty, and can go into an HTTP request as it is."""
    return bool(text) and text.isascii() and text.isprintable() and " " not in text


def is_http_url(url: str) -> bool:
    """Whether it is an http or https URL that can be requested, with no user name or password."""
    try:
        parts = urlsplit(url)
        has_address = bool((parts.hostname or "").encode("idna")) and parts.port != 0
    except ValueError:
        return False
    return is_visible_ascii(url) and parts.scheme in ("http", "https") and has_address and "@" not in parts.netloc


def _parse_period(typed: str) -> timedelta:
    if (period := parse_duration(typed)) < timedelta(seconds=1) or period > timedelta(days=36500):
        raise ValueError(f"{typed!r} is out of range; write from '1s' to '100y'")
    return period


Period = Annotated[timedelta, Parsed(_parse_period)]
Duration = Annotated[timedelta, Parsed(parse_duration)]
Zone = Annotated[str, Parsed(lambda name: parse_zone(name).key)]
