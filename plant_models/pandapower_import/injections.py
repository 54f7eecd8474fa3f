"""Everything that draws or feeds power at one bus. Powers here are complex, in MW and Mvar."""

import math

from plant_models.network import Bus, Generator, Load, Shunt
from plant_models.pandapower_import.draft import Draft
from plant_models.pandapower_import.tables import Row, read_table


def add_injections(draft: Draft) -> None:
    _add_loads(draft)
    _add_fixed_generation(draft)
    _add_voltage_controlling_generation(draft)
    _add_wards(draft)
    for row, [bus] in draft.in_service("shunt", "bus"):
        to_nominal = (bus.nominal_kv / row.positive("vn_kv", bus.nominal_kv)) ** 2
        _add_shunt(draft, row, bus, _shunt_power(draft, row) * to_nominal)


def _add_loads(draft: Draft) -> None:
    for row, [bus] in draft.in_service("load", "bus"):
        if any(row.number(column, 0.0) for column in row.cells if str(column).startswith(("const_z_", "const_i_"))):
            draft.note("voltage-dependent loads, taken as constant power", row)
        _add_load(draft, row, bus, _power(row) * _scaling(row))
    for row, [bus] in draft.in_service("asymmetric_load", "bus"):
        _add_load(draft, row, bus, _sum_of_phases(draft, row))
    for row, [bus] in draft.in_service("motor", "bus"):
        shaft_mw = row.non_negative("pn_mech_mw") * row.non_negative("loading_percent", 100.0) / 100
        p_mw = shaft_mw * _scaling(row) * 100 / row.positive("efficiency_percent", 100.0)
        if (cos_phi := row.positive("cos_phi")) > 1:
            raise row.error(f"cos_phi must not be above 1, but is {cos_phi:g}")
        _add_load(draft, row, bus, complex(p_mw, p_mw * math.tan(math.acos(cos_phi))))


def _add_fixed_generation(draft: Draft) -> None:
    for row, [bus] in draft.in_service("sgen", "bus"):
        _add_generator(draft, row, bus, _power(row) * _scaling(row))
    for row, [bus] in draft.in_service("asymmetric_sgen", "bus"):
        _add_generator(draft, row, bus, _sum_of_phases(draft, row))
    for row, [bus] in draft.in_service("storage", "bus"):
        draft.note("storage, as a generator fixed at its present power", row)
        _add_generator(draft, row, bus, -_power(row) * _scaling(row))


def _add_voltage_controlling_generation(draft: Draft) -> None:
    for row, [bus] in draft.in_service("gen", "bus"):
        if not row.flag("slack", False):
            p_mw = row.number("p_mw") * _scaling(row)
            _add_generator(draft, row, bus, complex(p_mw, _regulated_mvar(draft, row)))
    for row, [start, end] in draft.in_service("dcline", "from_bus", "to_bus"):
        draft.note("dc lines, as a generator at each end fixed at its power in the normal state", row)
        for bus, side in ((start, "from"), (end, "to")):
            drawn = complex(draft.solved(row, f"p_{side}_mw") or 0.0, draft.solved(row, f"q_{side}_mvar") or 0.0)
            name = draft.names.make("generator", f"{draft.names.known(row)} at {bus.name}")
            _add_generator(draft, row, bus, -drawn, name)


def _regulated_mvar(draft: Draft, row: Row) -> float:
    if (q_mvar := draft.solved(row, "q_mvar")) is None:
        draft.note("generators that hold a voltage, taken at zero reactive power", row)
        return 0.0
    draft.note("generators that hold a voltage, fixed at their reactive power in the normal state", row)
    return q_mvar


def _add_wards(draft: Draft) -> None:
    """A ward stands for a neighbouring grid, so it has no customers and does not scale with the loads."""
    for table in ("ward", "xward"):
        for row, [bus] in draft.in_service(table, "bus"):
            constant, at_nominal = _power(row, "s"), _power(row, "z")
            if table == "xward" and (voltage_pu := draft.solved(row, "vm_pu")) is not None:
                total = complex(draft.solved(row, "p_mw") or 0.0, draft.solved(row, "q_mvar") or 0.0)
                constant = total - at_nominal * voltage_pu**2 if voltage_pu else constant
            draft.note("wards, as a shunt and a generator fixed at its power in the normal state", row)
            _add_generator(draft, row, bus, -constant)
            _add_shunt(draft, row, bus, at_nominal)


def _shunt_power(draft: Draft, row: Row) -> complex:
    step = row.non_negative("step", 1)
    if not row.flag("step_dependency_table", False):
        return _power(row) * step
    characteristic = row.number("id_characteristic_table")
    for entry in read_table(draft.net, "shunt_characteristic_table").values():
        if (entry.number("id_characteristic"), entry.number("step")) == (characteristic, step):
            return _power(entry)
    raise row.error(f"shunt_characteristic_table has no step {step:g} for characteristic {characteristic:g}")


def _power(row: Row, part: str = "") -> complex:
    return complex(row.number(f"p{part}_mw"), row.number(f"q{part}_mvar"))


def _scaling(row: Row) -> float:
    return row.non_negative("scaling", 1.0)


def _sum_of_phases(draft: Draft, row: Row) -> complex:
    draft.note("unbalanced loads and generators, taken as balanced", row)
    return sum(_power(row, f"_{phase}") for phase in "abc") * _scaling(row)


def _add_load(draft: Draft, row: Row, bus: Bus, power: complex) -> None:
    name = draft.names.of(row, "load")
    if power.real < 0:
        draft.note("negative loads, taken as generators", row)
        _add_generator(draft, row, bus, -power, draft.names.make("generator", name))
        return
    load = row.build(
        Load,
        name=name,
        bus=bus.name,
        customers=row.non_negative("customers", 1),
        priority=row.positive("priority", 1.0),
        **_in_kilo(power),
    )
    draft.loads.append(load)


def _add_generator(draft: Draft, row: Row, bus: Bus, power: complex, name: str = "") -> None:
    name = name or draft.names.of(row, "generator")
    draft.generators.append(row.build(Generator, name=name, bus=bus.name, **_in_kilo(power)))


def _add_shunt(draft: Draft, row: Row, bus: Bus, power: complex) -> None:
    draft.shunts.append(row.build(Shunt, name=draft.names.of(row, "shunt"), bus=bus.name, **_in_kilo(power)))


def _in_kilo(power: complex) -> dict[str, float]:
    return {"p_kw": power.real * 1000, "q_kvar": power.imag * 1000}
