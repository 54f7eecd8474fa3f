"""What each action does to the plant, or asks of the controller."""

from blocks.flisr import Refused
from gridmend.controller import Controller
from gridmend.scenarios import actions
from plant_models.simulation import SimulatedPlant

_BY = "scenario"


def disturb(plant: SimulatedPlant, action: actions.PlantAction) -> None:
    match action:
        case actions.Fault(do="repair"):
            plant.repair(action.on)
        case actions.Fault():
            plant.inject_fault(action.on, permanent=action.do == "fault")
        case actions.SwitchBehaviour():
            plant.set_switch_behaviour(action.on, action.state, delay_s=action.delay_s)
        case actions.Indicator():
            plant.set_indicator(action.on, action.state, delay_s=action.delay_s)
        case actions.DeviceFlag():
            setters = {
                "local": plant.set_local,
                "hot-line-tag": plant.set_hot_line_tag,
                "stale": plant.set_stale,
                "load-shedding": plant.set_load_shedding,
            }
            setters[action.do](action.on, action.active)
        case actions.Link():
            plant.set_link(action.state)
        case actions.Load():
            plant.set_load(action.scale, action.feeder)
        case actions.ByHand():
            plant.switch_by_hand(action.on, action.do == "close-by-hand")


async def order(controller: Controller, action: actions.OperatorAction) -> None:
    """Raises Refused if the controller will not do it."""
    operator = controller.operator
    match action:
        case actions.SetMode():
            operator.set_mode(action.mode, action.feeder, by=_BY)
        case actions.Tag(do="tag"):
            operator.tag(action.on, action.note, by=_BY)
        case actions.Tag():
            operator.untag(action.on, by=_BY)
        case actions.Block():
            operator.block_restoration(action.active, by=_BY)
        case actions.Decision():
            _decide(controller, action)
        case actions.DeviceOrder(do="clear-failure"):
            operator.clear_failure(action.on, by=_BY)
        case actions.DeviceOrder():
            await operator.operate(action.on, action.do == "close", by=_BY)


def _decide(controller: Controller, action: actions.Decision) -> None:
    """A decision for every incident is refused only if it fits none."""
    decide = getattr(controller.operator, action.do.replace("-", "_"))
    numbers = [action.incident] if action.incident else [incident.number for incident in controller.incidents]
    reasons = []
    for number in numbers:
        try:
            decide(number, by=_BY)
        except Refused as refusal:
            reasons.append(str(refusal))
    if len(reasons) == len(numbers):
        raise Refused("; ".join(reasons) or "no incident is open")
