"""Valid networks of awkward shapes."""

import random

from plant_models import Bus, Line, Load, Network, Source, Switch, SwitchKind, Transformer

HOSTILE = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "=1+1", "a\nb\tc\r", "W" * 200, "変電所&amp;"]


def line(name, a, b, **more):
    return Line(name=name, from_bus=a, to_bus=b, r_ohm=1, x_ohm=1, rating_a=100, **more)


def chain(names, places=None):
    """A source and one feeder. Each name is that of a switch, and starts those of a bus and a line."""
    buses = ["top", *(f"{name[:190]} bus" for name in names)]
    return Network(
        buses=[Bus(name=bus, nominal_kv=11, xy=places and places[n]) for n, bus in enumerate(buses)],
        lines=[line(f"{name[:190]} line", buses[n], buses[n + 1]) for n, name in enumerate(names)],
        switches=[Switch(name=name, bus=buses[n], to=f"{name[:190]} line") for n, name in enumerate(names)],
        sources=[Source(name="source", bus="top")],
    )


def tangle(seed):
    """Meshes, parallel branches, couplers, switches in series, islands, and shared or missing coordinates."""
    chance = random.Random(seed)
    names = [f"bus {n}" for n in range(chance.randint(1, 30))]
    kv = {name: chance.choice([20, 20, 20, 110]) for name in names}
    places = [None, *((chance.uniform(7, 8), chance.uniform(48, 49)) for _ in range(chance.randint(1, 30)))]
    lines, transformers, switches = [], [], []

    def add_switch(bus, to):
        kind, closed = chance.choice(list(SwitchKind)), chance.random() < 0.8
        switches.append(Switch(name=f"switch {len(switches)}", bus=bus, to=to, kind=kind, normally_closed=closed))

    for number in range(chance.randint(0, 2 * len(names) - 2)):
        (a, b), name = chance.sample(names, 2), f"branch {number}"
        if kv[a] != kv[b]:
            ratings = {"rating_kva": 1, "from_kv": kv[a], "to_kv": kv[b], "uk_percent": 4}
            transformers.append(Transformer(name=name, from_bus=a, to_bus=b, **ratings))
        elif chance.random() < 0.25:
            add_switch(a, b)
            continue
        else:
            lines.append(line(name, a, b, route=chance.choices(places[1:], k=chance.choice([0, 0, 1, 3]))))
        for _ in range(chance.choice([0, 1, 2, 4])):
            add_switch(chance.choice([a, b]), name)
    return Network(
        buses=[Bus(name=name, nominal_kv=kv[name], xy=chance.choice(places)) for name in names],
        lines=lines,
        transformers=transformers,
        switches=switches,
        loads=[Load(name=name, bus=name, p_kw=1) for name in names[::2]],
        sources=[Source(name=f"source {n}", bus=chance.choice(names)) for n in range(chance.randint(1, 3))],
    )
