"""Listens for syslog, and numbers the messages in the order in which they came."""

import re
import socket
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from sparewatch import Feed, ReadOptions
from sparewatch.records import parse_duration
from sparewatch_plugins.ingest.network.datagrams import read_datagrams
from sparewatch_plugins.ingest.network.inbox import Inbox, Message
from sparewatch_plugins.ingest.network.rounds import Batch, listen
from sparewatch_plugins.ingest.network.sockets import admission, bound
from sparewatch_plugins.ingest.network.syslog_lines import SyslogLines, check_options
from sparewatch_plugins.ingest.syslog_listener.settings import SyslogSettings
from sparewatch_plugins.ingest.syslog_listener.streams import Streams

_BATCH = 20_000
# A datagram is one message, but some relays pack several into one.
_NEXT_MESSAGE = re.compile(rb"\n(?=<[0-9]{1,3}>)")


def check(settings: SyslogSettings, options: ReadOptions) -> None:
    check_options(options)


def claim(settings: SyslogSettings) -> AbstractContextManager[dict[str, socket.socket]]:
    return bound(settings, ("udp", "tcp") if settings.protocol == "both" else (settings.protocol,))


def run(feed: Feed) -> None:
    settings, kept = feed.settings, feed.positions()
    lines = SyslogLines(feed.name, feed.options, parse_duration(settings.max_delay), kept.get("moved", 0))
    sequence = kept.get("sequence", 0)

    def read(messages: list[Message]) -> Batch:
        nonlocal sequence
        if any(message.peer and b"\n<" in message.data for message in messages):
            messages = [part for message in messages for part in _unpacked(message)]
        first, sequence = sequence, sequence + len(messages)
        reading = lines.read(messages, range(first, sequence))
        return Batch(reading, {"sequence": sequence, "moved": lines.moved})

    with claim(settings) as sockets:
        admit = admission(settings)
        receivers: list[Callable[[Inbox], None]] = []
        if udp := sockets.get("udp"):
            receivers.append(partial(read_datagrams, udp, admit, settings.max_message_bytes))
        if tcp := sockets.get("tcp"):
            receivers.append(Streams(tcp, admit, feed).read)
        listen(feed, f"port {settings.port}", receivers, read, _BATCH)


def _unpacked(message: Message) -> list[Message]:
    if message.fault or not message.peer:
        return [message]
    return [message._replace(data=part) for part in _NEXT_MESSAGE.split(message.data)]
