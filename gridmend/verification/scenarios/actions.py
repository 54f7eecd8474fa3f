"""The actions of a scenario's timeline. `do` names the action, and `on` the equipment."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from blocks.flisr import Mode
from gridmend.verification.scenarios.equipment import DEFAULT_ENDPOINT, SIGNALS, PointName
from gridmend.verification.scenarios.expectations import EventName, Expectations, Record, Seconds
from plant_models.network import Name
from plant_models.signals import RecloseState, Signal

LoadScale = Annotated[float, Field(ge=0, le=100)]


class Timed(Record):
    """`at_s` counts from the start or, with `after`, from the `nth` journal event of that kind."""

    at_s: Seconds = 0.0
    after: EventName | None = None
    nth: PositiveInt = 1

    @model_validator(mode="after")
    def _counts_something(self) -> Self:
        if self.nth > 1 and self.after is None:
            raise ValueError("nth needs `after`, the kind of event to count")
        return self


class Fault(Timed):
    do: Literal["fault", "passing-fault", "repair"]
    on: Name


class SwitchBehaviour(Timed):
    do: Literal["switch"]
    on: Name
    state: Literal["healthy", "refuses", "ignores", "sticks", "late", "fails-to-trip", "welded"]
    delay_s: Seconds = 15.0


class Indicator(Timed):
    do: Literal["indicator"]
    on: Name
    state: Literal["healthy", "missing", "late", "stuck-on", "stuck-off"]
    delay_s: Seconds = 15.0


class DeviceFlag(Timed):
    do: Literal["local", "hot-line-tag", "stale", "load-shedding", "vt-fuse"]
    on: Name
    active: bool = True


class PointFailure(Timed):
    """A lie or an override needs the `value` that the point then shows."""

    do: Literal["point"]
    on: Name
    point: PointName
    state: Literal["healthy", "lies", "overridden", "uncertain"]
    value: bool | int | float | Literal["open", "closed"] | None = None

    @model_validator(mode="after")
    def _has_a_value_that_fits(self) -> Self:
        signal = SIGNALS[self.point]
        if (self.value is None) == (self.state in ("lies", "overridden")):
            raise ValueError(f"a point that is {self.state!r} {'needs a' if self.value is None else 'takes no'} value")
        if signal is Signal.POSITION:
            fits, wanted = isinstance(self.value, str), '"open" or "closed"'
        elif signal is Signal.RECLOSE_STATE:
            fits, wanted = type(self.value) is int and 1 <= self.value <= len(RecloseState), "from 1 to 12"
        elif signal.value_type is bool:
            fits, wanted = isinstance(self.value, bool), "true or false"
        else:
            fits, wanted = not isinstance(self.value, bool | str), "a number"
        if self.value is not None and not fits:
            raise ValueError(f"the value of {self.point} must be {wanted}")
        return self


class SlowReports(Timed):
    do: Literal["slow-reports"]
    on: Name
    delay_s: Seconds


class Plc(Timed):
    do: Literal["plc"]
    state: Literal["stopped", "running"]
    endpoint: Name = DEFAULT_ENDPOINT


class Link(Timed):
    do: Literal["link"]
    state: Literal["up", "down", "silent"]


class Load(Timed):
    do: Literal["load"]
    scale: LoadScale
    feeder: Name | None = None


class ByHand(Timed):
    do: Literal["open-by-hand", "close-by-hand", "open-remotely", "close-remotely", "shed"]
    on: Name


class SetMode(Timed):
    do: Literal["mode"]
    mode: Mode
    feeder: Name | None = None


class Tag(Timed):
    do: Literal["tag", "untag"]
    on: Name
    note: str = ""


class Block(Timed):
    do: Literal["block-restoration"]
    active: bool = True


class Decision(Timed):
    """Without `incident`, it is for every open incident that it fits."""

    do: Literal["approve", "reject", "abort", "resume", "return-to-normal"]
    incident: PositiveInt | None = None


class DeviceOrder(Timed):
    do: Literal["open", "close", "clear-failure"]
    on: Name


class Crash(Timed):
    do: Literal["crash"]
    downtime_s: Seconds = 5.0
    loses_state: bool = False


class Disk(Timed):
    do: Literal["journal"]
    state: Literal["unwritable", "writable"]


class Check(Timed, Expectations):
    do: Literal["expect"]


PlantAction = Fault | SwitchBehaviour | Indicator | DeviceFlag | PointFailure | SlowReports | Plc | Link | Load | ByHand
OperatorAction = SetMode | Tag | Block | Decision | DeviceOrder
Action = Annotated[PlantAction | OperatorAction | Crash | Disk | Check, Field(discriminator="do")]
