"""The scenario file's model. It says nothing of clocks, so one file serves virtual and real time."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from blocks.flisr import Mode, Settings
from gridmend.verification.scenarios.actions import Action, LoadScale, Plc
from gridmend.verification.scenarios.equipment import DEFAULT_ENDPOINT, DeviceEquipment, EndpointSetup, SiteEquipment
from gridmend.verification.scenarios.expectations import Duration, Expectations, Record, Seconds
from plant_models.network import Name, Network, Switch, SwitchKind
from solvers.restoration import Limits


class ControllerSetup(Record):
    """A setting that is left out keeps the controller's default."""

    start_s: Seconds = 0.0
    mode: Mode = Mode.AUTO
    solver: Literal["auto", "hill-climbing", "flow", "local-search", "exact"] = "auto"
    limits: Limits = Limits()
    planning_s: Annotated[float, Field(gt=0, allow_inf_nan=True)] = math.inf  # with no deadline, runs repeat exactly
    effort: Annotated[float, Field(gt=0, le=100)] | None = None
    scale_to_measurements: bool | None = None
    back_feed: bool | None = None
    settle_s: Duration | None = None
    prove_s: Duration | None = None
    command_timeout_s: Duration | None = None
    hold_s: Duration | None = None
    lockout_s: Duration | None = None
    source_loss_s: Duration | None = None
    overload_s: Duration | None = None
    window_s: Duration | None = None
    reconnect_s: Duration | None = None

    def settings(self) -> Settings:
        return Settings(**{name: value for name, value in self if value is not None and name != "start_s"})


class DeviceChange(DeviceEquipment):
    """How a switch differs from the network's own description of it, or a switch or source from `[equipment]`."""

    kind: SwitchKind | None = None
    normally_closed: bool | None = None
    remote: bool | None = None
    has_indicator: bool | None = None
    has_lockout_signal: bool | None = None

    @property
    def switch_changes(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None and key in Switch.model_fields}

    @property
    def has_equipment(self) -> bool:
        return any(getattr(self, key) is not None for key in DeviceEquipment.model_fields)

    def applied_to(self, switch: Switch) -> Switch:
        return switch.model_copy(update=changes) if (changes := self.switch_changes) else switch


class Scenario(Record):
    """A network, its equipment, a timeline and the expected outcome. docs/reference/scenarios.md lists the keys."""

    format_version: Literal[1] = 1
    network: Annotated[str, Field(min_length=1, max_length=4096)] = "sample"
    load_scale: LoadScale = 1.0
    timeline: tuple[Action, ...] = ()
    controller: ControllerSetup = ControllerSetup()
    equipment: SiteEquipment | None = None
    endpoints: dict[Name, EndpointSetup] = Field(default_factory=dict)
    devices: dict[Name, DeviceChange] = Field(default_factory=dict)
    expect: Expectations = Expectations()

    @property
    def has_equipment(self) -> bool:
        """If so, its readings go through a point list."""
        return (
            self.equipment is not None
            or bool(self.endpoints)
            or any(device.has_equipment for device in self.devices.values())
            or any(isinstance(action, Plc) for action in self.timeline)
        )

    @property
    def endpoint_names(self) -> list[str]:
        return list(dict.fromkeys([DEFAULT_ENDPOINT, *self.endpoints]))

    def fitted(self, network: Network) -> Network:
        """The network with this scenario's load scale and changes to devices."""
        if self.load_scale != 1:
            network = network.with_load_scale(self.load_scale)
        if not self.devices:
            return network
        switches = (self.devices[s.name].applied_to(s) if s.name in self.devices else s for s in network.switches)
        return network.model_copy(update={"switches": tuple(switches)})
