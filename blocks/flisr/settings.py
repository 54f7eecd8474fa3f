"""The controller's modes and settings."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from enum import StrEnum

from plant_models.errors import InputError
from solvers.restoration import Limits


class Mode(StrEnum):
    """How much the controller may do by itself, for the whole system or for one feeder."""

    OFF = "off"  # locate faults, and touch nothing
    ADVISE = "advise"  # plan, and wait for approval
    AUTO = "auto"
    RESTORE_ONLY = "restore-only"  # act as a backup feeder, but leave its own faults alone


@dataclass(frozen=True)
class Settings:
    """A controller's mode, limits and times. The comment beside each field says what it means.

    Raises InputError if a time or `effort` is not above 0.
    """

    mode: Mode = Mode.ADVISE
    _: KW_ONLY
    feeder_modes: Mapping[str, Mode] = field(default_factory=dict)  # by breaker
    solver: str = "auto"
    limits: Limits = field(default_factory=Limits)
    scale_to_measurements: bool = True  # load is the greater of the model's and what was measured
    back_feed: bool = True  # the network's generators can feed enough into a fault to set an indicator
    effort: float = 1.0  # the planner's work, as a multiple of its usual amount
    planning_s: float = 2.0  # the planner's deadline
    settle_s: float = 0.5  # after any change, for those that come with it
    prove_s: float = 3.0  # for protection to trip after a close; the report delay is added
    lockout_s: float = 60.0  # longer than any dead time; for an open breaker that does not say it has locked out
    source_loss_s: float = 3.0  # for the grid above to reclose, before a source counts as lost
    command_timeout_s: float = 10.0  # from a command to its position feedback
    hold_s: float = 5.0  # how long a step may wait for an objection to pass
    overload_s: float = 5.0  # how long new power readings must stand before an overload is acted on
    window_s: float = 900.0  # after this long crews may be at work, so an incident's plans need approval
    reconnect_s: float = 600.0  # how long interrupted generation may take to come back in full

    def __post_init__(self) -> None:
        for name in (one.name for one in fields(self) if one.name.endswith("_s") or one.name == "effort"):
            value = getattr(self, name)
            if not value > 0 or (math.isinf(value) and name not in ("planning_s", "window_s")):
                raise InputError(f"{name} must be a finite number above 0, not {value}")
