import numpy as np
import pytest
from scipy.stats import binomtest

from gridmend.studies.resilience.points import LEVEL, mean_interval

POPULATIONS = {
    "rare total loss": (lambda rng, size: (rng.random(size) > 0.03) * 1.0, 0.97),
    "rare partial loss": (lambda rng, size: 1 - (rng.random(size) < 0.1) * rng.random(size), 0.95),
    "small losses hide a rare large one": (
        lambda rng, size: 0.99 * rng.beta(38, 2, size) * (rng.random(size) > 0.02),
        0.99 * 0.95 * 0.98,
    ),
    "skewed": (lambda rng, size: rng.beta(4, 0.2, size), 4 / 4.2),
    "at both ends": (lambda rng, size: rng.beta(0.1, 0.1, size), 0.5),
}


@pytest.mark.parametrize("trials", [5, 50, 400])
@pytest.mark.parametrize("population", POPULATIONS)
def test_the_interval_covers_the_true_mean_as_often_as_it_says(population, trials):
    draw, mean = POPULATIONS[population]
    repeats = 600
    intervals = map(mean_interval, draw(np.random.default_rng(0), (repeats, trials)).tolist())
    covered = sum(low <= mean <= high for low, high in intervals)
    assert binomtest(covered, repeats, LEVEL, alternative="less").pvalue > 0.05


@pytest.mark.parametrize(("ones", "trials"), [(0, 1), (0, 20), (3, 20), (49, 50), (50, 50)])
def test_on_zeros_and_ones_it_is_clopper_pearsons(ones, trials):
    exact = binomtest(ones, trials).proportion_ci(LEVEL, method="exact")
    assert mean_interval([1.0] * ones + [0.0] * (trials - ones)) == pytest.approx(tuple(exact))


def test_with_many_trials_it_is_as_narrow_as_the_normal_interval():
    values = np.random.default_rng(0).beta(8, 2, 20_000)
    low, high = mean_interval(values.tolist())
    assert high - low == pytest.approx(2 * 1.96 * values.std() / np.sqrt(len(values)), rel=0.03)
