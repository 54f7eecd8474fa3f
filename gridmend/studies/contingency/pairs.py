"""Samples pairs of faults, as often as they would overlap."""

from collections.abc import Sequence

import numpy as np

from gridmend.studies.reliability.assumptions import HOURS_A_YEAR
from gridmend.studies.reliability.faults import Fault


def overlaps_per_year(a: Fault, b: Fault) -> float:
    """How often one of two independent faults strikes while the other is under repair."""
    return a.failures_per_year * b.failures_per_year * (a.repair_h + b.repair_h) / HOURS_A_YEAR


def draw_pairs(faults: Sequence[Fault], count: int, seed: int) -> list[tuple[Fault, Fault]]:
    """Sample up to `count` distinct pairs of faults in different places, in proportion to `overlaps_per_year`.

    Each pair draws an exponential waiting time at its own rate, and those with the shortest are taken.
    """
    if not count:
        return []
    random, numbers = np.random.default_rng(abs(seed)), {fault.place: at for at, fault in enumerate(faults)}
    rate, repair_h = np.array([(fault.failures_per_year, fault.repair_h) for fault in faults]).T
    place = np.array([numbers[fault.place] for fault in faults])
    waits, pairs = np.zeros(0), np.zeros(0, dtype=np.int64)
    for first in np.flatnonzero(rate).tolist():
        others = np.flatnonzero((np.arange(len(faults)) > first) & (rate > 0) & (place != place[first]))
        weight = rate[first] * rate[others] * (repair_h[first] + repair_h[others])
        waits = np.append(waits, random.exponential(size=len(others)) / weight)
        pairs = np.append(pairs, first * len(faults) + others)
        if len(waits) > count:
            kept = np.argpartition(waits, count)[:count]
            waits, pairs = waits[kept], pairs[kept]
    return [(faults[pair // len(faults)], faults[pair % len(faults)]) for pair in sorted(pairs.tolist())]
