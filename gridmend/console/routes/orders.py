"""Routes for the operator's actions. The controller checks and journals each, as it does for OPC UA."""

from fastapi import APIRouter

from gridmend.console import bodies
from gridmend.console.context import AppContext, OperatorName
from gridmend.console.models import Done

router = APIRouter(prefix="/api", tags=["orders"])


@router.post("/incidents/{number}/approve")
async def approve(number: int, body: bodies.Approval, context: AppContext, by: OperatorName) -> Done:
    """Run the plan that awaits approval, if it is still the one that is quoted."""
    context.controller.operator.approve(number, by, body.plan)
    return Done()


@router.post("/incidents/{number}/reject")
async def reject(number: int, context: AppContext, by: OperatorName) -> Done:
    """Drop the plan that awaits approval. No other is made until the incident is resumed."""
    context.controller.operator.reject(number, by)
    return Done()


@router.post("/incidents/{number}/abort")
async def abort(number: int, context: AppContext, by: OperatorName) -> Done:
    """Stop the switching. A command that has been sent is completed, and no other follows."""
    context.controller.operator.abort(number, by)
    return Done()


@router.post("/incidents/{number}/resume")
async def resume(number: int, context: AppContext, by: OperatorName) -> Done:
    """Plan a stopped incident again."""
    context.controller.operator.resume(number, by)
    return Done()


@router.post("/incidents/{number}/return")
async def return_to_normal(number: int, context: AppContext, by: OperatorName) -> Done:
    """Report that the fault is repaired and the crew is clear. The return to normal needs no further approval."""
    context.controller.operator.return_to_normal(number, by)
    return Done()


@router.post("/mode")
async def set_mode(body: bodies.ModeChange, context: AppContext, by: OperatorName) -> Done:
    """Set the mode of the system or of one feeder. The stricter of the two applies."""
    context.controller.operator.set_mode(body.mode, body.feeder, by)
    return Done()


@router.post("/restoration-block")
async def block_restoration(body: bodies.RestorationBlock, context: AppContext, by: OperatorName) -> Done:
    """Block all restoration, as for load shedding, or lift the block."""
    context.controller.operator.block_restoration(body.blocked, by)
    return Done()


@router.post("/tag")
async def tag(body: bodies.NewTag, context: AppContext, by: OperatorName) -> Done:
    """A tagged switch is not operated. Other equipment has its section tagged, which is not energised."""
    context.controller.operator.tag(body.name, body.note, by)
    return Done()


@router.post("/untag")
async def untag(body: bodies.Named, context: AppContext, by: OperatorName) -> Done:
    """Remove a tag."""
    context.controller.operator.untag(body.name, by)
    return Done()


@router.post("/operate")
async def operate(body: bodies.Command, context: AppContext, by: OperatorName) -> Done:
    """One command, through the executor's checks. It answers once the position is confirmed."""
    await context.controller.operator.operate(body.device, body.action == "close", by)
    return Done()


@router.post("/clear-failure")
async def clear_failure(body: bodies.Device, context: AppContext, by: OperatorName) -> Done:
    """Report that a switch which failed a command is repaired."""
    context.controller.operator.clear_failure(body.device, by)
    return Done()


@router.post("/alarms/acknowledge")
async def acknowledge(body: bodies.Acknowledgement, context: AppContext, by: OperatorName) -> Done:
    """Acknowledge an alarm. An event's alarm is removed; a standing one stays until its condition ends."""
    context.live_state.alarms.acknowledge(body.id, by)
    return Done()
