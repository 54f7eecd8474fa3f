"""A network that can be faulted, repaired, switched, and made to misbehave."""

import math
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import TypeVar

from plant_models.errors import InputError, unknown_name
from plant_models.grid import Flags, Grid
from plant_models.network import Network
from plant_models.signals import CommandError, CommandLost, Quality, Reading, Signal, Value
from plant_models.simulation.equipment import Equipment
from plant_models.simulation.generation import Generation
from plant_models.simulation.indicators import INDICATOR_SIGNALS, Indicators
from plant_models.simulation.protection import Protection
from plant_models.simulation.referee import Referee, RefereeLimits
from plant_models.simulation.reporting import Reporting
from plant_models.simulation.state import (
    IndicatorBehaviour,
    LinkState,
    PlantTimings,
    Scheduler,
    Simulation,
    SwitchBehaviour,
    Timer,
    TrueState,
    clock_of,
)
from plant_models.simulation.switchgear import Switchgear
from plant_models.simulation.telemetry import Telemetry

Choice = TypeVar("Choice", bound=StrEnum)


class SimulatedPlant:
    """A simulated network that a controller uses as its `FieldLink`. It obeys unsafe commands, and its relays react.

    Parameters
    ----------
    network : Network
    scheduler : VirtualClock, RealClock or asyncio event loop
    timings : PlantTimings, optional
    equipment : Equipment, optional
        Relay settings, latching indicators and report delays.

    Examples
    --------
    >>> from gridmend import SimulatedPlant, VirtualClock, load_network
    >>> SimulatedPlant(load_network("sample"), VirtualClock()).standing_faults()
    []
    """

    def __init__(
        self,
        network: Network,
        scheduler: Scheduler,
        timings: PlantTimings | None = None,
        equipment: Equipment | None = None,
    ) -> None:
        self.network = network
        self.grid = Grid(network)
        self.state = state = TrueState(self.grid, equipment or Equipment(), clock_of(scheduler))
        self.referee: Referee | None = None
        self._scheduler, self._timings = scheduler, timings or PlantTimings()
        simulation = Simulation(state, scheduler, self._timings, self._changed)
        self._indicators, self._generation = Indicators(simulation), Generation(simulation)
        self._protection = Protection(simulation, self._indicators, self._tripping)
        self._switchgear = Switchgear(simulation, self._protection, self._arriving)
        self._reporting = Reporting(state, scheduler)
        self._telemetry = Telemetry(state, self._indicators, self._reporting)
        self._measurement_due = False
        self._detection: Timer | None = None

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._reporting.listen(listener)

    def after_each_batch(self, callback: Callable[[], None]) -> None:
        """Call `callback` each time that listeners have been given all the readings that arrive together."""
        self._reporting.after_each_batch.append(callback)

    async def operate(self, device: str, close: bool) -> None:
        switch = self.grid.switch_index.get(device)
        if switch is None:
            raise CommandError(f"no switch is called {device!r}")
        if self.state.link is not LinkState.UP:
            raise CommandLost(f"the link to {device} is down")
        if self.referee:
            self.referee.judge(switch, close)
        try:
            self._switchgear.command(switch, close)
        except CommandError:
            if self.referee:
                self.referee.note_refusal()
            raise

    def start_referee(
        self, limits: RefereeLimits | None = None, command_timeout_s: float = 10.0, listens_to_plant: bool = True
    ) -> Referee:
        """Judge each remote command from now on. Without `listens_to_plant`, the caller must pass it the readings."""
        self.referee = Referee(self.state, limits, command_timeout_s)
        if listens_to_plant:
            self.listen(self.referee.record_reading)
        return self.referee

    def inject_fault(self, name: str, permanent: bool = True) -> None:
        """Fault a line, transformer or bus. A fault that is not permanent is gone once it has been de-energised.

        Naming a source takes its supply away with no trip, for good or for the length of one reclose.
        """
        state = self.state
        if name in self.grid.source_index:
            state.supplying[self.grid.source_index[name]] = False
            if permanent:
                state.lost_sources.add(name)
            else:
                self._scheduler.call_later(self._timings.dead_time_s, self._protection.return_sources)
        else:
            self.grid.section_of(name)
            (state.permanent_faults if permanent else state.passing_faults).add(name)
        self._changed()

    def repair(self, name: str) -> None:
        """Remove a fault. No switch moves: a breaker stays locked out until it is commanded."""
        self.grid.require_faultable(name)
        self.state.permanent_faults.discard(name)
        self.state.lost_sources.discard(name)
        if self.referee:
            self.referee.note_repair(name)
        self._protection.return_sources()

    def switch_by_hand(self, device: str, close: bool, by: str = "a crew") -> None:
        """Move a switch as a crew or another scheme would. The controller may not restore what this switches off."""
        switch = self.grid.switch(device)
        if self.referee:
            self.referee.note_switching(switch, close, by)
        self._switchgear.move_by_hand(switch, close)

    def set_switch_behaviour(self, device: str, behaviour: str, delay_s: float = 15.0) -> None:
        """`delay_s` is how long a late switch waits before it moves."""
        switch, chosen = self.grid.switch(device), _choice(SwitchBehaviour, "switch behaviour", behaviour)
        if chosen is SwitchBehaviour.FAILS_TO_TRIP and not self.grid.is_breaker[switch]:
            raise InputError(f"{device} is not a breaker, so it cannot fail to trip")
        self._switchgear.set_behaviour(switch, chosen, _amount("delay_s", delay_s))
        if self.referee and chosen is SwitchBehaviour.HEALTHY:
            self.referee.clear_failure(device)
        self._changed()

    def standing_faults(self) -> list[str]:
        """The equipment and the sources that await a repair."""
        return sorted(self.state.permanent_faults | self.state.lost_sources)

    def misbehaving_switches(self) -> dict[str, str]:
        names, behaviours = self.grid.switch_names, self._switchgear.behaviours.items()
        return {names[switch]: chosen for switch, (chosen, _) in behaviours if chosen is not SwitchBehaviour.HEALTHY}

    def set_indicator(self, device: str, behaviour: str, delay_s: float = 2.0) -> None:
        """`delay_s` is how long a late indicator takes to set."""
        chosen = _choice(IndicatorBehaviour, "indicator behaviour", behaviour)
        self._indicators.set_behaviour(self.grid.switch(device), chosen, _amount("delay_s", delay_s))
        self._telemetry.report_status()

    def reset_indicator_latch(self, device: str) -> None:
        if device not in self.state.frozen:
            self._indicators.reset(self.grid.switch(device))
            self._telemetry.report_status()

    def report_indicators_now(self, device: str) -> None:
        """Deliver a switch's delayed indicator reports at once, as a poll would."""
        self._reporting.deliver_now((device, signal) for signal in INDICATOR_SIGNALS)

    def force_point(self, device: str, signal: Signal, value: Value | None, quality: Quality = Quality.GOOD) -> None:
        """Make a point report this value, whatever the true one. With good quality, the controller cannot tell."""
        self.state.forced[self._device(device), signal] = value, quality
        self._telemetry.report_device(device)

    def release_point(self, device: str, signal: Signal) -> None:
        self.state.forced.pop((self._device(device), signal), None)
        self._telemetry.report_device(device)

    def set_vt_fuse(self, device: str, blown: bool) -> None:
        """Blow or replace a voltage transformer's fuse. If blown, the bus side reads dead, and power reads zero."""
        for signal in (Signal.BUS_SIDE_LIVE, Signal.VOLTAGE_KV, Signal.POWER_KW, Signal.REACTIVE_KVAR):
            if blown:
                self.force_point(device, signal, signal.value_type(0))
            else:
                self.release_point(device, signal)

    def set_extra_delay(self, device: str, delay_s: float) -> None:
        """Delay all of a device's reports by this much more."""
        self.state.extra_delay_s[self._device(device)] = _amount("delay_s", delay_s)

    def set_frozen(self, devices: Iterable[str], frozen: bool) -> None:
        """Stop or restart the devices' PLC. While stopped, points keep their last values, and commands do nothing."""
        names = set(map(self._device, devices))
        self.state.frozen = self.state.frozen | names if frozen else self.state.frozen - names
        self.state.ever_frozen |= self.state.frozen
        self._reporting.republish()

    def set_local(self, device: str, local: bool) -> None:
        """Set a switch to local control. It still obeys remote commands, so that the referee can catch them."""
        self.state.local[self.grid.switch(device)] = local
        self._telemetry.report_status()

    def set_hot_line_tag(self, device: str, tagged: bool) -> None:
        self.state.hot_line_tag[self.grid.switch(device)] = tagged
        if self.referee:
            self.referee.note_hot_line_tag(self.grid.switch(device), tagged)
        self._telemetry.report_status()

    def set_load_shedding(self, source: str, shedding: bool) -> None:
        if source not in self.grid.source_index:
            raise unknown_name("source", source, self.grid.source_index)
        self.state.load_shedding[self.grid.source_index[source]] = shedding
        self._telemetry.report_status()

    def set_stale(self, device: str, stale: bool) -> None:
        """Every point of a stale switch or source is of bad quality."""
        (self.state.stale.add if stale else self.state.stale.discard)(self._device(device))
        self._telemetry.report_device(device)

    def set_link(self, state: str) -> None:
        """Commands are lost unless it is up. A silent link reports nothing, and is found to be down after a while."""
        link = _choice(LinkState, "link state", state)
        if link is LinkState.SILENT:
            if self.state.link is LinkState.UP:
                self.state.link = link
                self._detection = self._scheduler.call_later(self._timings.detect_s, lambda: self.set_link("down"))
            return
        if self._detection:
            self._detection.cancel()
        self.state.link = link
        self._reporting.republish()

    def set_load(self, scale: float, feeder: str | None = None) -> None:
        """Set loads to a multiple of the model's: all of them, or those that the switch `feeder` normally supplies."""
        grid, scale = self.grid, _amount("the load scale", scale)
        if feeder is None:
            self.state.load_scale[:] = scale
        else:
            without = grid.normal.copy()
            without[grid.switch(feeder)] = False
            supplied = grid.normally_live & ~grid.live(without, grid.all_sources)
            self.state.load_scale[supplied[grid.bus_section]] = scale
        self._changed()

    def _device(self, name: str) -> str:
        if name not in self.grid.source_index:
            self.grid.switch(name)
        return name

    def _tripping(self, breakers: list[int], faulted: Flags) -> None:
        if self.referee:
            self.referee.note_trip(breakers, faulted)

    def _arriving(self, switch: int, close: bool) -> None:
        if self.referee:
            self.referee.note_arrival(switch, close)

    def _changed(self) -> None:
        self._protection.update()
        self._generation.update()
        if self.referee:
            self.referee.note_change()
        self._telemetry.report_status()
        if not self._measurement_due:
            self._measurement_due = True
            self._scheduler.call_later(self._timings.measure_s, self._measure)

    def _measure(self) -> None:
        self._measurement_due = False
        if self.referee:
            self.referee.note_measurement()
        self._telemetry.report_measurements()


def _choice(choices: type[Choice], what: str, word: str) -> Choice:
    if word not in list(choices):
        raise InputError(f"the {what} must be one of {', '.join(choices)}, not {word!r}")
    return choices(word)


def _amount(what: str, value: float) -> float:
    if not (math.isfinite(value) and value >= 0):
        raise InputError(f"{what} must be zero or more, not {value:g}")
    return value
