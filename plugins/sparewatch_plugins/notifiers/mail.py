"""Mail, tracked by recipient. Apprise writes the messages and opens the connection, but keeps the replies to itself."""

import re
import smtplib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from email.utils import parseaddr
from typing import Any

from sparewatch import Notice, Undelivered

_STATUS = re.compile(r"\s*([45]\.\d{1,3}\.\d{1,3})\b")
# Enhanced status codes (RFC 3463 and 7505) that are about the recipient, and those that are about the sender or policy.
_OF_RECIPIENT = ("5.1.1", "5.1.2", "5.1.3", "5.1.4", "5.1.6", "5.1.10", "5.2.1", "5.2.2")
_OF_SENDER = ("5.1.7", "5.1.8", "5.7.")
_OF_SIZE = ("5.2.3", "5.3.4")
# Servers put off refusing a sender, a client or a relay until the first recipient, and some say so only in words.
_NOT_OF_RECIPIENT = re.compile(r"relay|sender|authenti|authori|log ?in|client|rcpthosts|block|blacklist|spam", re.I)
_NO_SUCH_USER = re.compile(r"user unknown|unknown (user|recipient)|no such (user|mailbox|recipient)", re.I)
_ENTRY = re.compile(r'(?:"[^"]*"|[^,;])+')
_ADDRESS = re.compile(r'[^\s<>:"]*@[^\s<>]*')


@dataclass
class Mailing:
    """One attempt at one notice. Its `send` stands in for that of Apprise's mail service."""

    service: Any
    notice: Notice
    delivered: set[str] = field(default_factory=set)
    refused: dict[str, str] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)  # by recipient; these are tried again
    too_large: bool = False

    def send(self, body: str, title: str = "", attach: Any = None, body_format: Any = None, **_: Any) -> bool:
        from apprise.plugins.email.smtp import AppriseSMTPController

        service = self.service
        if not service.targets:
            service.logger.warning("It has no valid address to send to")
            return False
        messages = service.prepare_emails(
            subject=title,
            body=body,
            notify_format=service.resolve_format(body_format),
            to=service.targets,
            attach=attach,
            headers={"X-Application": service.app_id, **service.headers},
            **_attributes(service, "from_addr cc bcc reply_to smtp_host names pgp pgp_mode inline tzinfo"),
        )
        options = _attributes(service, "port secure_mode user password verify_certificate socket_connect_timeout")
        # The parts of a message that is split each go to everyone, so `delivered` is not among these.
        tried = {*self.notice.done, *self.refused, *self.failures}
        try:
            with AppriseSMTPController(host=service.smtp_host, **options) as controller:
                # Apprise would wait only 4 s, and a slower server would take the mail again at every retry.
                connection: Any = controller._socket
                connection.sock.settimeout(service.socket_read_timeout)
                for message in messages:
                    # Apprise puts cc and bcc on the message of each addressee. They need only one.
                    addresses = dict.fromkeys([message.recipient, *(parseaddr(one)[1] for one in message.to_addrs[1:])])
                    if untried := [address for address in addresses if address not in tried]:
                        tried.update(untried)
                        self._submit(connection, untried, message.body)
        except OSError as error:  # as smtplib's own errors are
            service.logger.warning("The mail server cannot be used: %s", _say_error(error))
            return False
        finally:
            service.pgp.prune()
        return True

    def raise_for_faults(self, failure: str | None) -> None:
        """`failure` is why `send` did not get through all the recipients, if it did not."""
        if not (failure or self.failures or self.refused):
            return
        causes = dict.fromkeys([*filter(None, [failure]), *self.failures.values()])
        raise Undelivered(
            str(self.service.service_name),
            "; ".join(causes) or "not every recipient was accepted",
            "Check the mail server, and the notifier's URL.",
            delivered=self.delivered - self.failures.keys(),
            refused=self.refused,
            retry=bool(causes),
            too_large=self.too_large,
        )

    def _submit(self, connection: smtplib.SMTP, addresses: Sequence[str], message: str) -> None:
        connection.ehlo_or_helo_if_needed()
        limit = connection.esmtp_features.get("size", "").strip()
        if limit.isdecimal() and 0 < int(limit) < len(message) + message.count("\n"):  # each line gains a CR
            self.too_large = True
            self.failures |= dict.fromkeys(addresses, f"the server takes at most {int(limit):,} bytes")
            return
        try:
            replies = connection.sendmail(self.service.from_addr[1], addresses, message)
        except smtplib.SMTPRecipientsRefused as error:
            replies = error.recipients
            self.failures |= {one: "the server closed the connection" for one in addresses if one not in replies}
        except smtplib.SMTPResponseException as error:  # to the sender or the message, and so no recipient's fault
            self.too_large |= error.smtp_code == 552 or _status(error.smtp_error) in _OF_SIZE
            self.failures |= dict.fromkeys(addresses, _say_error(error))
            return
        else:
            self.delivered.update(address for address in addresses if address not in replies)
        for address, (code, text) in replies.items():
            if _is_recipients_fault(code, text):
                self.refused[address] = _say_reply(code, text)
            else:
                self.too_large |= code == 552 or _status(text) in _OF_SIZE
                self.failures[address] = f"for {self._describe(address)}, {_say_reply(code, text)}"

    def _describe(self, address: str) -> str:
        """By its place, since every part of the URL is taken out of an error."""
        places = {target: number for number, (_, target) in enumerate(self.service.targets, 1)}
        return f"address {places[address]} of `to`" if address in places else "an address of `cc` or `bcc`"


def invalid_addresses(service: Any, url: str) -> Iterator[str]:
    """The entries that Apprise drops or misreads. They are not quoted: a stray piece of a password looks the same."""
    parsed = service.parse_url(url)
    fields = {
        "to": (parsed["targets"], {address for _, address in service.targets}),
        "cc": ([parsed.get("cc", "")], service.cc),
        "bcc": ([parsed.get("bcc", "")], service.bcc),
        "reply": ([parsed.get("reply_to", "")], service.reply_to),
    }
    for name, (typed, understood) in fields.items():
        entries = [entry for text in typed for entry in _ENTRY.findall(text) if entry.strip()]
        if name == "to" and "to" in parsed["qsd"] and not entries:
            yield "`to` is empty, so mail goes to the sender"
        for number, entry in enumerate(entries, 1):
            written = _ADDRESS.findall(re.sub(r'"[^"]*"', "", entry))
            if not written or not understood.issuperset(written):
                yield f"entry {number} of `{name}` is not a mail address"


def _is_recipients_fault(code: int, text: bytes) -> bool:
    """Whether a reply to RCPT refuses that address for good. In doubt it does not, since the notice would be lost."""
    status = _status(text)
    if code < 500 or code in (530, 535):
        return False
    if (status in _OF_RECIPIENT or _NO_SUCH_USER.search(_words(text))) and "sender" not in _words(text).lower():
        return True
    return code in (550, 551, 553) and not (
        status.startswith(_OF_SENDER + _OF_SIZE) or _NOT_OF_RECIPIENT.search(_words(text))
    )


def _words(text: bytes) -> str:
    return _ADDRESS.sub("", text.decode(errors="replace"))


def _status(text: bytes | str) -> str:
    found = _STATUS.match(text.decode(errors="replace") if isinstance(text, bytes) else text)
    return found[1] if found else ""


def _say_reply(code: int, text: bytes | str) -> str:
    """Only its codes, since its words may repeat anything that was sent."""
    return f"the server answered {code} {_status(text)}".strip()


def _say_error(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return _say_reply(error.smtp_code, error.smtp_error)
    return str(error)


def _attributes(service: Any, names: str) -> dict[str, Any]:
    return {name: getattr(service, name) for name in names.split()}
