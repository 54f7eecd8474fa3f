"""Equipment by name: the list for searching, and the details of one piece."""

from collections.abc import Iterator

import numpy as np

from blocks.flisr.names import switch_names
from blocks.flisr.orders import fed_by
from gridmend.console.models import Details, Equipment, Fact, Kind, Tag
from gridmend.console.telemetry import Telemetry
from gridmend.reporting.diagram import Condition
from plant_models.errors import unknown_name
from plant_models.grid import Grid

_SWITCH_FLAGS = {
    "locked_out": "locked out",
    "failed": "failed",
    "tagged": "tagged",
    "local": "local control",
    "fault_passed": "fault current passed",
}
_SECTION_FLAGS = {"faulted": "suspected fault", "under_work": "under work"}
_NOT_APPLICABLE = dict.fromkeys(("customers", "load_kw", "loading_percent"))
_NOT_APPLICABLE |= {"readings": [], "remote": False, "is_breaker": False}
_RATINGS = {
    "kind": ("Type", "{}"),
    "nominal_kv": ("Nominal voltage", "{:g} kV"),
    "from_bus": ("From", "{}"),
    "to_bus": ("To", "{}"),
    "bus": ("At", "{}"),
    "to": ("Towards", "{}"),
    "rating_a": ("Rating", "{:,.0f} A"),
    "rating_kva": ("Rating", "{:,.0f} kVA"),
    "from_kv": ("High side", "{:g} kV"),
    "to_kv": ("Low side", "{:g} kV"),
    "length_km": ("Length", "{:,.2f} km"),
    "capacity_kw": ("Capacity", "{:,.0f} kW"),
}
_READINGS = {
    "current_a": ("Current", "{:,.0f} A"),
    "power_kw": ("Power", "{:,.0f} kW"),
    "reactive_kvar": ("Reactive power", "{:,.0f} kvar"),
    "voltage_kv": ("Voltage", "{:,.2f} kV"),
    "openings": ("Openings", "{:,}"),
}


class Catalogue:
    def __init__(self, telemetry: Telemetry) -> None:
        self._telemetry, self._grid = telemetry, telemetry.grid
        entries = list(_entries(self._grid))
        self.equipment = [equipment for equipment, _ in entries]
        self._by_name = {(equipment.kind, equipment.name): (equipment, record) for equipment, record in entries}

    def feeders(self) -> list[str]:
        """The breakers that can have a mode of their own: those that are the only supply of some section."""
        grid, field = self._grid, self._telemetry.state.field
        return [name for name in switch_names(grid, grid.is_breaker) if fed_by(grid.switch(name), field).any()]

    def tags(self) -> list[Tag]:
        orders, grid = self._telemetry.state.orders, self._grid
        tags = [Tag(name=n, id=f"d{grid.switch(n)}", kind="switch", note=t) for n, t in orders.switch_tags.items()]
        for name, note in orders.section_tags.items():
            kinds: tuple[Kind, ...] = ("line", "transformer")
            kind: Kind = next((kind for kind in kinds if (kind, name) in self._by_name), "bus")
            tags.append(Tag(name=name, id=f"s{grid.section_of(name)}", kind=kind, note=note))
        return tags

    def details(self, kind: Kind, name: str, condition: Condition) -> Details:
        if (kind, name) not in self._by_name:
            raise unknown_name(kind, name, (other.name for other in self.equipment if other.kind == kind))
        equipment, record = self._by_name[kind, name]
        describe = self._of_switch if kind == "switch" else self._of_section
        facts = (
            dict(equipment) | _NOT_APPLICABLE | {"ratings": _facts(record, _RATINGS)} | describe(equipment, condition)
        )
        return Details.model_validate(facts)

    def _of_switch(self, equipment: Equipment, condition: Condition) -> dict[str, object]:
        grid, switch = self._grid, self._grid.switch(equipment.name)
        link = self._telemetry.link(switch)
        position = link.STATUS.position
        flags = [words for flag, words in _SWITCH_FLAGS.items() if getattr(condition, flag)[switch]]
        flags += ["hot-line tag"] * bool(link.STATUS.hot_line_tag)
        flags += ["unexplained flag"] * bool(self._telemetry.state.awaiting_inspection()[switch])
        flags += ["off normal"] * bool(condition.closed[switch] != grid.normal[switch])
        normal = Fact(label="Normally", value="closed" if grid.normal[switch] else "open")
        return {
            "state": "stale" if position is None else position.name.lower(),
            "flags": flags,
            "feeder": self._feeder(int(grid.sides[switch, 1]), condition) if condition.closed[switch] else None,
            "ratings": [*_facts(grid.network.switches[switch], _RATINGS), normal],
            "readings": _facts(link.MEASUREMENTS, _READINGS) + _facts(link.STATUS, _READINGS),
            "tags": [tag for tag in self.tags() if tag.id == equipment.id],
            "remote": bool(grid.remote[switch]),
            "is_breaker": bool(grid.is_breaker[switch]),
        }

    def _of_section(self, equipment: Equipment, condition: Condition) -> dict[str, object]:
        grid, section = self._grid, self._grid.section_of(equipment.section)
        is_live = grid.live(condition.closed, condition.supplying)[section]
        may_be_live = grid.live(condition.closed | condition.stale, condition.supplying)[section]
        is_surely_live = grid.live(condition.closed & ~condition.stale, condition.supplying)[section]
        flags = [words for flag, words in _SECTION_FLAGS.items() if getattr(condition, flag)[section]]
        flags += ["depends on a stale switch"] * bool(may_be_live != is_surely_live)
        if equipment.kind == "source":
            is_live = condition.supplying[grid.source_index[equipment.name]]
        branch = grid.branch_index.get(equipment.name)
        loading = np.nan if branch is None else condition.loading_percent[branch]
        return {
            "state": "live" if is_live else "dark",
            "flags": flags,
            "feeder": self._feeder(section, condition),
            "customers": int(grid.customers[section]),
            "load_kw": round(float(grid.load_kw[section]), 1),
            "loading_percent": None if np.isnan(loading) else round(float(loading), 1),
            "tags": [tag for tag in self.tags() if tag.id == f"s{section}"],
        }

    def _feeder(self, section: int, condition: Condition) -> str | None:
        """The name of the first breaker between a section and its source, or else of the source."""
        grid = self._grid
        feeding = grid.feeding_switches(condition.closed, condition.supplying)
        while (switch := int(feeding[section])) >= 0:
            if grid.is_breaker[switch]:
                return grid.switch_names[switch]
            section = grid.across(switch, section)
        sources = np.flatnonzero((grid.source_section == section) & condition.supplying)
        return grid.network.sources[sources[0]].name if len(sources) else None


def _entries(grid: Grid) -> Iterator[tuple[Equipment, object]]:
    def entry(element: str, kind: Kind, name: str, section: int) -> Equipment:
        return Equipment(id=element, kind=kind, name=name, section=grid.sections[section].name)

    network = grid.network
    for index, switch in enumerate(network.switches):
        yield Equipment(id=f"d{index}", kind="switch", name=switch.name, section=""), switch
    for index, source in enumerate(network.sources):
        yield entry(f"q{index}", "source", source.name, grid.source_section[index]), source
    for index, branch in enumerate(network.branches):
        kind: Kind = "line" if index < len(network.lines) else "transformer"
        yield entry(f"b{index}", kind, branch.name, grid.branch_section[index]), branch
    for bus, section in zip(network.buses, grid.bus_section.tolist(), strict=True):
        yield entry(f"s{section}", "bus", bus.name, section), bus


def _facts(record: object, wording: dict[str, tuple[str, str]]) -> list[Fact]:
    """A label and a formatted value for each field in `wording` that the record has."""
    values = ((getattr(record, name, None), *words) for name, words in wording.items())
    return [Fact(label=label, value=form.format(value)) for value, label, form in values if value is not None]
