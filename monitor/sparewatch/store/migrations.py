"""The store's format. Step N takes a store from format N - 1 to N, inside one transaction of the journal."""

import sqlite3
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sparewatch.refusal import Refusal


def _run_scripts(number: int, journal: sqlite3.Connection, folder: Path) -> None:
    # Not executescript, which would commit the transaction.
    for script in sorted((Path(__file__).parent / f"format_{number}").glob("*.sql")):
        for statement in script.read_text(encoding="utf-8").split(";\n"):
            journal.execute(statement)


STEPS: list[Callable[[sqlite3.Connection, Path], None]] = [partial(_run_scripts, number) for number in (1, 2)]


def format_of(journal: sqlite3.Connection, folder: Path) -> int:
    found: int = journal.execute("PRAGMA user_version").fetchone()[0]
    if found > len(STEPS):
        cause = f"this store has format {found}, and this Sparewatch reads up to format {len(STEPS)}"
        raise Refusal(str(folder), cause, "Upgrade Sparewatch, or name another store with --data.")
    return found


def migrate(journal: sqlite3.Connection, folder: Path) -> None:
    """Run inside a write transaction, so that of two processes only one migrates."""
    for step in STEPS[format_of(journal, folder) :]:
        step(journal, folder)
    journal.execute(f"PRAGMA user_version = {len(STEPS)}")
