"""A running controller: the FLISR application on a device of its own, writing to a journal."""

from functools import partial
from typing import Self

from blocks.flisr import ControllerState, Incident, NewerState, ProcessImage, Settings, build_application
from blocks.flisr.replay_state import ReplayState
from blocks.site import Logic
from gridmend.journal import Journal, JournalError, journal_logger
from gridmend.journal.logger import log_block_alarm, log_connection
from plant_models import Network, NetworkError
from plant_models.grid import Grid
from plant_models.signals import FieldLink
from runtime import Clock, Device, RealClock
from runtime.scheduler import QUEUE_LIMIT

_EVENTS_PER_DEVICE = 40  # a lost link and its return each report every point at once


class Controller:
    """A FLISR controller. It runs for the length of an `async with` block, and takes orders through `operator`.

    Parameters
    ----------
    network
        The model of the network that it controls.
    link
        Its way to the field devices, such as a `SimulatedPlant`.
    journal
        Where it records events, and finds its tags and incidents after a restart.
    settings
        By default `Settings()`, in which each plan waits for approval.
    clock
        By default a `RealClock`.
    logic
        A site's own interlocks, if it has any.

    Raises
    ------
    JournalError
        The journal is of another network, or of a later release.
    NetworkError
        The settings name a feeder that the network lacks.

    Examples
    --------
    >>> from gridmend import Controller, Journal, SimulatedPlant, VirtualClock, load_network
    >>> network, clock = load_network("sample"), VirtualClock()
    >>> plant = SimulatedPlant(network, clock)
    >>> async def plan_for_a_fault():
    ...     with Journal() as journal:
    ...         async with Controller(network, plant, journal, clock=clock) as controller:
    ...             plant.inject_fault("F1-tail")
    ...             await clock.sleep(60)
    ...             return controller.incidents[0].awaiting_approval
    >>> clock.run(plan_for_a_fault())
    ['open ROS2', 'close CB1']
    """

    def __init__(
        self,
        network: Network,
        link: FieldLink,
        journal: Journal,
        settings: Settings | None = None,
        clock: Clock | None = None,
        logic: Logic | None = None,
    ) -> None:
        self.network, self.settings, self.clock = network, settings or Settings(), clock or RealClock()
        self.log = journal_logger(journal, self.clock.now)
        self.device = Device("gridmend", self.clock, partial(log_block_alarm, self.log))
        resource = self.device.add_resource(
            "FLISR", queue_limit=QUEUE_LIMIT + _EVENTS_PER_DEVICE * len(network.switches)
        )
        grid = Grid(network)
        for feeder in self.settings.feeder_modes:
            grid.switch(feeder)
        try:
            self.state = ControllerState(grid, self.settings, self.clock, self.log, journal)
        except NewerState as error:
            raise JournalError(f"the journal is from a later release: {error}") from error
        except NetworkError as error:
            raise JournalError(
                f"the journal has tags or incidents from another network; give each its own state folder: {error}"
            ) from error
        image = ProcessImage(self.state.field)
        journal.watch(network, ReplayState(self.state, image.field))
        self.operator = build_application(resource, self.state, image, link, logic)

    @property
    def incidents(self) -> tuple[Incident, ...]:
        """The open ones, oldest first."""
        return tuple(self.state.incidents)

    def journal_connection(self, connected: bool, reason: str) -> None:
        log_connection(self.log, connected, reason)

    async def __aenter__(self) -> Self:
        name, settings = self.network.name or "an unnamed network", self.settings
        self.log.info("controller_started", network=name, mode=self.state.orders.mode, solver=settings.solver)
        for note in self.network.notes:
            self.log.warning("network_note", note=note)
        self.state.announce_recovery()
        await self.device.start()
        await self.device.idle()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.device.stop()
        self.log.info("controller_stopped")
