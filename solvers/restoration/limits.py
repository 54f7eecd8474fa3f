"""The limits that a plan must keep, and the words for how near it comes to them."""

import math
from dataclasses import dataclass
from enum import StrEnum

from plant_models.errors import InputError


@dataclass(frozen=True)
class Limits:
    """The limits that every step of a plan must keep. With the defaults, the network's own ratings apply.

    Parameters
    ----------
    min_voltage_pu, max_voltage_pu : float
        The allowed voltage at every live bus.
    max_loading_percent, reserve_percent : float
        The allowed loading of lines and transformers, and how much to keep free on them and on each source.
    emergency_ratings : bool
        Whether a branch that has an `emergency_percent` may be loaded to that instead.
    cold_load_factor : float
        The multiple of its normal load that a section draws when it is restored.
    count_generation : bool
        If false, generation that has been interrupted is taken to be off when its section is restored.

    Raises
    ------
    ValueError
        If a number is out of range.
    """

    min_voltage_pu: float = 0.90
    max_voltage_pu: float = 1.10
    max_loading_percent: float = 100.0
    emergency_ratings: bool = False
    reserve_percent: float = 0.0
    cold_load_factor: float = 1.0
    count_generation: bool = False

    def __post_init__(self) -> None:
        for name, least, most in (
            ("min_voltage_pu", 0.5, 0.999),
            ("max_voltage_pu", 1.001, 1.5),
            ("max_loading_percent", 1, 1000),
            ("reserve_percent", 0, min(self.max_loading_percent, 100) - 1),
            ("cold_load_factor", 1, 10),
        ):
            value = getattr(self, name)
            if not (math.isfinite(value) and least <= value <= most):
                raise InputError(f"{name} must be from {least:g} to {most:g}, not {value:g}")

    @property
    def pu_per_point(self) -> float:
        """A voltage margin is counted in per cent of half the allowed band."""
        return (self.max_voltage_pu - self.min_voltage_pu) / 200


class Quantity(StrEnum):
    LOADING = "loading"
    LOW_VOLTAGE = "low voltage"
    HIGH_VOLTAGE = "high voltage"
    CAPACITY = "capacity"


@dataclass(frozen=True)
class Margin:
    """How near one piece of equipment is to its limit. `percent` is negative beyond it."""

    equipment: str
    quantity: Quantity
    value: float  # per unit for a voltage, and otherwise per cent of the rating or capacity
    percent: float

    def __str__(self) -> str:
        if self.quantity is Quantity.LOADING:
            return f"{self.equipment} at {self.value:.1f} % of its rating"
        if self.quantity is Quantity.CAPACITY:
            return f"{self.equipment} at {self.value:.1f} % of its capacity"
        return f"{self.equipment} at {self.value:.3f} pu"
