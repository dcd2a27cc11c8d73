"""`python -m tests.forwarding --events 100000 --seed 1`: forwarding's simulation, at full size."""

import argparse
import sys

from tests.forwarding.simulation import Simulation, violations

parser = argparse.ArgumentParser()
parser.add_argument("--events", type=int, default=100_000)
parser.add_argument("--seed", type=int, default=1)
given = parser.parse_args()
counts = Simulation(given.seed, given.events).run()
for name, count in sorted(counts.items()):
    print(f"{name}: {count:,}")
sys.exit(bool(violations(counts)))
