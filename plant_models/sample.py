"""The three-feeder 11 kV network of section 1.4 of the thesis, rebuilt from its text.

    substation B ─ CB1 ─ F1-head ─ ROS1 ─ F1-mid ─ ROS2 ─ F1-tail ─────────────┐
                                            ROS3                              ROS4
    substation A ─ CB2 ─ F2-head ─ ROS5 ─ F2-mid ─ ROS6 ─ F2-tail              │
                                            ┌──────ROS9──────┘                 │
    substation C ─ CB3 ─ F3-head ─ ROS7 ─ F3-mid ─ ROS8 ─ F3-tail ─────────────┘

The thesis gives no ratings. These leave each substation room for three more customers, but not for six.
"""

from plant_models.builder import NetworkBuilder
from plant_models.network import Bus, Line, Load, Network, Source, Switch, SwitchKind

_CUSTOMER_KW, _CUSTOMER_KVAR = 250.0, 80.0
_SUBSTATION_KW = 3000.0
_SECTION_KM = 1.5
_CUSTOMERS = {"head": 2, "mid": 3, "tail": 3}
_FEEDERS = {"F1": ("B", "CB1", "ROS1", "ROS2"), "F2": ("A", "CB2", "ROS5", "ROS6"), "F3": ("C", "CB3", "ROS7", "ROS8")}
_TIES = {"ROS3": ("F1-mid", "F2-mid"), "ROS4": ("F1-tail", "F3-tail"), "ROS9": ("F2-tail", "F3-mid")}


def sample_network() -> Network:
    """Each section is one line, such as `F1-mid`, with its customers on the bus at its far end."""
    net = NetworkBuilder()
    for row, (feeder, (substation, *devices)) in enumerate(_FEEDERS.items()):
        upstream = f"Busbar {substation}"
        net.buses.append(Bus(name=upstream, nominal_kv=11, xy=(0, -row)))
        net.sources.append(
            Source(name=f"Substation {substation}", bus=upstream, voltage_pu=1.02, capacity_kw=_SUBSTATION_KW)
        )
        for column, (device, (part, customers)) in enumerate(zip(devices, _CUSTOMERS.items(), strict=True), 1):
            section, bus = f"{feeder}-{part}", f"{feeder}-{part} bus"
            kind = SwitchKind.BREAKER if part == "head" else SwitchKind.LOAD_BREAK
            net.buses.append(Bus(name=bus, nominal_kv=11, xy=(column * _SECTION_KM, -row)))
            net.lines.append(_overhead_line(section, upstream, bus))
            net.switches.append(Switch(name=device, bus=upstream, to=section, kind=kind))
            net.loads += [
                Load(name=f"{section} customer {number}", bus=bus, p_kw=_CUSTOMER_KW, q_kvar=_CUSTOMER_KVAR)
                for number in range(1, customers + 1)
            ]
            upstream = bus
    net.switches += [
        Switch(name=tie, bus=f"{a} bus", to=f"{b} bus", normally_closed=False) for tie, (a, b) in _TIES.items()
    ]
    net.switches.sort(key=lambda switch: switch.name)
    return net.build(name="sample")


def _overhead_line(name: str, from_bus: str, to_bus: str) -> Line:
    return Line(
        name=name,
        from_bus=from_bus,
        to_bus=to_bus,
        length_km=_SECTION_KM,
        r_ohm=0.25 * _SECTION_KM,
        x_ohm=0.35 * _SECTION_KM,
        c_nf=10 * _SECTION_KM,
        rating_a=300,
    )
