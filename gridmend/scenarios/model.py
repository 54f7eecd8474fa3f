"""The scenario file's model. It says nothing of clocks, so one file serves virtual and real time."""

import math
from typing import Annotated, Literal

from pydantic import Field

from blocks.flisr import Mode, Settings
from gridmend.scenarios.actions import Action, LoadScale, Seconds
from gridmend.scenarios.expectations import Expectations, Record
from plant_models.network import Name, Network, Switch, SwitchKind
from solvers.restoration import Limits

Duration = Annotated[Seconds, Field(gt=0)]


class ControllerSetup(Record):
    """A setting that is left out keeps the controller's default."""

    start_s: Seconds = 0.0
    mode: Mode = Mode.AUTO
    solver: Literal["auto", "hill-climbing", "flow", "local-search", "exact"] = "auto"
    limits: Limits = Limits()
    planning_s: Annotated[float, Field(gt=0, allow_inf_nan=True)] = math.inf  # with no deadline, runs repeat exactly
    effort: Annotated[float, Field(gt=0, le=100)] | None = None
    scale_to_measurements: bool | None = None
    settle_s: Duration | None = None
    prove_s: Duration | None = None
    command_timeout_s: Duration | None = None
    hold_s: Duration | None = None
    lockout_s: Duration | None = None
    source_loss_s: Duration | None = None
    overload_s: Duration | None = None
    window_s: Duration | None = None

    def settings(self) -> Settings:
        return Settings(**{name: value for name, value in self if value is not None and name != "start_s"})


class DeviceChange(Record):
    """How a switch differs from the network's own description of it."""

    kind: SwitchKind | None = None
    normally_closed: bool | None = None
    remote: bool | None = None
    has_indicator: bool | None = None
    has_lockout_signal: bool | None = None

    def applied_to(self, switch: Switch) -> Switch:
        return switch.model_copy(update=self.model_dump(exclude_none=True))


class Scenario(Record):
    format_version: Literal[1] = 1
    network: Annotated[str, Field(min_length=1, max_length=4096)] = "sample"
    load_scale: LoadScale = 1.0
    timeline: tuple[Action, ...] = ()
    controller: ControllerSetup = ControllerSetup()
    devices: dict[Name, DeviceChange] = Field(default_factory=dict)
    expect: Expectations = Expectations()

    def fitted(self, network: Network) -> Network:
        """The network with this scenario's load scale and changes to devices."""
        if self.load_scale != 1:
            network = network.with_load_scale(self.load_scale)
        if not self.devices:
            return network
        switches = (self.devices[s.name].applied_to(s) if s.name in self.devices else s for s in network.switches)
        return network.model_copy(update={"switches": tuple(switches)})
