"""The limits that a plan must keep, and the words for how near it comes to them."""

import math
from dataclasses import dataclass
from enum import StrEnum

from plant_models.errors import InputError


@dataclass(frozen=True)
class Limits:
    """With the defaults, the network's own ratings apply unchanged."""

    min_voltage_pu: float = 0.90
    max_voltage_pu: float = 1.10
    max_loading_percent: float = 100.0
    emergency_ratings: bool = False  # a branch that has an `emergency_percent` may be loaded to that instead
    reserve_percent: float = 0.0  # kept free on every branch and source
    cold_load_factor: float = 1.0  # how much more a section draws when it comes back
    count_generation: bool = False  # generation that has been interrupted is off at pickup, unless this is set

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
