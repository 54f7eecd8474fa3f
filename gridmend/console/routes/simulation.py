"""Routes that inject faults and failures into the simulated plant. The controller sees only their telemetry."""

from collections.abc import Awaitable, Callable

from fastapi import APIRouter

from blocks.flisr import Refused
from gridmend.console import bodies
from gridmend.console.context import AppContext, Context, OperatorName
from gridmend.console.models import Done
from opcua_config import SimulationClient
from plant_models.simulation.state import SwitchBehaviour

router = APIRouter(prefix="/api/simulation", tags=["simulation"])


@router.post("/fault")
async def inject_fault(body: bodies.Fault, context: AppContext, by: OperatorName) -> Done:
    """Fault a line, transformer or bus, or take a source's supply away."""
    context.controller.state.grid.require_faultable(body.name)
    change = "a permanent fault" if body.permanent else "a passing fault"
    return await _change(context, by, body.name, change, lambda plant: plant.inject_fault(body.name, body.permanent))


@router.post("/repair")
async def repair(body: bodies.Named, context: AppContext, by: OperatorName) -> Done:
    """Remove a fault. No switch moves."""
    context.controller.state.grid.require_faultable(body.name)
    return await _change(context, by, body.name, "a repair", lambda plant: plant.repair(body.name))


@router.post("/switch")
async def set_switch_behaviour(body: bodies.Behaviour, context: AppContext, by: OperatorName) -> Done:
    """Make a switch misbehave, or healthy again."""
    grid, device, behaviour = context.controller.state.grid, body.device, body.behaviour
    if not grid.is_breaker[grid.switch(device)] and behaviour is SwitchBehaviour.FAILS_TO_TRIP:
        raise Refused(f"{device} is not a breaker, so it cannot fail to trip")
    change = f"the behaviour '{behaviour}'"
    return await _change(context, by, device, change, lambda plant: plant.set_switch_behaviour(device, behaviour))


async def _change(
    context: Context, by: str, name: str, change: str, call: Callable[[SimulationClient], Awaitable[None]]
) -> Done:
    if context.simulator is None:
        raise Refused("this site has no simulated plant")

    async def journalled(plant: SimulationClient) -> None:
        await call(plant)
        context.controller.log.info("simulation_changed", by=by, device=name, change=change)

    await context.simulator.change(journalled)
    return Done()
