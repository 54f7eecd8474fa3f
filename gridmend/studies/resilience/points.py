"""Summarises trials as the points of the curves, with confidence intervals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from scipy.special import betaincinv

LEVEL = 0.95
METHOD = "Bayesian bootstrap with one added trial at 0 or 1, by a matched beta distribution"


def mean_interval(fractions: Sequence[float]) -> tuple[float, float]:
    """A two-sided interval for the mean of independent fractions. On zeros and ones it is Clopper-Pearson's.

    Intervals from the sample's spread alone (Student's, the plain bootstrap) are too narrow when losses are rare and
    large: if no trial met one, they have no width at all. So each end allows for one more trial, at its extreme.
    """
    return _lower_end(fractions), 1 - _lower_end([1 - fraction for fraction in fractions])


def _lower_end(fractions: Sequence[float]) -> float:
    """A quantile of the mean under flat Dirichlet weights, from the beta distribution of the same mean and variance."""
    values = np.array([*fractions, 0.0])
    mean, variance = values.mean(), values.var() / (len(values) + 1)
    if variance == 0:
        return 0.0
    size = mean * (1 - mean) / variance - 1
    return float(betaincinv(mean * size, (1 - mean) * size, (1 - LEVEL) / 2))


@dataclass(frozen=True)
class Estimate:
    """The mean fraction served with its confidence interval, and the worst trial."""

    mean: float
    low: float
    high: float
    least: float


@dataclass(frozen=True)
class Point:
    """`dormant_links` is a mean over the trials. `served` has an entry for each method that is compared."""

    kind: str
    sources: int
    dormant_share: float
    family: str
    failures: int
    dormant_links: float
    served: Mapping[str, Estimate]


def summarise(trials: Iterable[Mapping[str, Any]], methods: Sequence[str]) -> tuple[Point, ...]:
    groups = defaultdict(list)
    for row in trials:
        groups[row["kind"], row["sources"], row["dormant_share"], row["family"], row["failures"]].append(row)
    return tuple(
        Point(
            *key,
            dormant_links=fmean(row["dormant_links"] for row in rows),
            served={name: _estimate([row[name] for row in rows], _is_certain(rows[0])) for name in methods},
        )
        for key, rows in groups.items()
    )


def _is_certain(row: Mapping[str, Any]) -> bool:
    """Whether the outcome is not random: nothing has failed, or every source has."""
    return row["failures"] == 0 or (row["kind"], row["failures"]) == ("source", row["sources"])


def _estimate(fractions: Sequence[float], certain: bool) -> Estimate:
    mean = fmean(fractions)
    low, high = (mean, mean) if certain else mean_interval(fractions)
    return Estimate(mean, low, high, min(fractions))
