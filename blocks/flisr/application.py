"""Wires the FLISR application for a network.

Substation ┐                      ┌─ CHANGED ─▶ Coordinator ◀─▶ Planning
Breaker    ├─ link ─▶ Station ────┤                 │ EXECUTE, FINISHED
Switch     ┘                      └─ OPERATE ◀─ Executor
"""

from dataclasses import dataclass

from structlog.typing import FilteringBoundLogger

from blocks.devices import Breaker, FieldBus, Substation, Switch
from blocks.flisr.coordinator import Coordinator
from blocks.flisr.executor import Executor
from blocks.flisr.incidents import IncidentBook
from blocks.flisr.live_state import LiveState
from blocks.flisr.planning import Planning
from blocks.flisr.settings import Settings
from blocks.flisr.station import Station
from blocks.standard import E_DELAY
from plant_models.grid import Grid
from plant_models.signals import FieldLink
from runtime import Block, Resource
from solvers.restoration import LimitCheck, Planner


@dataclass(frozen=True)
class Application:
    state: LiveState
    book: IncidentBook
    coordinator: Coordinator
    executor: Executor


def build_application(
    resource: Resource,
    grid: Grid,
    link: FieldLink,
    settings: Settings,
    log: FilteringBoundLogger,
    first_incident: int = 1,
) -> Application:
    """Add a block for each switch and source, named after it, and the blocks that control them."""
    state = LiveState(grid)
    book = IncidentBook(state, log, first_incident, settings.scale_to_measurements)
    taken = {*grid.switch_index, *grid.source_index}

    def add(name: str, block: Block, **parameters: object) -> None:
        while name in taken:
            name += "_"
        resource.add(name, block, **parameters)

    add("Station", station := Station(state, log))
    add("Coordinator", coordinator := Coordinator(state, book, settings.mode, log))
    add(
        "Planning",
        planning := Planning(Planner(grid, settings.solver, settings.limits, time_limit_s=settings.planning_s)),
    )
    add("Executor", executor := Executor(state, book, LimitCheck(grid, settings.limits), log))
    add("SettleTimer", settle_timer := E_DELAY(), DT=settings.settle_s)
    add("HoldTimer", hold_timer := E_DELAY(), DT=settings.hold_s)

    for source, target in (
        (station.CHANGED, coordinator.CHANGED),
        (coordinator.UNSETTLE, settle_timer.STOP),
        (coordinator.SETTLE, settle_timer.START),
        (settle_timer.EO, coordinator.SETTLED),
        (coordinator.REQUEST, planning.REQ),
        (planning.CNF, coordinator.PLANNED),
        (planning.ERROR, coordinator.UNPLANNED),
        (coordinator.EXECUTE, executor.RUN),
        (executor.FINISHED, coordinator.FINISHED),
        (station.CHANGED, executor.CHANGED),
        (executor.HOLD, hold_timer.START),
        (executor.RELEASE, hold_timer.STOP),
        (hold_timer.EO, executor.TIMEOUT),
        (executor.OPERATE, station.OPERATE),
        (station.DONE, executor.DONE),
        (station.FAILED, executor.FAILED),
    ):
        resource.connect(source, target)
    for writer, port, reader in (
        (coordinator, "SITUATION", planning),
        (planning, "PLAN", coordinator),
        (planning, "REASON", coordinator),
        (coordinator, "JOB", executor),
        (executor, "PROBLEM", coordinator),
        (executor, "DEVICE", station),
        (executor, "CLOSE", station),
        (station, "REASON", executor),
    ):
        resource.connect((writer, port), (reader, port))

    _add_devices(resource, grid, FieldBus(link), station, settings)
    return Application(state, book, coordinator, executor)


def _add_devices(resource: Resource, grid: Grid, bus: FieldBus, station: Station, settings: Settings) -> None:
    for name in grid.source_index:
        resource.connect(resource.add(name, Substation(bus, name)).link, station.substations, key=name)
    for name, is_breaker in zip(grid.switch_names, grid.is_breaker, strict=True):
        block = (Breaker if is_breaker else Switch)(bus, name, settings.command_timeout_s)
        resource.connect(resource.add(name, block).link, station.switches, key=name)
    bus.open()
