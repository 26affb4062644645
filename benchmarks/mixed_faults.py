"""Mixes kills, a full disk, a missing history, clock steps, dead notifiers and reloads at random.

python benchmarks/mixed_faults.py [ROUNDS [SEED]]

The rounds are shared between a few services, each with a store of its own, since most of a round is waiting.
"""

import random
import statistics
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from fault_rounds import FaultRounds

SERVICES = 4


def run(seed: str, count: int) -> FaultRounds:
    with tempfile.TemporaryDirectory() as scratch, FaultRounds(Path(scratch), random.Random(seed)) as rounds:
        for number in range(1, count + 1):
            try:
                rounds.round()
            except Exception:
                print(f"Round {number} of the seed {seed} failed. The log:\n{rounds.served.log}", flush=True)
                raise
    return rounds


if __name__ == "__main__":
    total = int(sys.argv[1]) if sys.argv[1:] else 200
    seed = sys.argv[2] if sys.argv[2:] else "1"
    with ThreadPoolExecutor(SERVICES) as threads:
        shares = [len(range(number, total, SERVICES)) for number in range(SERVICES)]
        runs = list(threads.map(run, [f"{seed}.{number}" for number in range(SERVICES)], shares))
    delays = [delay for one in runs for delay in one.delays]
    print(f"{total} rounds: {dict(sum((one.kinds for one in runs), Counter()))}.")
    kept = sum(len(one.acknowledged) for one in runs)
    print(f"All {kept:,} acknowledged events are there. {sum(one.refused for one in runs)} posts got 503.")
    print(f"The heartbeat stopped in {sum(one.stops for one in runs)} rounds. It resumed each time, and all was paged.")
    print(
        f"In {len(delays)} rounds no fault excused a page. From the first hold's end to the last page: "
        f"median {statistics.median(delays):.1f} s, worst {max(delays):.1f} s."
    )
