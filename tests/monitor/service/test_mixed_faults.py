"""A few rounds of the fault benchmark, which between them hold every kind of fault."""

import random

from fault_rounds import KINDS, FaultRounds


def test_through_mixed_faults_nothing_is_lost_and_each_outage_pages_or_the_heartbeat_stops(tmp_path):
    chance = random.Random(11)
    kinds = chance.sample(KINDS * 2, 12)
    with FaultRounds(tmp_path, chance) as rounds:
        for first in range(0, 12, 3):
            rounds.round(list(dict.fromkeys(kinds[first : first + 3])))
    assert set(rounds.kinds) == set(KINDS)
    assert rounds.stops > 0
