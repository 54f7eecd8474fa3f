"""Measures the whole controller. docs/reference/performance.md says what each figure means.

    python benchmarks/controller.py latency [--rounds N]
    python benchmarks/controller.py storm NETWORK [--faults N] [--period SECONDS] [--seed N]
    python benchmarks/controller.py startup [--feeders N ...]
    python benchmarks/controller.py memory [--incidents N]

The exit status is 1 if latency, storm or memory misses its target.
"""

import argparse
import asyncio
import sys

from controller_runs.latency import latency
from controller_runs.memory import memory
from controller_runs.scale import startup, storm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    runs = parser.add_subparsers(dest="run", required=True)
    runs.add_parser("latency").add_argument("--rounds", type=int, default=7)
    storm_options = runs.add_parser("storm")
    storm_options.add_argument("network")
    storm_options.add_argument("--faults", type=int, default=20)
    storm_options.add_argument("--period", type=float, default=10.0, help="seconds between changes of every load")
    storm_options.add_argument("--seed", type=int, default=0)
    runs.add_parser("startup").add_argument("--feeders", type=int, nargs="+", default=[1, 70, 140, 280])
    runs.add_parser("memory").add_argument("--incidents", type=int, default=1000)
    given = parser.parse_args()
    match given.run:
        case "latency":
            sys.exit(not asyncio.run(latency(given.rounds)))
        case "storm":
            sys.exit(not asyncio.run(storm(given.network, given.faults, given.period, given.seed)))
        case "startup":
            asyncio.run(startup(given.feeders))
        case "memory":
            sys.exit(not memory(given.incidents))


if __name__ == "__main__":
    main()
