"""Runs the soak, with a choice of its length and database."""

import argparse
import math

from benchmarks.harness import DATABASES
from benchmarks.soak.trial import KILLS, kill_at_random

parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
parser.add_argument("--kills", type=int, default=KILLS)
parser.add_argument("--seconds", type=float, default=math.inf, help="Stop killing after this long.")
parser.add_argument("--database", choices=DATABASES, action="append")
options = parser.parse_args()
kill_at_random(options.kills, options.seconds, options.database or DATABASES)
