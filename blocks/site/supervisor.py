"""Runs a site's logic on its own IEC 61499 device, feeds it the switches' states, and checks it before commands."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from structlog.typing import FilteringBoundLogger

from blocks.devices import FieldState
from blocks.site.terminals import DEVICE_STATE, INTERLOCK
from plant_models.errors import InputError, unknown_name
from plant_models.grid import Flags, Grid
from runtime import Alarm, Clock, CompositeBlock, DataIn, Device, EventIn, Network, ServiceBlock, on

Logic: TypeAlias = Callable[[Network], object]  # Adds the site's blocks to an empty network, and connects them.

_MAX_REASON = 200


class SiteLogic(ServiceBlock):
    """Fails safe: after any alarm in the logic, its interlocks bar all that they guard until the next start."""

    CHANGED, FIELD = EventIn("FIELD"), DataIn(FieldState)

    def __init__(self, logic: Logic, field: FieldState, clock: Clock, log: FilteringBoundLogger) -> None:
        self._field, self._log, self._failure = field, log, ""
        self._device = Device("site", clock, self._on_alarm)
        self._logic = self._device.add_resource("Logic")
        logic(self._logic)
        self._device_states: list[tuple[DEVICE_STATE, int]] = []
        self._interlocks: dict[int, list[INTERLOCK]] = defaultdict(list)
        self._journalled: dict[INTERLOCK, tuple[bool, bool]] = {}
        for block, switch in interface_blocks_of(self._logic, field.grid):
            if isinstance(block, INTERLOCK):
                self._interlocks[switch].append(block)
                block.on_answer = partial(self._journal, block, switch)
            else:
                self._device_states.append((block, switch))

    def start(self) -> None:
        self.spawn(self._run())

    @on(CHANGED)
    def on_field_changed(self) -> None:
        self._field = self.FIELD
        self._update_device_states(self._field)

    def veto(self, switch: int, close: bool, field: FieldState, may_move: Flags) -> str | None:
        """Why the command is barred, or None. The logic first processes all its events for the present state."""
        guards = [block for block in self._interlocks.get(switch, ()) if close or block.guards_opening]
        if not guards:
            return None
        if self._logic.is_running and not self._failure:
            self._update_device_states(field, may_move)
            self._logic.scheduler.finish()
            if self._logic.scheduler.is_busy:
                self._fail("its events do not come to rest")
        if self._failure or not self._logic.is_running:
            return f"the site's logic, which interlocks it, has failed: {self._failure or 'it is not running'}"
        for block in guards:
            if not block.has_answered:
                return f"the interlock {_name(block)} has not answered yet"
            if not (block.ENA_CLS if close else block.ENA_OPN):
                reason = f": {block.REASON[:_MAX_REASON]}" if block.REASON else ""
                return f"the interlock {_name(block)} bars it{reason}"
        return None

    def _update_device_states(self, field: FieldState, may_move: Flags | None = None) -> None:
        if not self._failure:
            for block, switch in self._device_states:
                block.report(_outputs(field, switch, may_move is not None and may_move[switch]))

    async def _run(self) -> None:
        async with self._device:
            self._update_device_states(self._field)
            await self._device.stop_requested()
            self._fail("one of its blocks ended the run")

    def _on_alarm(self, alarm: Alarm) -> None:
        if self.resource.is_running:  # Events cut short by the controller's own stop are no failure.
            self._fail(str(alarm))

    def _fail(self, reason: str) -> None:
        if not self._failure:
            self._failure = reason
            self._device.request_stop()
            self._log.error("site_logic_failed", reason=reason)

    def _journal(self, block: INTERLOCK, switch: int) -> None:
        if self._journalled.get(block) != (answer := (block.ENA_CLS, block.ENA_OPN)):
            self._journalled[block] = answer
            device = self._field.grid.switch_names[switch]
            self._log.info("interlock_changed", device=device, block=_name(block), close=answer[0], open=answer[1])


def interface_blocks_of(network: Network, grid: Grid) -> Iterator[tuple[DEVICE_STATE | INTERLOCK, int]]:
    """Each DEVICE_STATE and INTERLOCK, at any depth, with the switch that it names."""
    for block in network.walk():
        if isinstance(block, DEVICE_STATE | INTERLOCK):
            pin = block.pins["DEVICE"]
            while pin.source is not None:
                outer = pin.source.block
                if not isinstance(outer, CompositeBlock) or outer.pins[pin.source.name] is pin.source:
                    raise InputError(f"{_name(block)}.DEVICE must be a constant, but {pin.source} feeds it")
                pin = outer.pins[pin.source.name]
            if (device := pin.values[pin.key]) not in grid.switch_index:
                raise InputError(f"{_name(block)}.DEVICE: {unknown_name('switch', str(device), grid.switch_names)}")
            yield block, grid.switch_index[device]


def _outputs(field: FieldState, switch: int, may_move: bool) -> dict[str, bool]:
    certain, closed = field.certain[switch] and not (may_move or field.tripped[switch]), field.closed[switch]
    (bus_live, far_live), (bus_dead, far_dead) = field.reads_live[switch], field.reads_dead[switch]
    outputs = {"OPEN": certain and not closed, "CLOSED": certain and closed}
    outputs |= {"BUS_LIVE": bus_live, "BUS_DEAD": bus_dead, "FAR_LIVE": far_live, "FAR_DEAD": far_dead}
    outputs |= {"FAULT_PASSED": field.fault_passed[switch], "LOCKED_OUT": field.locked_out[switch]}
    return {name: bool(value) for name, value in outputs.items()}


def _name(block: DEVICE_STATE | INTERLOCK) -> str:
    return ".".join(block.path[1:])
