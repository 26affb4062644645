"""Senders whose posts, and sources whose messages, are all rejected."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from sparewatch.alerts.alert import Finding, Key, Lull
from sparewatch.alerts.scene import Scene, Seen
from sparewatch.alerts.wording import sentence, storable
from sparewatch.records import say_duration

LEAST_REJECTED = 3  # in a row, over at least twice the hold
STOPPED_AFTER_S = 25 * 3600  # a sender that posts once a day has not stopped
_BURST = 20  # this many in a row need not last
_MOST_ALERTS = 10
_RULE = "senders"
_KIND = "rejected"
_OTHERS = Key(_RULE, "service", "senders")
_RISK = "The outages that it reports go unseen."
_READ_REASONS = "Read the reasons with `sparewatch imports rejected`."
# For each answer that counts as a rejection: what it means, and what to do.
REMEDIES = {
    200: ("everything in them is unusable", _READ_REASONS),
    400: ("the body cannot be read", _READ_REASONS),
    401: ("no valid token", "Give it one of the tokens in [api.tokens], as Authorization: Bearer TOKEN."),
    403: ("not allowed to write", "Give it a token in [api.tokens] whose role is write."),
    404: ("nothing there takes posts", "Correct its URL, or add that source to the settings."),
    408: ("the body does not arrive whole", "Check the sender and the path from it. A post must arrive within 30 s."),
    413: ("the body is too large", "Have it send at most 16 MiB in one post."),
    415: ("not sent as JSON", "Have it send Content-Type: application/json."),
    422: ("every record is unusable", _READ_REASONS),
}
_ACCEPTED = Lull("recovering", "What it sends is accepted now. What was rejected is still missing.")
_STOPPED = Lull(
    "withdrawn",
    f"Nothing of it has been rejected for {say_duration(STOPPED_AFTER_S)}, but nothing shows that it was put right. "
    "It may have stopped sending.",
)
_UNTRACKED = Lull("withdrawn", "It is no longer counted, so whether it was put right is not known.")
_FEW_ENOUGH = Lull("withdrawn", "Each sender that is still rejected has an alert of its own now.")


def rejected_senders(hold: timedelta, scene: Scene) -> Seen:
    """One alert for each, up to a limit, and one more for all the rest."""
    runs = {_key(run): run for run in scene.status.get("senders", ()) if _is_watched(_key(run), scene)}
    opened = [key for key in scene.open(_RULE) if key != _OTHERS and _is_watched(key, scene)]
    for key in opened:
        yield key, _follow(key, runs.get(key), hold, scene)

    new = [key for key, run in runs.items() if key not in scene.alerts and _is_persistent(run, hold)]
    # Sources and senders with a token come first: they are certainly not strangers.
    new.sort(key=lambda key: (not runs[key]["source"], not runs[key]["token"], -runs[key]["lasted_s"]))
    room = max(_MOST_ALERTS - len(opened), 0)
    for key in new[:room]:
        yield key, _finding(key, runs[key], scene)
    if others := new[room:]:
        what = f"all posts rejected from {len(others):,} more"
        risk = "The outages that they report go unseen."
        fix = "See `senders` in /healthz."
        labels = scene.network.labels(_KIND, _OTHERS.scope, _OTHERS.name)
        yield _OTHERS, Finding(_KIND, "warning", 0, what, "", risk, fix, None, None, labels)
    elif _OTHERS in scene.alerts:
        yield _OTHERS, _FEW_ENOUGH


def _key(run: Mapping[str, Any]) -> Key:
    if run["source"]:
        return Key(_RULE, "source", run["source"])
    token = f" with the token {run['token']}" if run["token"] else ""
    return Key(_RULE, "sender", f"{run['address']} to {run['route']}{token}")


def _is_watched(key: Key, scene: Scene) -> bool:
    return key.scope != "source" or key.name in scene.status.get("sources", {})


def _is_persistent(run: Mapping[str, Any], hold: timedelta) -> bool:
    if run["accepted"] or run["quiet_s"] >= STOPPED_AFTER_S:
        return False
    lasted = run["rejected"] >= LEAST_REJECTED and run["lasted_s"] >= 2 * hold.total_seconds()
    return bool(lasted or run["rejected"] >= _BURST)


def _follow(key: Key, run: Mapping[str, Any] | None, hold: timedelta, scene: Scene) -> Finding | Lull:
    """What is said of an open alert."""
    alert = scene.alerts[key]
    if run is None:  # the count was lost in a crash or pushed out by others, and neither is a recovery
        if alert.state == "recovering":
            return _ACCEPTED
        return alert.finding if scene.now - alert.opened_at < STOPPED_AFTER_S * 10**6 else _UNTRACKED
    if run["accepted"] or (alert.state == "recovering" and not _is_persistent(run, hold)):
        return _ACCEPTED
    return _STOPPED if run["quiet_s"] >= STOPPED_AFTER_S else _finding(key, run, scene)


def _finding(key: Key, run: Mapping[str, Any], scene: Scene) -> Finding:
    """It leaves out the count and the last reason, or each rejection would rewrite the alert in the journal."""
    alert = scene.alerts.get(key)
    earlier = alert.finding if alert and alert.state == "firing" else None
    since = earlier.since if earlier else scene.now - (run["lasted_s"] + run["quiet_s"]) * 10**6
    if run["source"]:
        if earlier:
            return earlier
        what = "all messages rejected"
        fix = f"One was rejected for this: {storable(sentence(run['reason']))} {_READ_REASONS}"
    else:
        meaning, fix = REMEDIES[run["status"]]
        what = f"all posts rejected ({run['status']}: {meaning})"
    labels = scene.network.labels(_KIND, key.scope, key.name)
    return Finding(_KIND, "warning", 0, what, "", _RISK, fix, None, since, labels)
