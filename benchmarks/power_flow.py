"""Compares the imported network's power flow with pandapower's, for agreement and for speed.

    python benchmarks/power_flow.py NETWORK...

NETWORK is `pandapower:<name>` or a pandapower JSON file, which may be gzipped. Exits 1 if any network disagrees.
"""

import argparse
import copy
import gzip
import statistics
import sys
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandapower
import pandapower.networks

from plant_models.grid import Grid
from plant_models.pandapower_import import from_pandapower
from plant_models.pandapower_import.quiet import quietly
from plant_models.power_flow import PowerFlow

VOLTAGE_TOLERANCE_PU = 0.001
LOADING_TOLERANCE_POINTS = 0.5
REPEATS = 20


@dataclass(frozen=True)
class Differences:
    voltage_pu: float
    loading_points: float

    @property
    def within_tolerance(self) -> bool:
        return self.voltage_pu <= VOLTAGE_TOLERANCE_PU and self.loading_points <= LOADING_TOLERANCE_POINTS


def worst_differences(net: Any) -> Differences:
    """Over the buses, lines and transformers in service. Dark ones count as zero on both sides."""
    net = copy.deepcopy(net)
    for table in ("bus", "line", "trafo", "trafo3w"):
        net[table]["name"] = None  # so that the importer names each by its index
    network = from_pandapower(net)
    grid = Grid(network)
    flow = PowerFlow(grid).solve(grid.normal)
    voltage = {bus.name: value for bus, value in zip(network.buses, flow.voltage_pu, strict=True)}
    loading = {branch.name: value for branch, value in zip(network.branches, flow.loading_percent, strict=True)}
    for index in net.trafo3w.index:
        loading[f"trafo3w {index}"] = max(loading.get(f"trafo3w {index} {side}", 0.0) for side in ("hv", "mv", "lv"))
    with quietly():
        pandapower.runpp(net, numba=False)

    def worst(table: str, column: str, ours: dict[str, float]) -> float:
        theirs = net[f"res_{table}"][column][net[table].in_service].fillna(0.0)
        return max((abs(ours.get(f"{table} {index}", 0.0) - value) for index, value in theirs.items()), default=0.0)

    branches = (worst(table, "loading_percent", loading) for table in ("line", "trafo", "trafo3w"))
    return Differences(worst("bus", "vm_pu", voltage), max(branches))


def median_ms(solve: Callable[[], object]) -> float:
    solve()  # lets pandapower compile
    return 1000 * statistics.median(timeit.repeat(solve, number=1, repeat=REPEATS))


def read(spec: str) -> Any:
    if spec.startswith("pandapower:"):
        return getattr(pandapower.networks, spec.removeprefix("pandapower:"))()
    content = Path(spec).read_bytes()
    return pandapower.from_json_string((gzip.decompress(content) if spec.endswith(".gz") else content).decode(), True)


def report(spec: str) -> bool:
    net = read(spec)
    differences = worst_differences(net)
    grid = Grid(from_pandapower(net))
    flow = PowerFlow(grid)
    ours_ms, theirs_ms = median_ms(lambda: flow.solve(grid.normal)), median_ms(lambda: pandapower.runpp(net))
    print(
        f"{Path(spec).name}: {len(net.bus)} buses, worst differences {differences.voltage_pu:.1e} pu and "
        f"{differences.loading_points:.1e} points, {ours_ms:.2f} ms against {theirs_ms:.1f} ms "
        f"({theirs_ms / ours_ms:.0f} times faster){'' if differences.within_tolerance else ', OUT OF TOLERANCE'}"
    )
    return differences.within_tolerance


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("networks", nargs="+", metavar="NETWORK")
    with quietly():
        agreed = [report(spec) for spec in parser.parse_args().networks]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
