"""What each action does to the plant, or asks of the controller."""

from blocks.flisr import Refused
from gridmend.controller.controller import Controller
from gridmend.verification.scenarios import actions
from gridmend.verification.scenarios.equipment import SIGNALS
from gridmend.verification.scenarios.gateway import Gateway
from plant_models.signals import Position, Quality, Signal
from plant_models.simulation import SimulatedPlant
from plant_models.simulation.indicators import INDICATOR_SIGNALS

_BY = "scenario"
_QUALITIES = {"lies": Quality.GOOD, "overridden": Quality.OVERRIDDEN, "uncertain": Quality.STALE}
_SWITCHED_BY = {"open-remotely": "another control centre", "shed": "a frequency relay"}


def disturb(plant: SimulatedPlant, gateway: Gateway | None, action: actions.PlantAction) -> None:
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
                "vt-fuse": plant.set_vt_fuse,
            }
            setters[action.do](action.on, action.active)
        case actions.PointFailure(state="healthy"):
            for signal in _signals(action):
                plant.release_point(action.on, signal)
        case actions.PointFailure():
            value = int(Position[action.value.upper()]) if isinstance(action.value, str) else action.value
            for signal in _signals(action):
                shown = None if value is None else signal.value_type(False if signal is Signal.FAULT_REVERSE else value)
                plant.force_point(action.on, signal, shown, _QUALITIES[action.state])
        case actions.SlowReports():
            plant.set_extra_delay(action.on, action.delay_s)
        case actions.Plc():
            assert gateway is not None
            gateway.set_stopped(action.endpoint, action.state == "stopped")
        case actions.Link():
            (gateway or plant).set_link(action.state)
        case actions.Load():
            plant.set_load(action.scale, action.feeder)
        case actions.ByHand():
            plant.switch_by_hand(action.on, action.do.startswith("close"), _SWITCHED_BY.get(action.do, "a crew"))


def _signals(action: actions.PointFailure) -> tuple[Signal, ...]:
    """`fault` stands for an indicator of any kind. A directional one that is set shows forward."""
    return INDICATOR_SIGNALS if action.point == "fault" else (SIGNALS[action.point],)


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
