"""The state of the network by name, which the journal keeps for replays. No decision depends on it."""

import json

import numpy as np

from blocks.devices import FieldState
from blocks.flisr.names import section_names, switch_names
from blocks.flisr.state import ControllerState


class ReplayState:
    """Asked at every event, so the text is made afresh only when a flag has changed."""

    def __init__(self, state: ControllerState, field: FieldState) -> None:
        """`field` is the concentrator's own, which is ahead of the coordinator's within a burst of reports."""
        self._state, self._field, self._flags, self._text = state, field, b"", ""

    def __call__(self) -> str:
        state, field, grid = self._state, self._field, self._state.grid
        moving = state.pending.awaited(field)
        switches = {
            "open": ~field.closed,
            "moving": moving,
            "stale": ~(field.certain | moving),
            "tagged": state.orders.tagged(field),
            "local": field.certain & ~field.remote & grid.remote,
            "failed": state.pending.failed,
            "tripped": field.tripped,
            "locked_out": field.locked_out,
            "fault_passed": field.fault_passed,
        }
        sections = {"faulted": state.suspect(), "under_work": state.orders.under_work(field)}
        flags = np.concatenate([*switches.values(), *sections.values(), field.supplying]).tobytes()
        if flags != self._flags:
            facts = {fact: switch_names(grid, holds) for fact, holds in switches.items() if holds.any()}
            facts |= {fact: section_names(grid, holds) for fact, holds in sections.items() if holds.any()}
            if lost := [name for name, source in grid.source_index.items() if not field.supplying[source]]:
                facts["lost"] = lost
            self._flags, self._text = flags, json.dumps(facts)
        return self._text
