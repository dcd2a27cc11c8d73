"""`make chaos`."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from inlet_cli.local.loopback import NOWHERE, seal_this_process
from tests.chaos.simulation import Simulation

parser = argparse.ArgumentParser(description="Check the promise under injected faults.")
parser.add_argument("--events", type=int, default=100_000)
parser.add_argument("--seed", type=int, default=1)
arguments = parser.parse_args()
seal_this_process(NOWHERE)
with tempfile.TemporaryDirectory() as folder:
    report = Simulation(Path(folder), arguments.seed).run(arguments.events).report()
print(json.dumps(report, indent=2))
sys.exit(bool(report["violations"]))
