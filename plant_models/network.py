"""The network model: equipment, its ratings and the normal switch positions. It holds no live state."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

Name = Annotated[str, Field(min_length=1, max_length=200)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Equipment(_Record):
    name: Name


class Bus(Equipment):
    nominal_kv: PositiveFloat
    xy: tuple[float, float] | None = None


class Branch(Equipment):
    """A line or transformer. `emergency_percent` is the loading that it can bear during a repair, if known."""

    from_bus: Name
    to_bus: Name
    emergency_percent: PositiveFloat | None = None


class Line(Branch):
    """A line or cable as a pi section. The figures are for its whole length, all parallel circuits together."""

    r_ohm: NonNegativeFloat
    x_ohm: float
    rating_a: PositiveFloat
    c_nf: NonNegativeFloat = 0.0
    g_us: NonNegativeFloat = 0.0
    length_km: NonNegativeFloat = 0.0
    route: tuple[tuple[float, float], ...] = ()


class Transformer(Branch):
    """Two windings, with `from_bus` on the high-voltage side. `tap_ratio` scales the voltage of the tapped winding."""

    rating_kva: PositiveFloat
    from_kv: PositiveFloat
    to_kv: PositiveFloat
    uk_percent: float
    ukr_percent: float = 0.0
    iron_loss_kw: NonNegativeFloat = 0.0
    no_load_percent: NonNegativeFloat = 0.0
    shift_degree: float = 0.0
    tap_side: Literal["from", "to"] = "from"
    tap_ratio: PositiveFloat = 1.0
    derating: PositiveFloat = 1.0

    @model_validator(mode="after")
    def _has_impedance(self) -> Self:
        if self.uk_percent == 0 or abs(self.ukr_percent) > abs(self.uk_percent):
            raise ValueError("uk_percent must be nonzero and no smaller than ukr_percent")
        return self


class Load(Equipment):
    """Constant power. `priority` weights each kW when not everything can be restored."""

    bus: Name
    p_kw: NonNegativeFloat
    q_kvar: float = 0.0
    customers: NonNegativeInt = 1
    priority: PositiveFloat = 1.0


class Generator(Equipment):
    """Grid-following, at constant power: it cannot supply an island."""

    bus: Name
    p_kw: float
    q_kvar: float = 0.0


class Shunt(Equipment):
    """Constant impedance, given by what it draws at nominal voltage. A capacitor bank has negative `q_kvar`."""

    bus: Name
    p_kw: float = 0.0
    q_kvar: float = 0.0


class Source(Equipment):
    """An infeed that holds its voltage. Without `capacity_kw` only the equipment behind it limits it."""

    bus: Name
    voltage_pu: PositiveFloat = 1.0
    angle_degree: float = 0.0
    capacity_kw: NonNegativeFloat | None = None


class SwitchKind(StrEnum):
    BREAKER = "breaker"
    LOAD_BREAK = "load-break"
    DISCONNECTOR = "disconnector"


class Switch(Equipment):
    """Sits between `bus` and `to`, which is another bus, or a line or transformer that ends at `bus`."""

    bus: Name
    to: Name
    kind: SwitchKind = SwitchKind.LOAD_BREAK
    normally_closed: bool = True
    remote: bool = True
    has_indicator: bool = True
    has_lockout_signal: bool = True  # for a breaker; without it a lockout is inferred from the time that it stays open


class Network(_Record):
    """A distribution network: its equipment, ratings and normal switch positions. It is immutable.

    Attributes
    ----------
    buses, lines, transformers, loads, generators, shunts, sources, switches : tuple
        Names are unique among the things that can fail (buses, lines, transformers, sources), among the things that
        report (switches, sources), and within each other list.
    notes : tuple of str
        What an importer changed or left out.

    Examples
    --------
    >>> from plant_models import Bus, Network, Source
    >>> Network(buses=[Bus(name="Busbar", nominal_kv=11)], sources=[Source(name="Infeed", bus="Busbar")]).frequency_hz
    50.0
    """

    format_version: Literal[1] = 1
    name: str = ""
    frequency_hz: PositiveFloat = 50.0
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...] = ()
    transformers: tuple[Transformer, ...] = ()
    loads: tuple[Load, ...] = ()
    generators: tuple[Generator, ...] = ()
    shunts: tuple[Shunt, ...] = ()
    sources: tuple[Source, ...]
    switches: tuple[Switch, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def branches(self) -> tuple[Line | Transformer, ...]:
        return (*self.lines, *self.transformers)

    def with_load_scale(self, scale: float) -> Self:
        """A copy with every load multiplied by `scale`."""
        loads = (
            load.model_copy(update={"p_kw": load.p_kw * scale, "q_kvar": load.q_kvar * scale}) for load in self.loads
        )
        return self.model_copy(update={"loads": tuple(loads)})

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        problems = [*self._repeated_names(), *self._bad_connections()]
        if not self.sources:
            problems.append("the network has no source")
        if problems:
            more = f"; and {len(problems) - 10} more" if len(problems) > 10 else ""
            raise ValueError("; ".join(problems[:10]) + more)
        return self

    def _repeated_names(self) -> Iterator[str]:
        groups: list[Iterable[Equipment]] = [
            (*self.buses, *self.branches, *self.sources),
            (*self.switches, *self.sources),
            self.loads,
            self.generators,
            self.shunts,
        ]
        for group in groups:
            counts = Counter(item.name for item in group)
            yield from (f"the name {name!r} is used {count} times" for name, count in counts.items() if count > 1)

    def _bad_connections(self) -> Iterator[str]:
        kv = {bus.name: bus.nominal_kv for bus in self.buses}
        ends = {branch.name: (branch.from_bus, branch.to_bus) for branch in self.branches}
        attached = [(name, bus) for name, buses in ends.items() for bus in buses]
        for group in (self.loads, self.generators, self.shunts, self.sources, self.switches):
            attached += [(item.name, item.bus) for item in group]
        yield from (f"{name!r} is on the unknown bus {bus!r}" for name, bus in attached if bus not in kv)
        yield from (f"{name!r} has both ends on {a!r}" for name, (a, b) in ends.items() if a == b)
        for switch in self.switches:
            if switch.to in ends:
                if switch.bus not in ends[switch.to]:
                    yield f"{switch.name!r} is at {switch.bus!r}, where {switch.to!r} does not end"
            elif switch.to not in kv:
                yield f"{switch.name!r} leads to the unknown equipment {switch.to!r}"
            elif switch.to == switch.bus:
                yield f"{switch.name!r} has both ends on {switch.bus!r}"
            elif kv.get(switch.bus, kv[switch.to]) != kv[switch.to]:
                yield f"{switch.name!r} joins buses of different nominal voltage"
