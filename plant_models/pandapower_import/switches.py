"""Imports the file's switches, and adds those that it lacks: at open points, or everywhere if it has none."""

from plant_models.network import Line, Switch, SwitchKind
from plant_models.pandapower_import.draft import LEFT_OUT_WITH, Draft
from plant_models.pandapower_import.tables import Row

_KIND_OF_TYPE = {"CB": SwitchKind.BREAKER, "DS": SwitchKind.DISCONNECTOR}
_BUS_COLUMNS = ("from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")


def add_switches(draft: Draft, ties: list[Line]) -> None:
    """Each of `ties` gets a normally open switch at its `to_bus`."""
    for row in draft.rows("switch"):
        _add_switch(draft, row)
    feeder_heads = _feeder_heads(draft)
    open_ends = {(line.name, line.to_bus) for line in ties}
    switchless = not draft.tables["switch"]
    for line in draft.lines:
        for bus in (line.from_bus, line.to_bus):
            is_open = (line.name, bus) in open_ends
            if is_open or switchless:
                name = draft.names.make("switch", f"{line.name} tie" if is_open else f"{line.name} at {bus}")
                kind = SwitchKind.BREAKER if bus in feeder_heads else SwitchKind.LOAD_BREAK
                draft.switches.append(Switch(name=name, bus=bus, to=line.name, kind=kind, normally_closed=not is_open))
    if switchless and draft.lines:
        breakers = sum(switch.kind is SwitchKind.BREAKER for switch in draft.switches)
        draft.note(
            "the file has no switches, so each line got one at each end",
            f"{len(draft.switches)} in all, with breakers ({breakers}) where a line leaves a source or a transformer",
        )


def _add_switch(draft: Draft, row: Row) -> None:
    bus, element = draft.bus(row), draft.switched_by(row)
    if element.table == "bus":
        to = draft.bus_of[element].name if element in draft.bus_of else None
    else:
        if row.number("bus") not in [element.cells.get(column) for column in _BUS_COLUMNS]:
            raise row.error(f"it is at bus {row.text('bus')}, where {element.label} does not end")
        to = draft.branch_at.get((element, bus.name)) if bus else None
    if bus is None or to is None:
        draft.note(LEFT_OUT_WITH, row)
        return
    if row.number("z_ohm", 0.0):
        draft.note("switches whose impedance is taken as zero", row)
    switch = row.build(
        Switch,
        name=draft.names.of(row, "switch"),
        bus=bus.name,
        to=to,
        kind=_KIND_OF_TYPE.get(row.text("type"), SwitchKind.LOAD_BREAK),
        normally_closed=row.flag("closed"),
    )
    draft.switches.append(switch)


def _feeder_heads(draft: Draft) -> set[str]:
    """The buses of sources, and the secondary buses of transformers."""
    windings = {name for (row, _), name in draft.branch_at.items() if row.table != "line"}
    secondaries = {transformer.to_bus for transformer in draft.transformers if transformer.name in windings}
    return secondaries | {source.bus for source in draft.sources}
