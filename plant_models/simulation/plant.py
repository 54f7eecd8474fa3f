"""A network that can be faulted, repaired and switched."""

from collections.abc import Callable
from functools import partial

from plant_models.grid import Grid
from plant_models.network import Network
from plant_models.signals import CommandError, Reading
from plant_models.simulation.protection import Protection
from plant_models.simulation.state import PlantTimings, Scheduler, TrueState
from plant_models.simulation.telemetry import Telemetry


class SimulatedPlant:
    """A `FieldLink` with no field behind it. Like a real plant it obeys unsafe commands, and its relays react."""

    def __init__(self, network: Network, scheduler: Scheduler, timings: PlantTimings | None = None) -> None:
        self.network = network
        self.grid = Grid(network)
        self.state = TrueState(self.grid)
        self._scheduler, self._timings = scheduler, timings or PlantTimings()
        self._protection = Protection(self.state, scheduler, self._timings, self._changed)
        self._telemetry = Telemetry(self.state)
        self._measurement_due = False

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._telemetry.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        switch = self.grid.switch_index.get(device)
        if switch is None:
            raise CommandError(f"no switch is called {device!r}")
        if self.state.moving[switch]:
            raise CommandError(f"{device} is moving")
        if self.grid.is_breaker[switch]:
            self._protection.commanded(switch)
        if self.state.closed[switch] != close:
            self.state.moving[switch] = True
            self._scheduler.call_later(self._timings.travel_s, partial(self._arrive, switch, close))
        self._telemetry.report_status()

    def inject_fault(self, name: str, permanent: bool = True) -> None:
        """Fault a line, transformer or bus. A passing fault is gone once it has been de-energised.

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
        self._protection.return_sources()

    def _arrive(self, switch: int, close: bool) -> None:
        self.state.closed[switch], self.state.moving[switch] = close, False
        self._changed()

    def _changed(self) -> None:
        self._protection.watch()
        self._telemetry.report_status()
        if not self._measurement_due:
            self._measurement_due = True
            self._scheduler.call_later(self._timings.measure_s, self._measure)

    def _measure(self) -> None:
        self._measurement_due = False
        self._telemetry.report_measurements()
