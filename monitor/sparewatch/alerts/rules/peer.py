"""The alert on the other instance of a pair."""

from typing import Literal, NamedTuple

from sparewatch.alerts.alert import UNKNOWN, Finding, Key, Lull
from sparewatch.alerts.scene import Scene, Seen

_RULE = "peer"
_HEALTHY = Lull("recovering", "It is healthy again.")
_RISKS = {
    "primary": "If this instance fails too, nobody may be notified.",
    "standby": "This standby now sends every notification itself.",
}
_FIXES = {
    "unreachable": "Check the peer's machine and service, and the network between the two.",
    "unhealthy": "Read the peer's alerts and log.",
    "misconfigured": "Check [peer] in the settings of both instances.",
    "unwatched": "Read this instance's log.",
}


class PeerProblem(NamedTuple):
    """Why the peer cannot be relied on. `cause` is a sentence."""

    state: Literal["unreachable", "unhealthy", "misconfigured", "unwatched"]
    cause: str


def peer_health(scene: Scene) -> Seen:
    """Reads `peer` in the service's status. The alert's hold is what keeps a restart of the peer from paging."""
    if not (peer := scene.status.get("peer")):
        return
    key = Key(_RULE, "peer", peer["name"])
    state = peer["state"]
    if state in _FIXES:
        finding = Finding(
            kind="failing",
            severity="critical",
            depth=0,
            what=state,
            detail=peer["problem"],
            risk=_RISKS[peer["own_role"]],
            fix=_FIXES[state],
            fix_first=None,
            since=None,
            labels=scene.network.labels("failing", key.scope, key.name),
        )
        yield key, finding
    elif key in scene.alerts:
        yield key, _HEALTHY if state == "ok" else UNKNOWN
