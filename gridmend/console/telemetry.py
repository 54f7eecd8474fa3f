"""Read-only access to what the controller knows of the network."""

from dataclasses import replace

import numpy as np

from blocks.devices import DeviceLink
from blocks.flisr import Stage
from blocks.flisr.concentrator import DataConcentrator
from blocks.flisr.names import switch_flags, switch_names
from gridmend.console import models
from gridmend.controller.controller import Controller
from gridmend.reporting.diagram import Condition
from plant_models.grid import Flags
from plant_models.signals import Position

_BUSY_STAGES = (Stage.UNLOCATED, Stage.DUE, Stage.APPROVED, Stage.EXECUTING)


class Telemetry:
    """Call its methods on the event loop's thread. They return copies, which any thread may use."""

    def __init__(self, controller: Controller) -> None:
        self.state, self.grid = controller.state, controller.state.grid
        self._concentrator = next(block for block in controller.device.walk() if isinstance(block, DataConcentrator))
        self._normal = Condition.normal(self.grid)

    def link(self, switch: int) -> DeviceLink:
        return self._concentrator.switches[self.grid.switch_names[switch]]

    def is_restoring(self) -> bool:
        """Whether the controller has urgent work, which the console's own should wait for."""
        state = self.state
        return not state.field.is_blind and bool(state.at(*_BUSY_STAGES) or state.field.reclosing.any())

    def condition(self) -> Condition:
        """The present state of the network, without the loading, which needs a power flow."""
        state, field = self.state, self.state.field
        doubtful = np.flatnonzero(~field.certain).tolist()
        moving = self._flags([switch for switch in doubtful if self.link(switch).STATUS.position is Position.MOVING])
        stale = ~field.certain & ~moving
        if state.pending.in_flight is not None:
            moving[state.pending.in_flight] = not stale[state.pending.in_flight]
        barred = np.flatnonzero(~field.remote & ~stale).tolist()
        return replace(
            self._normal,
            closed=field.closed.copy(),
            moving=moving,
            stale=stale,
            tagged=state.orders.tagged(field),
            local=self._flags([switch for switch in barred if self.link(switch).STATUS.local]),
            failed=state.pending.failed.copy(),
            locked_out=field.locked_out.copy(),
            fault_passed=field.fault_passed.copy(),
            supplying=field.supplying.copy(),
            faulted=state.suspect(),
            under_work=state.orders.under_work(field),
        )

    def dark(self, condition: Condition) -> Flags:
        """The sections that are normally supplied, and are not in this condition."""
        return self.grid.normally_live & ~self.grid.live(condition.closed, condition.supplying)

    def status(self, condition: Condition) -> models.Status:
        state, grid = self.state, self.grid
        dark, stale = state.tally(self.dark(condition)), int(condition.stale.sum())
        return models.Status(
            mode=state.orders.mode,
            feeder_modes=dict(state.orders.feeder_modes),
            restoration_blocked=state.orders.blocked,
            field="lost" if stale and state.field.is_blind else "degraded" if stale else "ok",
            devices_stale=stale,
            customers=int(grid.customers[grid.normally_live].sum()),
            customers_dark=dark["customers"],
            load_dark_kw=dark["load_kw"],
            off_normal=switch_names(grid, condition.closed != grid.normal),
        )

    def _flags(self, switches: list[int]) -> Flags:
        return switch_flags(self.grid, switches)
