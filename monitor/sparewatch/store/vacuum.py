"""Deletes the history's files that are no longer needed, and only those that Sparewatch wrote.

Delta's own vacuum deletes every file that the table does not list. Its log clean-up goes into subfolders, and believes
the wall clock.
"""

import json
import re
from collections.abc import Collection, Mapping
from datetime import datetime

from sparewatch.store.durable import DRAFT
from sparewatch.store.parts import PART_NAME
from sparewatch.store.places import LOG, LOG_FILE, Place
from sparewatch.timeline.policy import micros

# What deltalake leaves in a folder when it is killed while it writes a file of the log.
_LOG_DRAFT = re.compile(rf"(?:{LOG_FILE.pattern}|_last_checkpoint)#[0-9]+")


def vacuum(place: Place, listed: Collection[str], before: datetime, log_before: datetime) -> None:
    """Delete the files that have been out of use since `before`, and the log up to `log_before`.

    `listed` names the table's files. One that is committed or replaced meanwhile is safe, being recent.
    """
    files = place.modified()
    log = place.modified(LOG)
    unlisted = {
        name
        for name, modified in files.items()
        if (PART_NAME.fullmatch(name) or DRAFT.fullmatch(name)) and name not in listed and modified < before
    }
    if unlisted:
        unlisted -= _named_since(place, log, before)
    drafts = [name for name, modified in log.items() if _LOG_DRAFT.fullmatch(name) and modified < before]
    for name in (*unlisted, *(f"{LOG}/{name}" for name in (*drafts, *_expired(log, log_before)))):
        place.delete(name)


def _named_since(place: Place, log: Mapping[str, datetime], since: datetime) -> set[str]:
    """The files that were added or removed since then, by the writer's clock or by that of the file server."""
    named = set()
    for name in sorted((name for name in log if LOG_FILE.fullmatch(name) and name.endswith(".json")), reverse=True):
        actions = [json.loads(line) for line in place.read(f"{LOG}/{name}").splitlines() if line]
        stated_ms = [action["commitInfo"].get("timestamp", 0) for action in actions if "commitInfo" in action]
        if stated_ms and 1000 * stated_ms[0] < micros(since) and log[name] < since:
            break
        named |= {action[kind]["path"] for action in actions for kind in ("add", "remove") if kind in action}
    return named


def _expired(log: Mapping[str, datetime], before: datetime) -> list[str]:
    """Oldest first, the files that a checkpoint from before that time has made needless."""
    versions = {name: int(found["version"]) for name in log if (found := LOG_FILE.fullmatch(name))}
    checkpoints = [versions[name] for name in versions if name.endswith(".checkpoint.parquet") and log[name] < before]
    needed_from = max(checkpoints, default=0)
    return sorted(name for name, version in versions.items() if version < needed_from)
