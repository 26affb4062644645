"""`sparewatch restore`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sparewatch import Refusal
from sparewatch.cli import flags


def command(
    file: Annotated[Path, Argument(help="An archive that `backup` wrote.")],
    replace: Annotated[bool, Option("--replace", help="Move a store that is in the way aside; it is kept.")] = False,
    take_over_history: Annotated[
        bool, Option("--take-over-history", help="Become the only writer of the `history` that the settings name.")
    ] = False,
    config: flags.Config = None,
    data: flags.Data = None,
) -> None:
    """Check a backup and make a store of it."""
    from sparewatch.cli.setup import note, set_up
    from sparewatch.store.restore import is_elsewhere, restore
    from sparewatch.store.store import HISTORY_FOLDER

    setup = set_up(config, data)
    folder = setup.data
    shared = setup.history if is_elsewhere(setup.history, folder) else None
    if take_over_history and not shared:
        cause = "the settings name no `history` outside the store"
        raise Refusal("--take-over-history", cause, "Name the settings with --config, or leave this flag out.")
    aside = restore(file, folder, datetime.now(UTC), replace=replace, take_over=shared if take_over_history else None)
    print(f"Restored {file} to {folder}." + (f" The store that was there is now in {aside}." if aside else ""))
    if take_over_history:
        note([f"It has taken over the history in {shared}. No other copy of the store can write there now."])
    elif shared:
        note(
            [
                f"Its history is in {folder / HISTORY_FOLDER}, and it will not write to {shared}.",
                "For a trial, take `history` out of the settings.",
                "To replace the original store, restore again with --replace --take-over-history.",
            ]
        )
