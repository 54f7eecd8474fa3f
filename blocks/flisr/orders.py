"""The operators' standing orders: modes, tags, and the block on restoration."""

from dataclasses import dataclass, field

import numpy as np

from blocks.devices import FieldState
from blocks.flisr.codec import NOT_STORED
from blocks.flisr.names import named_sections, named_switches
from blocks.flisr.settings import Mode, Settings
from plant_models.grid import Flags, Grid

SYSTEM = ""  # no breaker has this name


@dataclass(eq=False)
class StandingOrders:
    configured: dict[str, Mode] = field(default_factory=dict)  # the modes of the settings
    modes: dict[str, Mode] = field(default_factory=dict)  # of the system, and of feeders by their breakers
    switch_tags: dict[str, str] = field(default_factory=dict)  # the note, by name
    section_tags: dict[str, str] = field(default_factory=dict)
    blocked: bool = False
    lost: str = ""  # what was wrong with the journal, if that is why restoration is blocked
    revision: int = field(default=0, metadata=NOT_STORED)

    def adopt(self, settings: Settings) -> None:
        """An operator's mode outlasts a restart, but not a deliberate change of the configured one."""
        now = {SYSTEM: settings.mode, **settings.feeder_modes}
        kept = {name: mode for name, mode in self.modes.items() if self.configured.get(name) == now.get(name)}
        self.configured, self.modes = now, now | kept

    def check_names(self, grid: Grid) -> None:
        """A name that this network lacks has to fail at the start, not at the first fault."""
        self.modes = {name: Mode(mode) for name, mode in self.modes.items()}
        named_switches(grid, [*self.switch_tags, *self.feeder_modes])
        named_sections(grid, self.section_tags)

    @property
    def mode(self) -> Mode:
        return self.modes[SYSTEM]

    @property
    def feeder_modes(self) -> dict[str, Mode]:
        return {name: mode for name, mode in self.modes.items() if name != SYSTEM}

    def reason_for_block(self, field: FieldState) -> str:
        """Why nothing may be restored, if that is so."""
        if field.shedding.any():
            return "restoration is blocked for load shedding"
        if self.lost:
            return "restoration is blocked until an operator has checked what the journal lost"
        return "an operator has blocked all restoration" if self.blocked else ""

    def tagged(self, field: FieldState) -> Flags:
        return named_switches(field.grid, self.switch_tags) | field.hot_line

    def operable(self, field: FieldState) -> Flags:
        """The switches that a plan may use."""
        off = field.grid.beside(self._feeders_in(Mode.OFF, field))
        return field.grid.remote & field.certain & field.remote & ~self.tagged(field) & ~off

    def under_work(self, field: FieldState) -> Flags:
        """The sections with a tag, and those that a hot-line tag protects."""
        tagged = named_sections(field.grid, self.section_tags)
        for switch in np.flatnonzero(field.hot_line).tolist():
            tagged |= fed_by(switch, field)
        return tagged

    def reason_not_to_act(self, fault: Flags, field: FieldState) -> str:
        """Why a fault in these sections is not to be acted on, if it is not."""
        if reason := self.reason_for_block(field):
            return reason
        if self.mode in (Mode.OFF, Mode.RESTORE_ONLY):
            return f"the mode is {self.mode}"
        for feeder, mode in self.feeder_modes.items():
            if mode in (Mode.OFF, Mode.RESTORE_ONLY) and (fed_by(field.grid.switch(feeder), field) & fault).any():
                return f"the mode of feeder {feeder} is {mode}"
        return ""

    def wants_approval(self, touched: Flags, field: FieldState) -> bool:
        return self.mode is not Mode.AUTO or bool((self._feeders_in(Mode.ADVISE, field) & touched).any())

    def _feeders_in(self, mode: Mode, field: FieldState) -> Flags:
        sections = field.grid.flags([])
        for feeder in (name for name, its_mode in self.feeder_modes.items() if its_mode is mode):
            sections |= fed_by(field.grid.switch(feeder), field)
        return sections


def fed_by(switch: int, field: FieldState) -> Flags:
    """All that hangs from a switch, in the normal state or now."""
    grid, fed = field.grid, field.grid.flags([])
    for positions in (grid.normal, field.closed | field.tripped | field.locked_out):
        without = positions.copy()
        without[switch] = False
        fed |= grid.live(positions, grid.all_sources) & ~grid.live(without, grid.all_sources)
    return fed
