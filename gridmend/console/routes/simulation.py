"""Trouble for the simulated plant. The controller hears of it only through telemetry."""

from collections.abc import Awaitable, Callable

from fastapi import APIRouter

from blocks.flisr import Refused
from gridmend.console import bodies
from gridmend.console.desk import By, Desk, TheDesk
from gridmend.console.models import Done
from opcua_config import SimulationClient
from plant_models.simulation.state import SwitchBehaviour

router = APIRouter(prefix="/api/simulation", tags=["simulation"])


@router.post("/fault")
async def inject_fault(body: bodies.Fault, desk: TheDesk, by: By) -> Done:
    """Fault a line, transformer or bus, or take a source's supply away."""
    desk.controller.state.grid.require_faultable(body.name)
    change = "a permanent fault" if body.permanent else "a passing fault"
    return await _change(desk, by, body.name, change, lambda plant: plant.inject_fault(body.name, body.permanent))


@router.post("/repair")
async def repair(body: bodies.Named, desk: TheDesk, by: By) -> Done:
    """Remove a fault. No switch moves."""
    desk.controller.state.grid.require_faultable(body.name)
    return await _change(desk, by, body.name, "a repair", lambda plant: plant.repair(body.name))


@router.post("/switch")
async def set_switch_behaviour(body: bodies.Behaviour, desk: TheDesk, by: By) -> Done:
    """Make a switch misbehave, or healthy again."""
    grid, device, behaviour = desk.controller.state.grid, body.device, body.behaviour
    if not grid.is_breaker[grid.switch(device)] and behaviour is SwitchBehaviour.FAILS_TO_TRIP:
        raise Refused(f"{device} is not a breaker, so it cannot fail to trip")
    change = f"the behaviour '{behaviour}'"
    return await _change(desk, by, device, change, lambda plant: plant.set_switch_behaviour(device, behaviour))


async def _change(
    desk: Desk, by: str, name: str, change: str, call: Callable[[SimulationClient], Awaitable[None]]
) -> Done:
    if desk.simulator is None:
        raise Refused("this site has no simulated plant")

    async def journalled(plant: SimulationClient) -> None:
        await call(plant)
        desk.controller.log.info("simulation_changed", by=by, device=name, change=change)

    await desk.simulator.change(journalled)
    return Done()
