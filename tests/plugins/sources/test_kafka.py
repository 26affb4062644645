"""The Kafka source, against librdkafka's mock cluster."""

from datetime import UTC, datetime, timedelta

import pytest
from confluent_kafka import Consumer, KafkaError, Message, TopicPartition

from feeding import feeding
from senders import Brokers, link
from serving import ago, eventually
from sparewatch import Reading
from sparewatch.service import live_writer
from sparewatch.store.journal import StoreFailure
from sparewatch_plugins.ingest.kafka import cluster, source


@pytest.fixture(scope="module")
def brokers():
    with Brokers() as brokers:
        yield brokers


@pytest.fixture
def topic(request):
    return request.node.name[:60]


@pytest.fixture
def consuming(tmp_path, brokers, topic):
    table = f'plugin = "kafka"\nbrokers = "{brokers.address}"\ntopics = "{topic}"\ngroup = "{topic}"\n'
    return lambda more="", **options: feeding(tmp_path, table + more, **options)


@pytest.fixture
def member(brokers, topic):
    """Another consumer of the source's group."""
    consumer = Consumer({"bootstrap.servers": brokers.address, "group.id": topic, "auto.offset.reset": "earliest"})
    yield consumer
    consumer.close()


def event(element, state="down", time=None):
    return {"element": element, "state": state, "time": time or ago(seconds=1)}


def committed(member, topic):
    return member.committed([TopicPartition(topic, 0)], 30)[0].offset


def test_records_come_alone_in_lists_or_in_lines_and_bad_ones_are_kept_with_their_offset(brokers, topic, consuming):
    once = ago(seconds=5)
    lines = '{"element": "c", "start": 1750000000}\n{"element": "lab", "start": 1750000000}\n'
    values = [event("a", "down", once), event("a", "up", once), event("a", "down", once), b"\xff{", None]
    values += [[event("b", "down", once), event("b", "up", once), {"element": "x"}], lines, "[" * 100_000]
    brokers.produce(topic, values, partition=2)
    with consuming('skip.element = "lab"') as fed:
        assert fed.after(11) == {"read": 11, "accepted": 6, "duplicate": 0, "rejected": 3, "skipped": 2}
        assert fed.states() == {"a": "down", "b": "up", "c": "down"}
    assert sorted(fed.rejected("line")) == [3, 5, 7]
    assert fed.rejected()[0].startswith(f"{topic}[2]: this is not valid JSON")


def test_syslog_lines_are_judged_by_the_timestamp_of_their_message(brokers, topic, consuming):
    then = datetime(2025, 1, 1, 0, 0, 30, tzinfo=UTC)
    lines = [f"<187>Dec 31 23:59:50 sw1 {link('a', 'down')}", "noise", f"<187>Mar  1 00:00:00 sw1 {link('a', 'up')}"]
    brokers.produce(topic, lines, partition=0, timestamp=int(then.timestamp() * 1000))
    with consuming('format = "syslog"') as fed:
        assert fed.after(3)["rejected"] == 1
    assert fed.records("state", "start") == [("down", then - timedelta(seconds=40)), ("up", then)]
    assert fed.rejected("line") == [1]


def test_the_journal_rules_on_restart_whatever_the_group_has_committed(brokers, topic, consuming, member):
    for count, misleading in ((1, 1), (2, 0), (3, 3)):
        brokers.produce(topic, [event(f"e{count}")], partition=0)
        member.commit(offsets=[TopicPartition(topic, 0, misleading)], asynchronous=False)
        with consuming() as fed:
            fed.after(count)
        assert committed(member, topic) == count
    assert fed.records("element") == [("e1",), ("e2",), ("e3",)]


def test_no_offset_is_committed_for_what_could_not_be_stored(brokers, topic, consuming, member, monkeypatch):
    def full(*_):
        raise StoreFailure("journal", "the disk is full", "Make room.")

    brokers.produce(topic, [event("a")], partition=0)
    with consuming() as fed:
        eventually(lambda: committed(member, topic) == 1)
        with monkeypatch.context() as patch:
            patch.setattr(live_writer, "add_live", full)
            brokers.produce(topic, [event("b")], partition=0)
            eventually(lambda: fed.health()["problem"])
            assert committed(member, topic) == 1
        eventually(lambda: committed(member, topic) == 2)
    assert fed.records("element") == [("a",), ("b",)]


def test_a_consumer_that_joins_the_group_takes_no_partition_away(brokers, topic, consuming, member):
    brokers.produce(topic, [event("first")])
    with consuming() as fed:
        member.subscribe([topic])
        eventually(lambda: member.poll(0.1) is not None or len(member.assignment()) == 4)
        for partition in range(4):
            brokers.produce(topic, [event(f"e{partition}")], partition=partition)
        assert fed.after(5)["accepted"] == 5
        assert fed.health()["state"] == "ok"


def test_elements_are_unknown_while_the_brokers_are_away_and_no_time_is_lost(brokers, topic, consuming, monkeypatch):
    monkeypatch.setattr(source, "_GRACE_S", 1)
    monkeypatch.setattr(cluster, "_PATIENCE_S", 1)
    brokers.produce(topic, [event("a")], partition=0)
    with consuming() as fed:
        with brokers.away():
            eventually(lambda: (fed.health()["problem"] or "").startswith(f"no answer from {brokers.address}"))
            eventually(lambda: fed.states() == {"a": "unknown"})
        brokers.produce(topic, [event("a", "up", ago())], partition=0)
        eventually(lambda: fed.states() == {"a": "up"})
        assert fed.setup.store.coverage(datetime.now(UTC)).height == 1


def test_messages_that_expired_unread_are_counted_and_their_time_is_unknown(brokers, topic, consuming):
    brokers.produce(topic, [event("a", "up", ago(hours=1))], partition=0)
    with consuming():
        pass
    stopped = datetime.now(UTC)
    for _ in range(12):  # the mock keeps 5 MB
        brokers.produce(topic, [" " * 900_000], partition=0)
    with consuming() as fed:
        lost = fed.health()["dropped"]
        assert (lost > 0, fed.counts()["read"] + lost) == (True, 13)
        timeline = fed.setup.stored_timeline(datetime.now(UTC))
        ((start, end),) = timeline.states(timeline.span).filter(state="unknown").select("start", "end").rows()
        assert stopped - timedelta(minutes=1) < start < stopped < end
        assert fed.states() == {"a": "up"}


def test_a_topic_that_is_shorter_than_before_is_read_from_its_start(brokers, topic, consuming):
    brokers.produce(topic, [event("a", "up", ago(hours=2))], partition=0)
    with consuming() as fed:
        pass
    then = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
    position = fed.feed.positions()[f"{topic}/0"] | {"offset": 50, "at": int(then.timestamp()) * 10**6}
    fed.feed.deliver(Reading(), positions={f"{topic}/0": position})
    with consuming() as fed:
        assert fed.after(2)["accepted"] == 2
    assert (None, "unknown", then) in fed.records("element", "kind", "start")


def test_a_log_that_was_rewritten_is_read_again_although_it_has_grown_past_the_offset(brokers, topic, consuming):
    brokers.produce(topic, [event("a"), event("b")], partition=0)
    with consuming() as fed:
        fed.after(2)
    position = fed.feed.positions()[f"{topic}/0"]
    assert (position["offset"], position["epoch"]) == (2, 0)
    fed.feed.deliver(Reading(), positions={f"{topic}/0": position | {"offset": 1, "epoch": 5}})  # of another log
    with consuming() as fed:
        assert fed.after(4)["read"] == 4
        eventually(lambda: (None, "unknown") in fed.records("element", "kind"))


@pytest.mark.parametrize(
    ("client", "said"),
    [
        ('"security.protocol" = "ssl"', "SSL_HANDSHAKE"),
        ('security.protocol = "sasl_plaintext", sasl = { mechanism = "PLAIN", username = "a" }', "SASL authentication"),
    ],
    ids=["TLS", "SASL"],
)
def test_a_failed_handshake_is_named(tmp_path, brokers, monkeypatch, client, said):
    monkeypatch.setattr(source, "_GRACE_S", 0)
    monkeypatch.setattr(cluster, "_PATIENCE_S", 0.5)
    monkeypatch.setenv("PASSWORD", "s3cret")
    table = f'plugin = "kafka"\nbrokers = "{brokers.address}"\ntopics = "events"\nclient = {{ {client} }}\n'
    with feeding(tmp_path, table + 'client_env."sasl.password" = "PASSWORD"' * ("sasl" in client), ready=False) as fed:
        eventually(lambda: said in (fed.health()["problem"] or ""))


def test_a_partition_that_may_not_be_read_is_not_called_a_backlog(brokers, topic, consuming, monkeypatch):
    """The mock has no permissions. librdkafka reports this error once, and then fetches in vain."""
    errors = [Message(topic, 0, 0, error=KafkaError(KafkaError.TOPIC_AUTHORIZATION_FAILED))]

    class Denied(Consumer):
        def consume(self, *limits):
            super().consume(*limits)
            return [errors.pop()] if errors else []

    monkeypatch.setattr(source, "_GRACE_S", 0)
    monkeypatch.setattr(cluster, "Consumer", Denied)
    brokers.produce(topic, [event("a")], partition=0)
    with consuming(ready=False) as fed:
        eventually(lambda: fed.health()["problem"] == f"{topic}[0] cannot be read: Broker: Topic authorization failed")
