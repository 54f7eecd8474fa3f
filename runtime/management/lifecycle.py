"""The states of IEC 61499-1 that START, STOP, KILL and RESET move resources and blocks between."""

from enum import StrEnum
from typing import Any

from runtime import probes
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.datatypes import UNSET
from runtime.management.replies import Reason, RefusalError
from runtime.network import Network
from runtime.pins import DataPin, EventInput, Reaction, Sink, Source, ignore
from runtime.ports import Data, Var
from runtime.resource import Resource, cancel_activities
from runtime.service import ServiceBlock


class State(StrEnum):
    IDLE = "IDLE"
    RUNNING = "RUNNING"
    STOPPED = "STOPPED"
    KILLED = "KILLED"


TRANSITIONS = {
    "START": ((State.IDLE, State.STOPPED), State.RUNNING),
    "STOP": ((State.RUNNING,), State.STOPPED),
    "KILL": ((State.RUNNING,), State.KILLED),
    "RESET": ((State.STOPPED, State.KILLED), State.IDLE),
}
"""For each action, the states in which it is allowed and the state that it leads to."""


def next_state(subject: object, state: State, action: str) -> State:
    allowed, target = TRANSITIONS[action]
    if state not in allowed:
        raise RefusalError(Reason.INVALID_STATE, f"cannot {action} {subject}: it is {state.lower()}")
    return target


class Lifecycle:
    """The state of one resource and its blocks. A block has the resource's state until a request changes its own."""

    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self._is_killed = False
        self._own_states: dict[Block, State] = {}
        self._saved_reactions: dict[EventInput, Reaction] = {}

    @property
    def state(self) -> State:
        if self.resource.is_running:
            return State.RUNNING
        if self._is_killed:
            return State.KILLED
        return State.STOPPED if self.resource.starts else State.IDLE

    def state_of(self, block: Block) -> State:
        return self._own_states.get(block, self.state)

    def is_disabled(self, event_input: EventInput) -> bool:
        return event_input in self._saved_reactions

    async def change_resource(self, action: str) -> None:
        next_state(self.resource, self.state, action)
        blocks = list(self.resource.blocks.values())
        if action == "KILL":
            for block in blocks:
                self._disable_inputs(block)  # So that nothing more runs, not even what E_RESTART.STOP leads to.
        if action in ("STOP", "KILL"):
            await self.resource.stop()
        self._is_killed = action == "KILL"
        for block in blocks:
            self.clear_own_state(block)
        if action == "START":
            self.resource.start()
        elif action == "RESET":
            self.resource.starts = 0
            for block in blocks:
                _reset(block)

    def change_block(self, block: Block, action: str) -> None:
        former = self.state_of(block)
        state = next_state(block, former, action)
        if state is State.RUNNING:
            if not self.resource.is_running:
                raise RefusalError(Reason.INVALID_STATE, f"cannot START {block}: its resource is not running")
            self.clear_own_state(block)
            self.resource._start_services(block.walk())
            return
        self._set_own_state(block, state)
        if former is State.RUNNING:
            self.resource._stop_services(block.walk())
            cancel_activities(block.walk())
        elif action == "RESET":
            _reset(block)

    def add(self, name: str, block: Block) -> None:
        """In a running resource the block stays idle, as its parameters and connections are still to come."""
        if self.resource.is_running:
            self._set_own_state(Network.add(self.resource, name, block), State.IDLE)  # Resource.add would start it.
        else:
            self.resource.add(name, block)

    def clear_own_state(self, block: Block) -> None:
        """Let the block share the state of the resource again."""
        self._own_states.pop(block, None)
        for event_input in _event_inputs(block):
            if event_input in self._saved_reactions:
                probes.exchange_reaction(event_input, self._saved_reactions.pop(event_input))

    def _set_own_state(self, block: Block, state: State) -> None:
        self._own_states[block] = state
        self._disable_inputs(block)

    def _disable_inputs(self, block: Block) -> None:
        for event_input in _event_inputs(block):
            if event_input not in self._saved_reactions:
                self._saved_reactions[event_input] = probes.exchange_reaction(event_input, ignore)


def _event_inputs(block: Block) -> list[EventInput]:
    return [pin for inner in block.walk() for pin in inner.pins.values() if isinstance(pin, EventInput)]


def _reset(block: Block) -> None:
    """Restore the initial state and the initial values. Parameters and forced values stay."""
    for inner in block.walk():
        if isinstance(inner, BasicBlock):
            inner.state = inner.chart.state_names[0]
        _reset_private_state(inner)
        for port in inner.ports.values():
            if isinstance(port, Var):
                _restore(vars(inner), port)
        for pin in inner.pins.values():
            if isinstance(pin, DataPin) and not probes.is_forced(pin):
                _reset_pin(pin)


def _reset_private_state(block: Block) -> None:
    """Reset private attributes to the class's defaults, unless its own constructor may have stored settings there."""
    kind = type(block)
    if kind.__init__ is Block.__init__:
        for name in list(vars(block)):
            if name.startswith("_") and hasattr(kind, name) and not hasattr(ServiceBlock, name):
                delattr(block, name)


def _reset_pin(pin: DataPin) -> None:
    if isinstance(pin, Sink) and pin.parameter is not UNSET:
        pin.block._set_parameter(pin, pin.parameter)
        return
    adapter, is_in_adapter, _ = pin.name.rpartition(".")
    interface: Any = pin.block.pins[adapter].type if is_in_adapter else pin.block
    _restore(pin.values, interface.ports[pin.key])
    if isinstance(pin, Source):
        pin.value = pin.values.get(pin.key, UNSET)


def _restore(values: dict[str, Any], port: Data[Any]) -> None:
    if port.initial is UNSET:
        values.pop(port.name, None)
    else:
        values[port.name] = port.fresh_initial()
