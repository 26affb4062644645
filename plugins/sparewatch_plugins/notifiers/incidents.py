"""Services that keep incidents: which ones a notice opens or resolves."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import quote
from uuid import uuid4

from sparewatch import Notice

# Apprise's classes, each with its attribute for the deduplication key.
_KEY_ATTRIBUTES = {
    "NotifyFireHydrant": "dedup",
    "NotifyGoAlert": "dedup",
    "NotifyILert": "dedup",
    "NotifyIncidentIO": "dedup",
    "NotifyJira": "alias",
    "NotifyOpsgenie": "alias",
    "NotifyOpsiMate": "dedup",
    "NotifyPagerDuty": "dedup",
    "NotifyPagerTree": "thirdparty",
    "NotifySIGNL4": "external_id",
    "NotifySplunk": "entity_id",
    "NotifySquadcast": "dedup",
}
_KEYED_BY_0_1 = ("NotifyPagerDuty", "NotifySplunk")
_OVER = ("recovered", "settled", "withdrawn")


class Change(NamedTuple):
    """One request. Without a `resolution`, the notice itself opens the incident or adds to it."""

    key: str
    resolution: str | None = None


def keeps_incidents(service: Any) -> bool:
    return type(service).__name__ in _KEY_ATTRIBUTES


def changes(notice: Notice, service: Any) -> list[Change]:
    """An alert's end never opens an incident. A digest opens one for all that is wrong, and resolves what is over."""
    is_digest = notice.event == "digest"
    over = [facts for facts in notice.alerts if (facts["event"] if is_digest else notice.event) in _OVER]
    opens = not notice.alerts or len(over) < len(notice.alerts)
    if named := _named_in_url(service):
        # All alerts share that incident, so the end of one resolves it only where the URL asks for that.
        return [Change(named)] if opens else [Change(named, notice.body)] * (service.action == "map")
    found = []
    if opens:
        own = _keys(notice.alerts[0], service) if notice.alerts and not is_digest else []
        found.append(Change(own[0] if own else notice.dedup_key or f"sparewatch-{notice.event}-{uuid4().hex}"))
    for facts in over:
        if not facts.get("only_in_digests"):
            found += [Change(key, facts["message"] if is_digest else notice.body) for key in _keys(facts, service)]
    return found


def prepare(service: Any, change: Change) -> None:
    """Make the service's next notification that change. A resolution must then be sent with the type "success"."""
    attribute = _KEY_ATTRIBUTES[type(service).__name__]
    setattr(service, attribute, change.key)
    if attribute == "alias":
        # A request for each responder would be taken for a repeat of the first, and only that one paged.
        service.batch_size = service.default_batch_size
    if change.resolution is not None:
        service.action = "map"
        service.status = None  # SIGNL4's, which would override the action
        if attribute == "alias":
            service.send = lambda body, **_: _close_by_alias(service, body)


def _keys(facts: Mapping[str, Any], service: Any) -> list[str]:
    """The key of its incident first. One that 0.1.0 opened keeps its key, though a standby may use the new one."""
    keys = [facts["dedup_key"]] if "dedup_key" in facts else []
    if (not keys or facts.get("told_before_upgrade")) and type(service).__name__ in _KEYED_BY_0_1:
        keys.insert(0, f"sparewatch/{facts['id']}/{facts['since']}")
    return keys


def _named_in_url(service: Any) -> str | None:
    key: str | None = getattr(service, _KEY_ATTRIBUTES[type(service).__name__])
    is_default = type(service).__name__ == "NotifySplunk" and key == f"{service.app_id}/{service.routing_key}"
    return None if is_default else key


def _close_by_alias(service: Any, note: str) -> bool:
    """Apprise can close only what the same object opened, and otherwise reports success with nothing sent."""
    import requests
    from apprise.plugins.jira import JIRA_API_LOOKUP
    from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

    addresses = JIRA_API_LOOKUP if type(service).__name__ == "NotifyJira" else OPSGENIE_API_LOOKUP
    url = f"{addresses[service.region_name]}/{quote(service.alias, safe='')}/close"
    closed, _ = service._fetch(
        requests.post, url, {"source": service.app_desc, "note": note}, {"identifierType": "alias"}
    )
    return bool(closed)
