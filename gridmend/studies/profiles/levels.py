"""A profile as a matrix of factors, and the few operating points that stand for it."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gridmend.files.text import counted
from plant_models.errors import InputError
from plant_models.network import Generator, Load, Network

_Item = TypeVar("_Item", Load, Generator)
_Rows = NDArray[np.intp]


class Scaled(NamedTuple):
    """What one column of factors multiplies."""

    is_load: bool
    name: str | None  # None for every load, or generator, that has no column of its own
    nominal_kw: float


@dataclass(frozen=True)
class Level:
    """An operating point that stands for the share `weight` of the time.

    `load` and `generation` multiply whatever is not named in `loads` and `generators`.
    """

    weight: float
    label: str
    load: float = 1.0
    generation: float = 1.0
    loads: tuple[tuple[str, float], ...] = ()
    generators: tuple[tuple[str, float], ...] = ()

    def applied_to(self, network: Network) -> Network:
        """A copy with loads and generators scaled, each at its own power factor."""
        loads = _scaled(network.loads, dict(self.loads), self.load)
        generators = _scaled(network.generators, dict(self.generators), self.generation)
        return network.model_copy(update={"loads": loads, "generators": generators})


def _scaled(items: tuple[_Item, ...], own: dict[str, float], common: float) -> tuple[_Item, ...]:
    factors = (own.get(item.name, common) for item in items)
    return tuple(
        item.model_copy(update={"p_kw": item.p_kw * factor, "q_kvar": item.q_kvar * factor})
        for item, factor in zip(items, factors, strict=True)
    )


@dataclass(frozen=True, eq=False)
class Profile:
    """`factors` has a row for each of the evenly spaced `times`, and a column for each of `columns`.

    `notes` says what the reader took for granted, such as a change of the clocks.
    """

    times: tuple[str, ...]
    columns: tuple[Scaled, ...]
    factors: NDArray[np.float64]
    notes: tuple[str, ...] = ()

    def levels(self, most: int) -> list[Level]:
        """At most `most` operating points, highest load first. No random draw is made.

        The row with the highest load stands alone. The others start as one group, and the group whose power varies
        most is cut at its mean until there are enough. A level is the mean of its group, so from two levels on every
        load and generator keeps its energy, and with enough levels each distinct row is used as it is.
        """
        if most < 1:
            raise InputError(f"a profile needs at least 1 level, not {most}")
        kw = self.factors * [column.nominal_kw for column in self.columns]
        is_load = np.array([column.is_load for column in self.columns])
        load_kw, generation_kw = kw[:, is_load].sum(axis=1), kw[:, ~is_load].sum(axis=1)
        at_peak = (self.factors == self.factors[np.lexsort((generation_kw, -load_kw))[0]]).all(axis=1)
        peak, others = np.flatnonzero(at_peak), np.flatnonzero(~at_peak)
        if most == 1 or not others.size:
            return [self._level(peak, 1.0)]
        # The factors come last to tell apart rows that differ only for equipment of 0 kW.
        groups = _grouped(np.column_stack([load_kw, generation_kw, kw, self.factors]), others, most - 1)
        groups.sort(key=lambda rows: (-load_kw[rows].mean(), generation_kw[rows].mean(), rows[0]))
        return [self._level(rows, len(rows) / len(self.times)) for rows in (peak, *groups)]

    def _level(self, rows: _Rows, weight: float) -> Level:
        block = self.factors[rows]
        is_exact = bool((block == block[0]).all())
        label = self.times[rows[0]]
        if not is_exact:
            label = f"mean of {len(rows):,} times, the first at {label}"
        elif len(rows) > 1:
            label += f" and {counted(len(rows) - 1, 'more time')}"
        factors = list(zip(self.columns, (block[0] if is_exact else block.mean(axis=0)).tolist(), strict=True))
        common = {column.is_load: factor for column, factor in factors if column.name is None}
        loads, generators = (
            tuple((column.name, factor) for column, factor in factors if column.name and column.is_load == is_load)
            for is_load in (True, False)
        )
        return Level(weight, label, common.get(True, 1.0), common.get(False, 1.0), loads, generators)


def _grouped(features: NDArray[np.float64], rows: _Rows, most: int) -> list[_Rows]:
    groups = [(*_widest(features[rows]), rows)]
    while len(groups) < most:
        index = int(np.argmax([spread for spread, _, _ in groups]))
        spread, axis, rows = groups[index]
        if spread == 0:
            break
        values = features[rows, axis]
        is_low = (values <= max(values.mean(), values.min())) & (values < values.max())  # neither half may be empty
        groups[index : index + 1] = [(*_widest(features[half]), half) for half in (rows[is_low], rows[~is_low])]
    return [rows for _, _, rows in groups]


def _widest(features: NDArray[np.float64]) -> tuple[float, int]:
    """The greatest sum of squares about a column's mean, and that column. Exactly 0 if the rows are equal."""
    spreads = (features - features[0]).var(axis=0) * len(features)
    return float(spreads.max()), int(spreads.argmax())
