from night_shift import NOC, PAIR, Shift
from sparewatch.alerts.courier import Courier
from sparewatch.store import outbox


def test_two_instances_give_an_alert_the_same_key_whatever_its_number_and_time(tmp_path_factory):
    name = "щ/\n" * 300
    first = Shift(tmp_path_factory.mktemp("first"), NOC).set("down", name).wait("1m").set("up", name).wait("2m")
    second = Shift(tmp_path_factory.mktemp("second"), NOC).set("down", "other").wait("1h").set("down", name).wait("1m")
    (key,) = {notice.dedup_key for notice in first.sent["noc"]}
    assert [notice.dedup_key == key for notice in second.sent["noc"]] == [False, True]
    assert key.isascii() and len(key) <= 255 and first.sent["noc"][0].alerts[0]["dedup_key"] == key
    assert first.journal.rows("SELECT state, dedup_key FROM outbox") == [("sent", key)] * 2


def test_a_row_that_is_not_released_is_left_in_the_outbox(tmp_path):
    shift = Shift(tmp_path, NOC + PAIR)
    severities = {"critical"}
    settings = shift.setup.settings.alerts
    shift.couriers = [Courier(shift.channel("noc"), shift.journal, settings, lambda row: row.severity in severities)]
    assert shift.set("down", "ups", "fibre", "radio").wait("1m").titles() == ["[critical] uplink: down"]
    assert [(row.event, row.attempts) for row in outbox.waiting(shift.journal, "noc")] == [("raised", 0)]
    severities.add("warning")
    assert shift.tick().titles()[1:] == ["[warning] ups: down"]
