"""Seeded random nights. What must hold is stated from the network's true state, not from the engine's."""

import random
from datetime import timedelta

import pytest

from night_shift import NOC, PAIR, Shift
from sparewatch.alerts import acknowledge
from sparewatch.alerts.desk import Desk

SETTINGS = NOC + PAIR + '[elements.router]\n[elements.radio]\nparent = "router"\n[alerts]\nstorm = 1000\n'
ELEMENTS = ("fibre", "radio", "router")


def night(folder, seed, forgetful):
    folder.mkdir()
    shift, dice = Shift(folder, SETTINGS), random.Random(seed)
    started = shift.now
    for _ in range(40):
        if forgetful:
            shift.desk = Desk(shift.setup, started, started)
        told = len(shift.titles())
        shift.set(dice.choice(["up", "up", "down", "down", "unknown", "maintenance"]), dice.choice(ELEMENTS))
        length = dice.choice([5, 20, 40, 90, 4000])
        shift.wait(f"{length}s")
        states = {element: state for element, (state, _) in shift.states.items()}
        for notice in shift.sent.get("noc", [])[told:]:
            if notice.event == "recovered":
                members = ("fibre", "radio") if notice.alerts[0]["name"] == "uplink" else ("router",)
                assert {states[member] for member in members} in ({"up"}, {"up", "maintenance"})
        listed = shift.alerts()
        if length > 40 and states["fibre"] == states["radio"] == "down":
            assert [one["notice"] for one in listed if one["name"] == "uplink"] in (["sent"], ["acknowledged"])
        if listed and dice.random() < 0.1:
            acknowledge(shift.journal, listed[0]["id"], "Aida", "seen", shift.now, shift.now + timedelta(minutes=5))
    assert shift.set("up", *ELEMENTS).wait("5m").alerts() == []
    return shift.sent["noc"]


@pytest.mark.parametrize("seed", [1, 7])
def test_each_alert_told_is_opened_once_and_closed_once_whatever_is_kept_in_memory(tmp_path, seed):
    sent = night(tmp_path / "steady", seed, forgetful=False)
    assert night(tmp_path / "forgetful", seed, forgetful=True) == sent
    for number in {notice.alerts[0]["id"] for notice in sent}:
        first, *between, last = (notice.event for notice in sent if notice.alerts[0]["id"] == number)
        assert (first, last) == ("raised", "recovered") and set(between) <= {"worse", "eased", "reminder"}
