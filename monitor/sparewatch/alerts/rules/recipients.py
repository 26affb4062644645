"""Recipients that a notifier cannot reach, and that no retry will."""

from sparewatch.alerts.alert import DEEPEST, UNKNOWN, Finding, Key, Lull
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.alerts.wording import say_refused
from sparewatch.assessment.groups.wording import say_count

_INVALID = "invalid recipients"
_REFUSED = "refused recipients"
_FIX = "Correct the notifier's addresses, and reload."


def unreachable(scene: Scene) -> Seen:
    """A further recipient makes the alert worse, so that it is heard of too."""
    for name, faults in scene.recipients.items():
        key = Key(_INVALID, "notifier", name)
        if faults.invalid:
            detail = f"Not valid: {'; '.join(faults.invalid)}."
            yield key, _finding(scene, name, "invalid", len(faults.invalid), detail, nobody=False)
        elif key in scene.alerts:
            yield key, Lull("recovering", "Its addresses are valid.")

        key = Key(_REFUSED, "notifier", name)
        if faults.refused:
            detail = say_refused(faults.refused)
            yield key, _finding(scene, name, "refused", len(faults.refused), detail, faults.reached_nobody)
        elif key in scene.alerts:
            yield (
                key,
                UNKNOWN
                if faults.refused is None
                else Lull("recovering", "No recipient of its last notice was refused."),
            )


def _finding(scene: Scene, name: str, word: str, count: int, detail: str, nobody: bool) -> Finding:
    return Finding(
        kind="unreachable",
        severity="critical" if nobody else "warning",
        depth=min(count, DEEPEST),
        what=say_count(count, f"{word} recipient"),
        detail=detail,
        risk="Nobody is being told through it." if nobody else "Not all of its readers are being told.",
        fix=_FIX,
        fix_first=None,
        since=None,
        labels=scene.network.labels("unreachable", "notifier", name),
    )
