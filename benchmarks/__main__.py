"""Runs the benchmarks named, or all of them."""

import argparse
import os
import platform

from benchmarks import connections, covariates, growth, limits, load, peers, scale, trackers
from benchmarks.soak.trial import kill_at_random

PARTS = {
    "pysrat": peers.against_pysrat,
    "surpyval": peers.against_surpyval,
    "covariates": covariates.against_pysrat,
    "analysis": peers.default_analysis,
    "growth": growth.with_the_data,
    "import": growth.large_import,
    "trackers": trackers.forecast_a_large_project,
    "limits": limits.refuse_large_tables,
    "sync": connections.large_sync,
    "moves": connections.large_moves,
    "scale": scale.at_two_sizes,
    "load": load.under_load,
    "idle": load.start_and_idle,
    "soak": kill_at_random,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
chosen = parser.parse_args().parts
if unknown := set(chosen) - set(PARTS):
    parser.error(f"no part is called {min(unknown)}; choose from {', '.join(PARTS)}")
print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")
for name in chosen or PARTS:
    print(f"\n## {name}: {PARTS[name].__doc__}\n", flush=True)
    PARTS[name]()
