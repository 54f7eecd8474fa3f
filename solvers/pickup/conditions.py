"""What a pickup starts from, and the practice that it follows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from plant_models.errors import InputError

_WEEK_MIN = 7 * 24 * 60


@dataclass(frozen=True)
class Blackout:
    """The state of the dark network, by the names of its equipment. Switches stand in their normal positions.

    Parameters
    ----------
    unavailable : tuple of str
        Sources that do not return.
    late_min, capacity_kw : mapping of str to float
        By source: the minute at which it returns, if not 0, and the most that it can give, if less than normal.
    faulted, tagged : tuple of str
        Faulted lines, transformers and buses; and switches not to operate, or equipment not to energise.
    manual : tuple of str
        Switches that need a crew, besides those that the model says do.
    """

    unavailable: tuple[str, ...] = ()
    late_min: Mapping[str, float] = field(default_factory=dict)
    capacity_kw: Mapping[str, float] = field(default_factory=dict)
    faulted: tuple[str, ...] = ()
    tagged: tuple[str, ...] = ()
    manual: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, minutes in self.late_min.items():
            _require(f"the return of {name!r}, in minutes,", minutes, 0, _WEEK_MIN)
        for name, kw in self.capacity_kw.items():
            _require(f"the capacity of {name!r}, in kW,", kw, 1, 1e9)
        if both := set(self.unavailable) & {*self.late_min, *self.capacity_kw}:
            raise InputError(f"{min(both)!r} is given both as unavailable and as returning")


@dataclass(frozen=True)
class Practice:
    """How load behaves when it comes back after a blackout, and how fast it may be brought back.

    Parameters
    ----------
    cold_load_factor, decay_min : float
        Load comes back at this multiple of normal, and falls to normal in a straight line over this time.
    max_block_kw : float, optional
        The most cold load for one close. By default 5 MW, or the largest load that no switch divides.
    operation_min, crew_operation_min, stage_gap_min : float
        The time for a remote operation, for one by a crew, and between stages.
    count_generation : bool
        If false, generation stays off for `decay_min` after each time it is energised.
    """

    cold_load_factor: float = 2.0
    decay_min: float = 30.0
    max_block_kw: float | None = None
    operation_min: float = 0.5
    crew_operation_min: float = 15.0
    stage_gap_min: float = 2.0
    count_generation: bool = False

    def __post_init__(self) -> None:
        _require("the cold-load factor", self.cold_load_factor, 1, 10)
        _require("the decay time, in minutes,", self.decay_min, 0.1, _WEEK_MIN)
        _require("the time per operation, in minutes,", self.operation_min, 0.01, _WEEK_MIN)
        _require("the time per operation by a crew, in minutes,", self.crew_operation_min, 0.01, _WEEK_MIN)
        _require("the time between stages, in minutes,", self.stage_gap_min, 0, _WEEK_MIN)
        if self.max_block_kw is not None:
            _require("the largest block, in kW,", self.max_block_kw, 1, 1e9)


def _require(what: str, value: float, least: float, most: float) -> None:
    if not (math.isfinite(value) and least <= value <= most):
        raise InputError(f"{what} must be from {least:,.10g} to {most:,.10g}, not {value:g}")
