"""Finds damage in a journal. SQLite has no checksums, so a changed value in a sound page is not found."""

import sqlite3
from contextlib import closing
from pathlib import Path

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_IOERR_SHORT_READ)


def is_damage(error: sqlite3.Error) -> bool:
    """Whether the error is about the file's content, and not about locks, room or descriptors."""
    code = getattr(error, "sqlite_errorcode", 0)
    return code in _DAMAGE or code & 0xFF in _DAMAGE


def read_schema(connection: sqlite3.Connection) -> None:
    """Raise the usual error for a damaged schema. SQLite's quotes the damage, which Python may fail to decode."""
    try:
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except UnicodeDecodeError:
        error = sqlite3.DatabaseError("malformed database schema")
        error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise error from None


def find_damage(copy: Path) -> str | None:
    """Read every page and index of a copy of a journal, and return the first fault."""
    try:
        with closing(sqlite3.connect(copy)) as connection:
            read_schema(connection)
            connection.text_factory = lambda text: text.decode(errors="replace")
            verdict = connection.execute("PRAGMA integrity_check(1)").fetchone()[0]
            if verdict != "ok":
                return str(verdict).splitlines()[-1]
            has_facts = connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'facts'").fetchone()
            if not (has_facts and connection.execute("SELECT 1 FROM facts WHERE key = 'store'").fetchone()):
                return "it is empty, or not a journal"
    except sqlite3.DatabaseError as error:
        if not is_damage(error) and error.sqlite_errorcode != sqlite3.SQLITE_ERROR:
            raise
        return str(error)
    return None
