"""How the controller behaves."""

from dataclasses import dataclass, field
from enum import StrEnum

from solvers.restoration import Limits


class Mode(StrEnum):
    OFF = "off"  # locate faults, and do no more
    ADVISE = "advise"  # plan, but send nothing
    AUTO = "auto"


@dataclass(frozen=True)
class Settings:
    mode: Mode = Mode.ADVISE
    solver: str = "auto"
    limits: Limits = field(default_factory=Limits)
    scale_to_measurements: bool = False  # trust the breakers' power readings over the model's loads
    planning_s: float = 2.0  # the planner's deadline
    settle_s: float = 0.5  # after a lockout, for late indicators; after switching, to see that it holds
    command_timeout_s: float = 10.0  # from a command to its position feedback
    hold_s: float = 5.0  # how long a step may wait for an objection to pass
