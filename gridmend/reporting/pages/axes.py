"""The scale of a chart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Axis:
    """It runs from its first tick to its last."""

    label: str
    ticks: tuple[float, ...]

    @classmethod
    def covering(cls, label: str, values: Iterable[float], *, whole: bool = False, intervals: int = 6) -> Self:
        """Ticks at 1, 2 or 5 times a power of ten, with about `intervals` gaps at most. `whole` bars fractions."""
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        if math.isclose(low, high, abs_tol=1e-9):
            high = low + max(1.0, abs(low) / 10)
        least = max((high - low) / intervals, 1.0 if whole else 0.0)
        exponent = math.floor(math.log10(least))
        step = next(step for factor in (1, 2, 5, 10) if (step := factor * 10.0**exponent) >= least * (1 - 1e-9))
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        return cls(label, tuple(round(count * step, -exponent) for count in range(first, last + 1)))

    def share(self, value: float) -> float:
        """0 at the first tick, and 1 at the last."""
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def figure(value: float) -> str:
    return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")
