"""The least and greatest value of each column of a history file, by which Delta readers skip files.

They need not be values that occur, but no value may lie outside them.
"""

import sys
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl

from sparewatch.timeline.policy import EPOCH

# The log is read whole for every query, so it must not hold long texts.
_CHARACTERS = 128
_SURROGATES = range(0xD800, 0xE000)
# Delta states times to the millisecond, with a year of four digits.
_MILLISECOND = timedelta(milliseconds=1)
_FIRST = (datetime.min.replace(tzinfo=UTC) - EPOCH) // _MILLISECOND
_LAST = (datetime.max.replace(tzinfo=UTC) - EPOCH) // _MILLISECOND


def bounds_of(rows: pl.DataFrame) -> tuple[dict[str, Any], dict[str, Any]]:
    """The lower and the upper bounds by column. A column of nulls has none."""
    plain = pl.all().to_physical()
    least = rows.select(plain.min()).row(0, named=True)
    most = rows.select(plain.max()).row(0, named=True)
    for name, dtype in rows.schema.items():
        if least[name] is None:
            del least[name], most[name]
        elif dtype == pl.String:
            least[name] = least[name][:_CHARACTERS]
            most[name] = _text_above(most[name])
        elif dtype == pl.Datetime:
            least[name] = _instant(least[name] // 1000)
            most[name] = _instant(-(-most[name] // 1000))
    return least, most


def format_bound(instant: datetime) -> str:
    return f"{instant.replace(tzinfo=None).isoformat(timespec='milliseconds')}Z"


def _instant(milliseconds: int) -> datetime:
    return EPOCH + min(max(milliseconds, _FIRST), _LAST) * _MILLISECOND


def _text_above(text: str) -> str:
    """`text` if it is short, or else a short text that sorts after it."""
    start = text[:_CHARACTERS].rstrip(chr(sys.maxunicode))
    if len(text) <= _CHARACTERS or not start:
        return text
    following = ord(start[-1]) + 1
    return start[:-1] + chr(_SURROGATES.stop if following in _SURROGATES else following)
