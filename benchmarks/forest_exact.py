"""Times the three integer programs on random feeders whose sources are together a little short of the demand.

    python benchmarks/forest_exact.py [--nodes 30 60 120] [--seeds 4] [--time-limit 2]

Exits 1 if one program's forest is better than another's bound.
"""

import argparse
import random
import statistics
import sys

from solvers.forest import SOLVERS, Problem, verify, warm_up

NAMES = ("exact", "exact-edge", "exact-vertex")


def short_feeders(nodes: int, seed: int) -> Problem:
    """One source for 15 nodes, one tie for 6, demands of 1 to 9, and 70 to 120 % of its own feeder for each source."""
    rng, sources = random.Random(seed), max(2, nodes // 15)
    feeders, edges = [[source] for source in range(sources)], []
    for node in range(sources, nodes):
        feeder = rng.choice(feeders)
        edges.append((node, rng.choice(feeder[-3:])))
        feeder.append(node)
    edges += [(rng.randrange(sources, nodes), rng.randrange(sources, nodes)) for _ in range(nodes // 6)]
    demand = [0] * sources + [rng.randint(1, 9) for _ in range(sources, nodes)]
    capacities = {feeder[0]: rng.uniform(0.7, 1.2) * sum(demand[node] for node in feeder) for feeder in feeders}
    return Problem.from_edges(nodes, edges, demand, capacities)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--nodes", type=int, nargs="+", default=[30, 60, 120])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--time-limit", type=float, default=2.0)
    options = parser.parse_args()
    warm_up(NAMES)
    agree = True
    print("| Nodes | Solver | Proved | Mean seconds | Mean gap |\n| --- | --- | --- | --- | --- |")
    for nodes in options.nodes:
        problems = [short_feeders(nodes, seed) for seed in range(options.seeds)]
        runs = {name: [SOLVERS[name](each, time_limit_s=options.time_limit) for each in problems] for name in NAMES}
        for problem, *forests in zip(problems, *runs.values(), strict=True):
            for forest in forests:
                verify(problem, forest)
            agree &= max(forest.served for forest in forests) <= min(forest.bound for forest in forests)
        for name, forests in runs.items():
            proved = sum(forest.optimal for forest in forests)
            seconds = statistics.mean(forest.seconds for forest in forests)
            gap = statistics.mean(1 - forest.served / forest.bound for forest in forests)
            print(f"| {nodes} | `{name}` | {proved} of {len(forests)} | {seconds:.2f} | {gap:.2%} |", flush=True)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
