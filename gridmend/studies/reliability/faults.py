"""The things that can fail, each with its rate and its repair time."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from gridmend.studies.reliability.assumptions import Reliability
from plant_models.errors import InputError, unknown_name
from plant_models.grid import Grid

KINDS = ("line", "transformer", "bus", "source")
VOLTAGES = {"low": (0.0, 1.0), "medium": (1.0, 52.0), "high": (52.0, float("inf"))}  # kV: above one, up to the other


@dataclass(frozen=True)
class Fault:
    name: str
    kind: str
    nominal_kv: float  # for a transformer, on its low side
    section: int | None  # None for a source, whose loss leaves nothing to isolate
    failures_per_year: float
    repair_h: float

    @property
    def place(self) -> int | str:
        """Faults in one place trip the same breakers and get the same plan."""
        return self.name if self.section is None else self.section


def faults_of(
    grid: Grid,
    reliability: Reliability,
    names: Collection[str] = (),
    kinds: Collection[str] = (),
    voltages: Collection[str] = (),
) -> list[Fault]:
    """The faults that pass every filter, in the network's order. At a rate of 0, only lines and `names` are kept."""
    for name in names:
        grid.require_faultable(name)
    for what, given, known in (("kind of equipment", kinds, KINDS), ("voltage level", voltages, VOLTAGES)):
        if unknown := [one for one in given if one not in known]:
            raise unknown_name(what, unknown[0], known)
    bands = [VOLTAGES[level] for level in voltages or VOLTAGES]
    faults = [
        fault
        for fault in _every_fault(grid, reliability)
        if (fault.name in names if names else fault.kind == "line" or fault.failures_per_year > 0)
        and fault.kind in (kinds or KINDS)
        and any(low < fault.nominal_kv <= high for low, high in bands)
    ]
    if not faults:
        raise InputError("there is no fault to study: no equipment that can fail is of the kind and voltage asked for")
    return faults


def _every_fault(grid: Grid, reliability: Reliability) -> Iterator[Fault]:
    network, lines = grid.network, reliability.lines
    kv = {bus.name: bus.nominal_kv for bus in network.buses}
    km = {line.name: line.length_km or lines.missing_length_km for line in network.lines}
    tables = (lines, reliability.transformers, reliability.buses, reliability.sources)
    buses = (
        {line.name: line.from_bus for line in network.lines},
        {transformer.name: transformer.to_bus for transformer in network.transformers},
        {name: name for name in kv},
        {source.name: source.bus for source in network.sources},
    )
    for kind, table, bus_of in zip(KINDS, tables, buses, strict=True):
        for name, bus in bus_of.items():
            per_km, each, repair_h = lines.failures_per_km_year, table.failures_per_year, table.repair_h
            if own := reliability.equipment.get(name):
                repair_h = own.repair_h or repair_h
                if own.failures_per_km_year is not None or own.failures_per_year is not None:
                    per_km, each = own.failures_per_km_year or 0.0, own.failures_per_year or 0.0
            section = None if kind == "source" else grid.section_of(name)
            yield Fault(name, kind, kv[bus], section, each + per_km * km.get(name, 0.0), repair_h)


def one_for_each_place(faults: Sequence[Fault]) -> dict[int | str, str]:
    """For each place, the name of one fault whose plan serves for all faults there."""
    return {fault.place: fault.name for fault in faults}
