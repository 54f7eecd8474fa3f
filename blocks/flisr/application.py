"""Wires the FLISR application for a network.

Substation ┐                            ┌─ FIELD ───▶ Coordinator ◀─▶ Planning, Indicators, Operator
Breaker    ├─ link ─▶ DataConcentrator ─┤      JOB, SNAPSHOT │ ▲ INTENT
Switch     ┘                            └─ OPERATE ◀─ Executor ┘
"""

from blocks.devices import Breaker, FieldBus, LastSeen, LockoutDetector, Substation, Switch
from blocks.flisr.concentrator import DataConcentrator
from blocks.flisr.coordinator import Coordinator
from blocks.flisr.executor import Executor
from blocks.flisr.indicator_link import IndicatorLink
from blocks.flisr.operator import Operator
from blocks.flisr.planning import Planning
from blocks.flisr.process_image import ProcessImage
from blocks.flisr.state import ControllerState
from blocks.site import Logic, SiteLogic
from blocks.standard import E_DELAY, E_RDELAY
from plant_models.signals import FieldLink
from runtime import Block, Resource
from solvers.restoration import LimitCheck, Planner


def build_application(
    resource: Resource, state: ControllerState, image: ProcessImage, link: FieldLink, logic: Logic | None = None
) -> Operator:
    """Add a block for each switch and source, named after it, and the blocks that control them."""
    grid, settings = state.grid, state.settings
    planner = Planner(grid, settings.solver, settings.limits, effort=settings.effort, time_limit_s=settings.planning_s)

    def add(name: str, block: Block, **parameters: object) -> None:
        while name in grid.switch_index or name in grid.source_index:
            name += "_"
        resource.add(name, block, **parameters)

    # Clients of the controller's OPC UA server know it by this name.
    add("Station", concentrator := DataConcentrator(image, state.log))
    veto = None
    if logic is not None:
        add("SiteLogic", site_logic := SiteLogic(logic, state.field, state.clock, state.log))
        resource.connect(concentrator.CHANGED, site_logic.CHANGED)
        resource.connect((concentrator, "FIELD"), (site_logic, "FIELD"))
        veto = site_logic.veto
    add("Coordinator", coordinator := Coordinator(state))
    add("Planning", planning := Planning(planner))
    add("Executor", executor := Executor(LimitCheck(grid, settings.limits), settings.hold_s, veto))
    add("Indicators", indicators := IndicatorLink(link, state.log))
    add("Operator", operator := Operator(state))
    add("SettleTimer", settle_timer := E_DELAY(), DT=settings.settle_s)
    add("OverloadTimer", overload_timer := E_DELAY(), DT=settings.overload_s)
    add("WakeTimer", wake_timer := E_RDELAY())
    add("HoldTimer", hold_timer := E_RDELAY())

    # The coordinator takes in each change before the executor acts on it, so it comes first wherever both listen.
    for source, *targets in (
        (concentrator.CHANGED, coordinator.CHANGED, executor.CHANGED),
        (concentrator.LOAD_CHANGED, coordinator.LOAD_CHANGED),
        (concentrator.ACCEPTED, coordinator.ACCEPTED),
        (concentrator.DONE, coordinator.DONE, executor.DONE),
        (concentrator.FAILED, coordinator.FAILED, executor.FAILED),
        (operator.CHANGED, coordinator.ORDERED, executor.CHANGED),
        (operator.MANUAL, coordinator.MANUAL),
        (coordinator.BUSY, operator.BUSY),
        (coordinator.UNSETTLE, settle_timer.STOP),
        (coordinator.SETTLE, settle_timer.START),
        (settle_timer.EO, coordinator.SETTLED),
        (coordinator.UNWATCH, overload_timer.STOP),
        (coordinator.WATCH, overload_timer.START),
        (overload_timer.EO, coordinator.WATCHED),
        (coordinator.SLEEP, wake_timer.START),
        (wake_timer.EO, coordinator.WOKEN),
        (coordinator.SERVICE, indicators.REQ),
        (indicators.CNF, coordinator.SERVICED),
        (coordinator.ASK, planning.REQ),
        (planning.CNF, coordinator.ANSWERED),
        (coordinator.EXECUTE, executor.RUN),
        (executor.LOOK, coordinator.LOOK),
        (coordinator.SHOWN, executor.SHOWN),
        (executor.RECORD, coordinator.RECORD),
        (coordinator.RECORDED, executor.RECORDED),
        (executor.REFUSED, coordinator.REFUSED),
        (executor.FINISHED, operator.FINISHED, coordinator.FINISHED),
        (executor.HOLD, hold_timer.START),
        (hold_timer.EO, executor.TIMEOUT),
        (executor.OPERATE, concentrator.OPERATE),
    ):
        for target in targets:
            resource.connect(source, target)
    for writer, ports, reader in (
        (concentrator, "FIELD FAILURE REASON", coordinator),
        (concentrator, "REASON", executor),
        (operator, "COMMAND", coordinator),
        (coordinator, "DT", wake_timer),
        (coordinator, "TASKS", indicators),
        (indicators, "POLLED", coordinator),
        (coordinator, "REQUEST", planning),
        (planning, "PROPOSAL", coordinator),
        (coordinator, "JOB SNAPSHOT OBJECTION", executor),
        (coordinator, "JOB", operator),
        (executor, "INTENT REFUSAL ENDING", coordinator),
        (executor, "ENDING", operator),
        (executor, "DT", hold_timer),
        (executor, "DEVICE CLOSE", concentrator),
    ):
        for port in ports.split():
            resource.connect((writer, port), (reader, port))

    _add_devices(resource, state, FieldBus(link), concentrator)
    return operator


def _add_devices(resource: Resource, state: ControllerState, bus: FieldBus, concentrator: DataConcentrator) -> None:
    grid, settings = state.grid, state.settings
    for name in grid.source_index:
        resource.connect(resource.add(name, Substation(bus, name)).link, concentrator.substations, key=name)
    for switch, name in enumerate(grid.switch_names):
        if grid.is_breaker[switch]:
            detector = LockoutDetector(settings.lockout_s, settings.prove_s, _last_seen(state, switch))
            block: Switch = Breaker(bus, name, settings.command_timeout_s, detector)
        else:
            block = Switch(bus, name, settings.command_timeout_s)
        resource.connect(resource.add(name, block).link, concentrator.switches, key=name)
    bus.open()


def _last_seen(state: ControllerState, breaker: int) -> LastSeen:
    field, sent = state.field, state.pending.unanswered.get(breaker)
    if sent is not None:  # if it is found open, it has obeyed, or may have closed and tripped and be about to reclose
        return LastSeen.IN_SERVICE if sent.close and not sent.given_up else LastSeen.OPEN
    if field.locked_out[breaker]:
        return LastSeen.LOCKED_OUT
    if field.tripped[breaker]:
        return LastSeen.TRIPPED
    return LastSeen.IN_SERVICE if field.closed[breaker] else LastSeen.OPEN
