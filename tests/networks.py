"""Small networks, written as they are drawn."""

from functools import cache

from plant_models import Bus, Line, Load, Network, Source, Switch, SwitchKind
from plant_models.files import load_network

_KIND_BY_PREFIX = {"CB": SwitchKind.BREAKER, "DS": SwitchKind.DISCONNECTOR}


def drawn(*rows, load_kw=None, capacity_kw=None, rating_a=None, manual=(), km=1.0):
    """Each row alternates sections and switches: "S1 CB1 A SW1 B (T1) C".

    A section whose name starts with S is a source's busbar. Any other is a line, with 100 kW and one customer for
    each 100 kW at its far end. A switch in brackets is normally open; CB... is a breaker and DS... a disconnector.
    """
    load_kw, capacity_kw, rating_a = load_kw or {}, capacity_kw or {}, rating_a or {}
    words = [row.split() for row in rows]
    sections = list(dict.fromkeys(name for row in words for name in row[::2]))
    sources = [name for name in sections if name.startswith("S")]
    lines = [name for name in sections if name not in sources]
    switches, entered = [], set()
    for row in words:
        for near, switch, far in zip(row[::2], row[1::2], row[2::2], strict=False):
            name, closed = switch.strip("()"), not switch.startswith("(")
            end = "in" if closed and far in lines and far not in entered else "bus"
            entered |= {far} if end == "in" else set()
            kind = _KIND_BY_PREFIX.get(name[:2], SwitchKind.LOAD_BREAK)
            place = {"bus": f"{near} bus", "to": f"{far} {end}"}
            switches.append(Switch(name=name, **place, kind=kind, normally_closed=closed, remote=name not in manual))
    buses = [f"{name} bus" for name in sections] + [f"{name} in" for name in lines]
    kw = {name: load_kw.get(name, 100) for name in lines}
    return Network(
        name="drawn",
        buses=[Bus(name=name, nominal_kv=11) for name in buses],
        lines=[
            Line(
                name=name,
                from_bus=f"{name} in",
                to_bus=f"{name} bus",
                r_ohm=0.2 * km,
                x_ohm=0.2 * km,
                length_km=km,
                rating_a=rating_a.get(name, 400),
            )
            for name in lines
        ],
        loads=[Load(name=n, bus=f"{n} bus", p_kw=kw[n], customers=round(kw[n] / 100)) for n in lines if kw[n]],
        sources=[Source(name=name, bus=f"{name} bus", capacity_kw=capacity_kw.get(name)) for name in sources],
        switches=switches,
    )


def changed(network, table, **changes_by_name):
    """A copy with some equipment altered: changed(network, "switches", T1={"remote": False})."""
    rows = tuple(row.model_copy(update=changes_by_name.get(row.name, {})) for row in getattr(network, table))
    return network.model_copy(update={table: rows})


@cache
def oberrhein():
    return load_network("pandapower:mv_oberrhein")


def steps_of(plan):
    return [f"{step.action} {step.device}" for step in plan.steps]
