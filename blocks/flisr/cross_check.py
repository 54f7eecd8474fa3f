"""Compares what the voltage and current sensors read with what the model and the positions imply."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocks.devices import FieldState
from plant_models.grid import Flags

_NO_CURRENT_A, _PLAIN_LOAD_A = 0.5, 20.0


class Disagreement(NamedTuple):
    device: str
    section: int
    reads_live: bool
    text: str


def sensed_live(field: FieldState, closed: Flags) -> Flags:
    """The sections in which a switch senses voltage, or one of the `closed` switches carries current."""
    carrying = field.carries_current[: len(closed)] & closed
    return field.grid.flags([*field.grid.sides[field.reads_live], *field.grid.sides[carrying].ravel()])


def supply_by_sensors(field: FieldState) -> Flags:
    """A source has failed if its busbar reads dead, and no sensor in what it alone feeds shows voltage or current.

    It supplies if one does, and its busbar does not read dead. Otherwise it stays as it was.
    """
    grid, supplying = field.grid, field.supplying.copy()
    reads_dead = field.source_reads_dead | grid.flags(grid.sides[field.reads_dead])[grid.source_section]
    if supplying.all() and not reads_dead.any():
        return supplying
    reads_dead &= ~field.source_reads_live  # its own sensor outweighs a switch's
    shows_life = sensed_live(field, field.closed)
    has_own_sign = field.source_reads_live | field.carries_current[len(field.closed) :]
    # Only what is certain can change a source's state: a stale tie neither explains voltage away nor proves it back.
    surely_closed = field.closed & field.certain
    fed_otherwise = grid.live(surely_closed, supplying & ~reads_dead)
    maybe_fed_otherwise = grid.live(field.closed | ~field.certain | field.tripped, supplying & ~reads_dead)
    for source in np.flatnonzero(reads_dead | ~supplying).tolist():
        busbar = grid.flags([grid.source_section[source]])
        fed = grid.reach(busbar, surely_closed) & ~(fed_otherwise if supplying[source] else maybe_fed_otherwise)
        is_alive = has_own_sign[source] or (fed & shows_life).any()
        if is_alive != reads_dead[source]:
            supplying[source] = is_alive
    return supplying


def feeders_read_live(field: FieldState, source: int) -> bool:
    """For a source that is taken to have failed: whether there is voltage or current that only it could supply."""
    grid = field.grid
    fed = grid.reach(grid.flags([grid.source_section[source]]), field.closed & field.certain)
    fed_otherwise = grid.live(field.closed | ~field.certain | field.tripped, field.supplying)
    return bool((fed & ~fed_otherwise & sensed_live(field, field.closed)).any())


def disagreements(field: FieldState, may_move: Flags) -> Iterator[Disagreement]:
    """`may_move` are the switches whose answer to a command is awaited. Their position counts as unknown."""
    grid, names = field.grid, field.grid.switch_names
    unknown = ~field.certain | field.tripped | may_move
    must_be_live = grid.live(field.closed & ~unknown, field.supplying)
    may_be_live = grid.live(field.closed | unknown, field.supplying)
    wrong = field.reads_dead & must_be_live[grid.sides] | field.reads_live & ~may_be_live[grid.sides]
    for switch, side in np.argwhere(wrong).tolist():
        section, is_live = int(grid.sides[switch, side]), bool(field.reads_live[switch, side])
        sensed, expected = ("voltage", "dead") if is_live else ("no voltage", "live")
        text = f"{names[switch]} senses {sensed} on {grid.sections[section].name}, which should be {expected}"
        yield Disagreement(names[switch], section, is_live, text)
    for source in np.flatnonzero(field.source_reads_dead & field.supplying).tolist():
        name = grid.network.sources[source].name
        text = f"{name} reads dead, though its feeders do not"
        yield Disagreement(name, int(grid.source_section[source]), False, text)

    carries, may_carry = field.carries_current[: len(names)], (field.closed | unknown) & may_be_live[grid.sides[:, 0]]
    for switch in np.flatnonzero(carries & ~may_carry).tolist():
        why = "should be dead" if field.closed[switch] else "reports open"
        yield Disagreement(
            names[switch], int(grid.sides[switch, 1]), True, f"{names[switch]} {why}, yet carries current"
        )
    idle = (field.current_a[: len(names)] < _NO_CURRENT_A) & field.closed & ~unknown & grid.within(must_be_live)
    for switch in np.flatnonzero(idle).tolist():
        if _must_carry_load(field, switch, must_be_live, field.closed | unknown):
            text = f"{names[switch]} carries no current, though it should be feeding load"
            yield Disagreement(names[switch], int(grid.sides[switch, 1]), False, text)


def _must_carry_load(field: FieldState, switch: int, live: Flags, may_be_closed: Flags) -> bool:
    grid, others = field.grid, may_be_closed.copy()
    others[switch] = False
    fed = live & ~grid.live(others, field.supplying)
    amps = grid.load_kw[fed].sum() / (np.sqrt(3) * grid.network.buses[grid.switch_bus[switch]].nominal_kv)
    return bool(amps >= _PLAIN_LOAD_A and not (fed & grid.generating).any())
