"""Compares the restoration solvers, with CPU times as multiples of one `pandapower.runpp` in the same run.

    python benchmarks/restoration.py NETWORK [--load-scale X] [--solvers S ...] [--references PLANS.json]
    python benchmarks/restoration.py NETWORK --yardstick 60

NETWORK is a pandapower file or `pandapower:<name>`. The faults are those of the reference plans, or else every line
from 1 to 60 kV. `--yardstick` gives `exact` that many seconds on each fault where `auto` leaves reachable load dark.
"""

import argparse
import json
import resource
import statistics
import time
from pathlib import Path

import pandapower
import pandapower.networks

from gridmend import Limits, Network, Plan, PlanningDesk, load_network
from plant_models.documents import read_bytes
from solvers.restoration import SOLVER_NAMES, Reason

AS_THE_REFERENCES = Limits(count_generation=True)


def runpp_seconds(spec: str) -> float:
    if spec.startswith("pandapower:"):
        net = getattr(pandapower.networks, spec.removeprefix("pandapower:"))()
    else:
        net = pandapower.from_json_string(read_bytes(Path(spec)).decode(), convert=True)
    times = []
    for _ in range(12):
        began = time.process_time()
        pandapower.runpp(net)
        times.append(time.process_time() - began)
    return statistics.median(times[2:])


def medium_voltage_faults(network: Network) -> list[list[str]]:
    kv = {bus.name: bus.nominal_kv for bus in network.buses}
    return [[line.name] for line in network.lines if 1 <= kv[line.from_bus] <= 60]


def restored_kw(plans: list[Plan]) -> float:
    return sum(plan.interrupted_kw - plan.unserved_kw for plan in plans)


def is_behind(plan: Plan, reference: dict) -> bool:
    more_dark_kw = plan.unserved_kw - reference["unserved_kw"]
    return more_dark_kw > 0.5 or (more_dark_kw > -0.5 and len(plan.steps) > len(reference["steps"]))


def compare(network: Network, faults: list[list[str]], references: list[dict], options: argparse.Namespace) -> None:
    runpp_s = runpp_seconds(options.network)
    print(f"{len(faults)} faults; one runpp takes {1000 * runpp_s:.1f} ms\n")
    print("| Solver | Restored, kW | Left dark, kW | Operations | Median time | Slowest | Behind the reference |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for solver in options.solvers:
        planner = PlanningDesk(network, solver=solver, limits=AS_THE_REFERENCES)
        plans, ratios = [], []
        for fault in faults:
            began = time.process_time()
            plans.append(planner.plan(fault))
            ratios.append((time.process_time() - began) / runpp_s)
        behind = [plan.faults[0] for plan, other in zip(plans, references, strict=False) if is_behind(plan, other)]
        print(
            f"| `{solver}` | {restored_kw(plans):,.0f} | {sum(plan.unserved_kw for plan in plans):,.0f} "
            f"| {sum(len(plan.steps) for plan in plans):,} | {statistics.median(ratios):.2f} | {max(ratios):.1f} "
            f"| {len(behind) if references else ''} {', '.join(behind) if len(behind) < 4 else ''} |",
            flush=True,
        )
    print(f"\nPeak memory, with pandapower loaded: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


def compare_with_exact(network: Network, faults: list[list[str]], seconds: float) -> None:
    auto, exact = (
        PlanningDesk(network, limits=AS_THE_REFERENCES),
        PlanningDesk(network, solver="exact", limits=AS_THE_REFERENCES, time_limit_s=seconds),
    )
    ours = [plan for plan in map(auto.plan, faults) if any(dark.reason is Reason.LIMIT for dark in plan.dark)]
    theirs = []
    for plan in ours:
        theirs.append(other := exact.plan(plan.faults))
        both = f"auto {restored_kw([plan]):,.0f} kW, exact {restored_kw([other]):,.0f} kW in {other.seconds:.1f} s"
        print(f"{plan.faults[0]}: {both}", flush=True)
    if ours:
        print(f"On {len(ours)} faults auto restores {restored_kw(ours) / restored_kw(theirs):.2%} of what exact does.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network")
    parser.add_argument("--load-scale", type=float, default=1.0)
    parser.add_argument("--solvers", nargs="+", choices=SOLVER_NAMES, default=SOLVER_NAMES)
    parser.add_argument("--references", type=Path)
    parser.add_argument("--yardstick", type=float, metavar="SECONDS")
    options = parser.parse_args()
    network = load_network(options.network, options.load_scale)
    references = json.loads(options.references.read_text()) if options.references else []
    faults = [reference["faults"] for reference in references] or medium_voltage_faults(network)
    if options.yardstick:
        compare_with_exact(network, faults, options.yardstick)
    else:
        compare(network, faults, references, options)


if __name__ == "__main__":
    main()
