"""Lines and transformers as one kind of thing: an ideal ratio at the `from` end, followed by a pi section."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from plant_models.grid import Floats, Grid, Powers
from plant_models.network import Line, Transformer

BASE_KVA = 1000.0
_SMALLEST_IMPEDANCE_PU = 1e-8  # a jumper drawn as a line of no length must not make the equations singular


@dataclass(frozen=True)
class Impedances:
    """One entry for each branch, per unit on `BASE_KVA` and the nominal voltage of each bus."""

    series: Powers
    shunt: Powers  # both halves together
    ratio: Powers
    rating: Floats  # the rated current at the `from` and `to` end, in two columns


def branch_impedances(grid: Grid) -> Impedances:
    network = grid.network
    rows = []
    for branch, buses in zip(network.branches, grid.branch_buses.tolist(), strict=True):
        from_kv, to_kv = (network.buses[bus].nominal_kv for bus in buses)
        if isinstance(branch, Line):
            rows.append(_line(branch, from_kv, to_kv, network.frequency_hz))
        else:
            rows.append(_transformer(branch, from_kv, to_kv))
    table = np.array(rows, dtype=np.complex128).reshape(-1, 5)
    series = np.where(np.abs(table[:, 0]) < _SMALLEST_IMPEDANCE_PU, _SMALLEST_IMPEDANCE_PU * (1 + 1j), table[:, 0])
    return Impedances(series, table[:, 1].copy(), table[:, 2].copy(), table[:, 3:].real.copy())


def base_ohm(kv: float | Floats) -> float | Floats:
    return kv**2 * 1000 / BASE_KVA


def base_a(kv: float | Floats) -> float | Floats:
    return BASE_KVA / (math.sqrt(3) * kv)


def _line(line: Line, from_kv: float, to_kv: float, frequency_hz: float) -> tuple[complex, ...]:
    ohm = float(base_ohm(from_kv))
    shunt_siemens = complex(line.g_us * 1e-6, 2 * math.pi * frequency_hz * line.c_nf * 1e-9)
    ratings = (line.rating_a / float(base_a(kv)) for kv in (from_kv, to_kv))
    return complex(line.r_ohm, line.x_ohm) / ohm, shunt_siemens * ohm, 1.0, *ratings


def _transformer(unit: Transformer, from_kv: float, to_kv: float) -> tuple[complex, ...]:
    from_turns = unit.from_kv / from_kv * (unit.tap_ratio if unit.tap_side == "from" else 1.0)
    to_turns = unit.to_kv / to_kv * (unit.tap_ratio if unit.tap_side == "to" else 1.0)
    size = unit.rating_kva / BASE_KVA
    reactance = math.copysign(math.sqrt(unit.uk_percent**2 - unit.ukr_percent**2), unit.uk_percent)
    series = complex(unit.ukr_percent, reactance) / 100 / size * to_turns**2
    iron = unit.iron_loss_kw / BASE_KVA
    magnetising = math.sqrt(max((unit.no_load_percent / 100 * size) ** 2 - iron**2, 0.0))
    shunt = complex(iron, -magnetising) / to_turns**2
    # The magnetising branch sits between the windings (a T); this factor turns the T into the equal pi.
    t_to_pi = 1 + series * shunt / 4
    ratio = cmath.rect(from_turns / to_turns, math.radians(unit.shift_degree))
    rated = size * unit.derating
    return series * t_to_pi, shunt / t_to_pi, ratio, rated * from_kv / unit.from_kv, rated * to_kv / unit.to_kv
