"""The live state, which holds only the tail of the records, against the whole timeline."""

from datetime import UTC, datetime, timedelta

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from sparewatch.service.present import Present
from sparewatch.store.layout import SOURCED
from sparewatch.timeline import COVERAGE, INVENTORY, MaintenanceWindow, Policy, Timeline
from sparewatch.timeline.tail import tail_of

ORIGIN = datetime(2025, 6, 2, tzinfo=UTC)
common = {
    "element": st.sampled_from("aab"),
    "age": st.sampled_from([-15, 1, 1, 4, 11, 21, 31, 61]),
    "fault": st.sampled_from([None, None, "f"]),
}
interval = st.fixed_dictionaries(
    common | {"length": st.sampled_from([None, 0, 3, 25]), "kind": st.sampled_from([None, None, "maintenance"])}
)
event = st.fixed_dictionaries(
    common
    | {
        "state": st.sampled_from(["down", "down", "up", "up", "up", "unknown", "maintenance"]),
        "sequence": st.sampled_from([None, 1, 2]),
    }
)


def at(second):
    return ORIGIN + timedelta(seconds=second)


def records_of(batch, now):
    rows = [
        row
        | {
            "source": "s",
            "start": at(now - row["age"]),
            "end": None if row.get("length") is None else at(now - row["age"] + row["length"]),
        }
        for row in batch
    ]
    return pl.DataFrame(rows, SOURCED)


def coverage(now):
    return pl.DataFrame([("s", at(-100), at(now))], COVERAGE, orient="row")


class Stream:
    def __init__(self, policy):
        self.policy, self.stored = policy, SOURCED.to_frame()
        self.present = Present(tail_of(self.whole(0)), policy, INVENTORY.to_frame())

    def whole(self, now):
        return Timeline(self.stored, coverage(now), at(now), self.policy)

    def send(self, batch, now):
        records = records_of(batch, now)
        self.stored = pl.concat([self.stored, records])
        late = self.present.late_elements(records)
        self.present.recall(self.stored.filter(pl.col("element").is_in(late.implode())))
        self.present.advance(records, coverage(now), at(now))


@settings(max_examples=40)
@given(st.lists(st.lists(interval | event | event, max_size=3), min_size=5, max_size=10), st.sampled_from([0, 5]))
def test_the_live_state_after_any_stream_is_that_of_the_whole_timeline(batches, gap):
    planned = (MaintenanceWindow(at(35), at(45), elements=("b",)),)
    stream = Stream(
        Policy(merge_gap=timedelta(seconds=gap), open_limit=timedelta(seconds=30), maintenance_windows=planned)
    )
    for number, batch in enumerate(batches, 1):
        stream.send(batch, number * 10)
        expected = stream.whole(number * 10).state_now().select("element", "state")
        assert sorted(stream.present.states.select("element", "state").rows()) == expected.rows()


def test_an_element_that_is_down_and_in_maintenance_has_one_state():
    stream = Stream(Policy(maintenance_windows=(MaintenanceWindow(at(35), at(45), elements=("b",)),)))
    stream.send([{"element": "a", "age": 21, "state": "down"}], 20)
    stream.send([{"element": "a", "age": 1, "state": "maintenance", "fault": "f"}], 30)
    stream.send([{"element": "b", "age": 11, "length": 25, "kind": "maintenance"}], 40)
    assert stream.whole(40).state_now().select("element", "state").rows() == [
        ("a", "maintenance"),
        ("b", "maintenance"),
    ]


def test_outages_and_heartbeats_do_not_pile_up_in_memory():
    stream = Stream(Policy())
    for now in range(10, 300, 10):
        flap = [{"element": "a", "age": 5, "state": "down"}, {"element": "a", "age": 2, "state": "up"}]
        stream.send(
            [*flap, {"element": "b", "age": 1, "state": "up"}, {"element": "c", "age": 1, "state": "down"}], now
        )
    assert stream.present.tail.height <= 12
    assert stream.present.states.filter(element="c")["since"].item() == at(9)
