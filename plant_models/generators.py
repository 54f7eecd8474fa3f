"""Seeded medium-voltage networks, for tests and studies.

    grid ─ HV ─┬─ CB ─ T1 ─ CB ─ busbar A ─ CB ─ line ─ line ─┬─ line ─ (tie) ─ another feeder
               │                    │ coupler                 └─ line
               └─ CB ─ T2 ─ CB ─ busbar B ─ CB ─ ...

Equipment is sized from the load that it normally carries, so the normal state is within limits without a power flow.
The spare room varies: ratings, voltage and source capacity each bind in some restorations.
"""

import math
import random
from dataclasses import dataclass
from itertools import combinations

from plant_models.builder import NetworkBuilder
from plant_models.errors import InputError
from plant_models.network import Bus, Generator, Line, Load, Network, Source, Switch, SwitchKind, Transformer

MAX_SECTIONS = 100_000

_HIGH_KV, _MEDIUM_KV = 110.0, 11.0
_KVAR_PER_KW = 0.33  # at most: a power factor of 0.95
_KVA_PER_KW = 1.15  # at most, with losses
_KW_PER_CUSTOMER = 2.5


@dataclass(frozen=True)
class _Conductor:
    rating_a: float
    r_ohm_per_km: float
    x_ohm_per_km: float
    c_nf_per_km: float


_CONDUCTORS = (
    _Conductor(105, 1.20, 0.40, 9),
    _Conductor(145, 0.85, 0.38, 9),
    _Conductor(210, 0.55, 0.36, 10),
    _Conductor(280, 0.25, 0.12, 300),
    _Conductor(360, 0.16, 0.11, 380),
    _Conductor(480, 0.10, 0.10, 460),
)


def random_network(seed: int, feeders: int = 4, sections_per_feeder: int = 6) -> Network:
    """The same arguments give the same network. Each feeder has `sections_per_feeder` lines, besides its ties."""
    if min(feeders, sections_per_feeder) < 1 or feeders * sections_per_feeder > MAX_SECTIONS:
        raise InputError(
            f"a network needs at least one feeder of one section, and at most {MAX_SECTIONS} sections in all, "
            f"not {feeders} feeders of {sections_per_feeder}"
        )
    builder = _RandomBuilder(random.Random(seed), sections_per_feeder)
    substation = 0
    while (left := feeders - len(builder.feeders)) > 0:
        substation += 1
        builder.add_substation(f"S{substation}", min(left, builder.rng.randint(1, 4)))
    builder.add_ties()
    return builder.build(name=f"random {seed}")


class _RandomBuilder(NetworkBuilder):
    def __init__(self, rng: random.Random, sections_per_feeder: int) -> None:
        super().__init__()
        self.rng, self._sections = rng, sections_per_feeder
        self.feeders: list[list[str]] = []  # the buses of each

    def add_substation(self, name: str, feeders: int) -> None:
        rng, x = self.rng, len(self.feeders) + feeders / 2
        high = self._bus(f"{name} HV", x, -2, _HIGH_KV)
        busbars = [self._bus(f"{name} {side}", x + i / 2, 0) for i, side in enumerate("AB"[: rng.randint(1, 2)])]
        load_kw = [0.0] * len(busbars)
        for number in range(feeders):
            load_kw[number % len(busbars)] += self._add_feeder(busbars[number % len(busbars)])

        coupled = len(busbars) == 2 and rng.random() < 0.5
        if len(busbars) == 2:
            self._switch(f"{name} coupler", busbars[0], busbars[1], SwitchKind.BREAKER, closed=coupled)
        share_kw = sum(load_kw) / 2 if coupled else max(load_kw)
        rating_kva = 500 * math.ceil(share_kw * _KVA_PER_KW * rng.uniform(1.15, 3) / 500)
        for number, busbar in enumerate(busbars, 1):
            self._add_transformer(f"{name} T{number}", high, busbar, rating_kva)
        capacity_kw = round(sum(load_kw) * rng.uniform(1.15, 2)) + 50 if rng.random() < 0.4 else None
        voltage_pu = round(rng.uniform(1.02, 1.04), 3)
        self.sources.append(Source(name=name, bus=high, voltage_pu=voltage_pu, capacity_kw=capacity_kw))

    def add_ties(self) -> None:
        """Each feeder is tied to the next, often to the one after, and now and then to itself."""
        rng, pairs = self.rng, list[tuple[str, str]]()
        for number, feeder in enumerate(self.feeders):
            for other, likelihood in zip(self.feeders[number + 1 : number + 3], (1, 0.6), strict=False):
                if rng.random() < likelihood:
                    pairs.append((rng.choice(feeder[len(feeder) // 2 :]), rng.choice(other)))
            if len(feeder) > 2 and rng.random() < 0.25:
                pairs.append(rng.choice(list(combinations(feeder[-4:], 2))))
        for number, (start, end) in enumerate(pairs, 1):
            name = f"tie {number}"
            self._line(name, start, end, rng.choice(_CONDUCTORS), rng.uniform(0.2, 1.5))
            self._switch(f"{name} open point", start, name, self._line_switch_kind(), closed=False)
            if rng.random() < 0.4:
                self._switch(f"{name} end", end, name, SwitchKind.LOAD_BREAK)

    def _add_feeder(self, busbar: str) -> float:
        """Returns its load in kW."""
        rng, name, count = self.rng, f"F{len(self.feeders) + 1}", self._sections
        parents = [-1, *(i - 1 if rng.random() < 0.7 else rng.randrange(i) for i in range(1, count))]
        shares = [rng.uniform(0.2, 1) * (i == count - 1 or rng.random() < 0.85) for i in range(count)]
        kw_per_share = rng.uniform(1200, 4000) / sum(shares)
        load_kw = [round(share * kw_per_share, 1) for share in shares]
        carried_kw = load_kw.copy()
        for i in range(count - 1, 0, -1):
            carried_kw[parents[i]] += carried_kw[i]

        spare = rng.uniform(1.2, 3)
        conductors = [_conductor_for(spare * max(kw, carried_kw[0] / 3)) for kw in carried_kw]
        spans = [rng.uniform(0.5, 1.5) for _ in range(count)]
        drop_pu, depth = [0.0] * (count + 1), [0] * (count + 1)  # the extra entry is the busbar's
        for i, (parent, conductor) in enumerate(zip(parents, conductors, strict=True)):
            ohm = spans[i] * (conductor.r_ohm_per_km + _KVAR_PER_KW * conductor.x_ohm_per_km)
            drop_pu[i] = drop_pu[parent] + carried_kw[i] * ohm / (1000 * _MEDIUM_KV**2)
            depth[i] = depth[parent] + 1
        km_per_span = rng.uniform(0.015, 0.065) / max(drop_pu)

        buses = [self._bus(f"{name} bus {i + 1}", len(self.feeders) + i / count, depth[i]) for i in range(count)]
        for i, (parent, bus) in enumerate(zip(parents, buses, strict=True)):
            line, start = f"{name} line {i + 1}", buses[parent] if i else busbar
            self._line(line, start, bus, conductors[i], spans[i] * km_per_span)
            if i == 0 or rng.random() < 0.08:
                self._switch(f"{line} breaker", start, line, SwitchKind.BREAKER)
            elif rng.random() < 0.85:
                self._switch(f"{line} start", start, line, self._line_switch_kind())
            if rng.random() < 0.4:
                self._switch(f"{line} end", bus, line, self._line_switch_kind())
            if load_kw[i]:
                self._add_customers(bus, load_kw[i])
        self.feeders.append(buses)
        return carried_kw[0]

    def _add_customers(self, bus: str, p_kw: float) -> None:
        rng = self.rng
        customers = 1 if rng.random() < 0.1 else math.ceil(p_kw / _KW_PER_CUSTOMER)
        priority = rng.choice((2.0, 5.0, 10.0)) if rng.random() < 0.12 else 1.0
        q_kvar = round(p_kw * rng.uniform(0.1, _KVAR_PER_KW), 1)
        self.loads.append(
            Load(name=f"{bus} load", bus=bus, p_kw=p_kw, q_kvar=q_kvar, customers=customers, priority=priority)
        )
        if rng.random() < 0.15:
            generation_kw = round(p_kw * rng.uniform(0.2, 1.4), 1)
            self.generators.append(Generator(name=f"{bus} generator", bus=bus, p_kw=generation_kw))

    def _add_transformer(self, name: str, high: str, busbar: str, rating_kva: float) -> None:
        self.transformers.append(
            Transformer(
                name=name,
                from_bus=high,
                to_bus=busbar,
                rating_kva=rating_kva,
                from_kv=_HIGH_KV,
                to_kv=_MEDIUM_KV,
                uk_percent=10,
                ukr_percent=0.5,
                emergency_percent=130,
            )
        )
        self._switch(f"{name} HV breaker", high, name, SwitchKind.BREAKER)
        self._switch(f"{name} MV breaker", busbar, name, SwitchKind.BREAKER)

    def _bus(self, name: str, x: float, y: float, nominal_kv: float = _MEDIUM_KV) -> str:
        self.buses.append(Bus(name=name, nominal_kv=nominal_kv, xy=(round(x, 3), y)))
        return name

    def _line(self, name: str, start: str, end: str, conductor: _Conductor, length_km: float) -> None:
        self.lines.append(
            Line(
                name=name,
                from_bus=start,
                to_bus=end,
                r_ohm=conductor.r_ohm_per_km * length_km,
                x_ohm=conductor.x_ohm_per_km * length_km,
                c_nf=conductor.c_nf_per_km * length_km,
                rating_a=conductor.rating_a,
                length_km=length_km,
                emergency_percent=self.rng.choice((None, 120.0)),
            )
        )

    def _switch(self, name: str, bus: str, to: str, kind: SwitchKind, closed: bool = True) -> None:
        self.switches.append(Switch(name=name, bus=bus, to=to, kind=kind, normally_closed=closed))

    def _line_switch_kind(self) -> SwitchKind:
        return SwitchKind.DISCONNECTOR if self.rng.random() < 0.07 else SwitchKind.LOAD_BREAK


def _conductor_for(load_kw: float) -> _Conductor:
    current_a = load_kw * _KVA_PER_KW / (math.sqrt(3) * _MEDIUM_KV)
    return next((conductor for conductor in _CONDUCTORS if conductor.rating_a >= current_a), _CONDUCTORS[-1])
