"""Delivery through Apprise."""

import logging
import mimetypes
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from sparewatch import Notice, Undelivered
from sparewatch_plugins.notifiers import incidents
from sparewatch_plugins.notifiers.mail import Mailing, invalid_addresses
from sparewatch_plugins.notifiers.targets import Targets

_TYPES = {"critical": "failure", "warning": "warning", "info": "info"}
_MAIL = ("NotifyEmail",)
_NO_SUCH_TARGET = {400, 403, 404, 410}
# These take text as it is, and names must arrive there exactly as they are.
_VERBATIM = ("NotifyEmail", "NotifyJSON", "NotifyXML", "NotifyForm")
# Apprise hands these plain text unescaped, and they render it as Markdown.
_MARKDOWN_ANYWAY = ("NotifyDiscord", "NotifyFluxer", "NotifyGuilded", "NotifyMattermost", "NotifyZulip")
# To these, "info" is a note on an alert that the same object opened: nothing is sent, and success is reported.
_DEAF_TO_INFO = ("NotifyJira", "NotifyOpsgenie")
# Apprise waits 4 s for an answer. A slower service would get the notice, and then again at every retry.
_ANSWER_S = 30
_RESOLVING_S = 10
# Mentions (@here, <!channel>, <users/all>) and links with a false label, which no escape stops in every chat.
_ACTIVE = re.compile(r"(?<=[@<])(?=\S)|(?<=\])(?=\()")
_CAUSE = re.compile(r"(\[Errno -?\d+\] [A-Za-z ]+|timed out|certificate verify failed|STARTTLS)|\(([45]\d\d), b")
_ZERO_WIDTH_SPACE = "\u200b"


@dataclass(frozen=True)
class AppriseSettings:
    url: str = field(repr=False)

    def __post_init__(self) -> None:
        _service(self.url)


def invalid_recipients(settings: AppriseSettings) -> list[str]:
    service = _service(settings.url)
    return list(invalid_addresses(service, settings.url)) if _is(service, _MAIL) else []


def send(notice: Notice, settings: AppriseSettings) -> None:
    service = _service(settings.url)
    name = str(service.service_name)
    if incidents.keeps_incidents(service):
        if notice.event == "report":
            raise Undelivered(name, "a report would open an incident", "Send it to another notifier.", retry=False)
        _change_incidents(notice, settings.url, incidents.changes(notice, service))
    elif notice.attachments and not service.attachment_support:
        raise Undelivered(name, "it takes no attachments", "Send reports by mail or to a webhook.", too_large=True)
    elif _is(service, _MAIL):
        _add_dedup_key(notice, service)
        mailing = Mailing(service, notice)
        service.send = mailing.send
        mailing.raise_for_faults(_notify(notice, service, _type_of(notice, service)))
    else:
        _add_dedup_key(notice, service)
        _send_to_targets(notice, service, _type_of(notice, service), settings.url)


def _change_incidents(notice: Notice, url: str, changes: Iterable[incidents.Change]) -> None:
    """A digest may resolve hundreds. It then stops part way, so that pages can go between."""
    made: list[str] = []
    deadline = time.monotonic() + _RESOLVING_S
    for change in changes:
        if change.key in notice.done:
            continue
        service = _service(url)
        if made and time.monotonic() > deadline:
            raise Undelivered(
                str(service.service_name), "more incidents wait to be resolved", "They follow shortly.", delivered=made
            )
        incidents.prepare(service, change)
        try:
            if change.resolution is None:
                _send_to_targets(notice, service, _type_of(notice, service), url)
            else:
                _send_to_targets(replace(notice, body=change.resolution), service, "success", url)
        except Undelivered as error:  # what it says of targets holds for this one change only
            raise Undelivered(error.place, error.cause, error.remedy, delivered=made) from None
        made.append(change.key)


def _send_to_targets(notice: Notice, service: Any, kind: str, url: str) -> None:
    from sparewatch_plugins.notifiers.responses import watching

    targets = Targets(notice.done)
    targets.attach_to(service)
    with watching(follow_all=service.redirects and _has_option(url, "redirect")) as responses:
        failure = _notify(notice, service, kind)
    if failure is None and responses.post_lost:
        targets.delivered.clear()  # the service has taken a redirect for success
    elif failure is None:
        return
    remedy = "Check that it is up, and the notifier's URL."
    if responses.redirects:
        failure = f"it answered with a redirect ({responses.redirects[0]}), as it would to a login page"
        remedy = "Give the final address and its credentials. If it redirects after taking a notice, add redirect=yes."
    # Another target's success shows that the credentials and the message are good, so the fault is this target's.
    others_have_it = len(service) > 1 and (targets.delivered or notice.done) and not notice.attachments
    turned_away = responses.errors and set(responses.errors) <= _NO_SUCH_TARGET and not responses.redirects
    refused = others_have_it and turned_away and len(responses.errors) >= targets.missing
    raise Undelivered(
        str(service.service_name),
        str(failure),
        remedy,
        delivered=targets.delivered,
        refused={"a target of the URL": f"the service answered {responses.errors[0]}"} if refused else None,
        retry=not refused,
        too_large=413 in responses.errors,
    )


def _notify(notice: Notice, service: Any, kind: str) -> str | None:
    """Returns why it failed, if it did."""
    import apprise
    from apprise.attachment.memory import AttachMemory

    # Too long a text would be refused for ever. What matters comes first; but cutting also drops attachments.
    if service.overflow_mode == apprise.OverflowMode.UPSTREAM and not _is(service, _VERBATIM):
        service.overflow_mode = apprise.OverflowMode.TRUNCATE
    if service.overflow_mode == apprise.OverflowMode.TRUNCATE and notice.attachments:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    sender = apprise.Apprise()
    sender.add(service)
    files = apprise.AppriseAttachment()
    for name, data in notice.attachments.items():
        files.add(AttachMemory(data, name, mimetypes.guess_type(name)[0]))  # type: ignore[no-untyped-call]
    # A mail reader would decode =?...?= in a subject into any text, line breaks included.
    title = notice.title.replace("=?", f"={_ZERO_WIDTH_SPACE}?") if _is(service, _MAIL) else notice.title
    with sender.notify(
        _inert(notice.body, service),
        _inert(title, service),
        kind,
        body_format=apprise.NotifyFormat.TEXT,
        attach=files if notice.attachments else None,
        interpret_escapes=False,
        log_level=logging.DEBUG,
    ) as result:
        return None if result else _why(result.logs())


def _type_of(notice: Notice, service: Any) -> str:
    if notice.event in ("recovered", "settled"):
        return "success"
    kind = "info" if notice.event == "withdrawn" else _TYPES.get(notice.severity, "info")
    return "warning" if kind == "info" and _is(service, _DEAF_TO_INFO) else kind


def _add_dedup_key(notice: Notice, service: Any) -> None:
    if notice.dedup_key and _is(service, _VERBATIM):
        service.headers.setdefault("X-Sparewatch-Dedup-Key", notice.dedup_key)
    # A URL that reshapes the payload is for a receiver that may refuse any other field.
    if notice.dedup_key and _is(service, ("NotifyJSON",)) and not service.payload_extras:
        service.payload_extras["dedup_key"] = notice.dedup_key


def _why(entries: Iterable[Any]) -> str:
    """The true cause is only in a debugging line, which may quote anything: known harmless words are taken from it."""
    said = []
    for entry in entries:
        if entry.level in ("WARNING", "ERROR"):
            said.append(entry.message.rstrip("."))
        elif entry.message.startswith("Socket Exception") and (cause := _CAUSE.search(entry.message)):
            said.append(cause[1] or f"the server answered {cause[2]}")
    return ": ".join(dict.fromkeys(said)) or "it gave no reason"


def _service(url: str) -> Any:
    import apprise

    # Their warnings quote URLs, tokens and all. A failure is reported by `send`, where secrets are taken out.
    for name in ("apprise", "urllib3"):
        logging.getLogger(name).propagate = False
    logging.getLogger("apprise").setLevel(logging.DEBUG)
    asset = apprise.AppriseAsset(async_mode=False, interpret_emojis=False, image_url_mask="", image_url_logo="")
    asset.app_id = asset.app_desc = "Sparewatch"
    service = apprise.Apprise.instantiate(url, asset=asset)
    if service is None:
        raise ValueError("Apprise cannot use this url; check it against Apprise's page for that service")
    if re.search(r"[\s,]\w+://", url):
        raise ValueError("url holds more than one address; give each a notifier of its own")
    service.optional = False  # with ?optional=yes a failure is reported as success, and the notice would be lost
    service.retry = 0  # the outbox does the retrying, and knows who is left
    if not _has_option(url, "rto"):
        service.socket_read_timeout = _ANSWER_S
    return service


def _has_option(url: str, name: str) -> bool:
    return bool(re.search(rf"[?&;]{name}=", url))


def _inert(text: str, service: Any) -> str:
    """Apprise escapes for the HTML or Markdown that it knows a service to use. This adds what it leaves."""
    if _is(service, _VERBATIM):
        return text
    text = _ACTIVE.sub(_ZERO_WIDTH_SPACE, text)
    if _is(service, _MARKDOWN_ANYWAY) and service.resolve_format("text") == "text":
        return re.sub(r"[\\*_~`|\[\]]", r"\\\g<0>", text)
    return text


def _is(service: Any, classes: tuple[str, ...]) -> bool:
    return type(service).__name__ in classes
