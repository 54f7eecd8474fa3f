"""Transformers with two and three windings, and series impedances, all as two-winding transformers."""

import cmath
import math
from typing import Any

from plant_models.network import Bus, Shunt, Transformer
from plant_models.pandapower_import.draft import LEFT_OUT, LEFT_OUT_WITH, Draft
from plant_models.pandapower_import.tables import Row
from plant_models.pandapower_import.taps import at_tap_position, star_point_factor, tap_factor

_SIDES = ("hv", "mv", "lv")
_UNLIMITED = 1e6  # as a derating factor


def add_transformers(draft: Draft) -> None:
    for row, [hv_bus, lv_bus] in draft.in_service("trafo", "hv_bus", "lv_bus"):
        _add_two_winding(draft, row, hv_bus, lv_bus)
    for row in draft.rows("trafo3w"):
        _add_three_winding(draft, row)
    for row, [start, end] in draft.in_service("impedance", "from_bus", "to_bus"):
        _add_impedance(draft, row, start, end)


def _add_two_winding(draft: Draft, row: Row, hv_bus: Bus, lv_bus: Bus) -> None:
    units, figures = row.positive("parallel", 1), at_tap_position(draft, row)
    hv_tap, lv_tap = (tap_factor(draft, row, side) * tap_factor(draft, row, side, "tap2") for side in ("hv", "lv"))
    if any(row.number(f"leakage_{part}_ratio_hv", 0.5) != 0.5 for part in ("resistance", "reactance")):
        draft.note("transformers whose leakage is taken as shared evenly between the windings", row)
    name = draft.names.of(row, "transformer")
    fields = {
        "name": name,
        "from_bus": hv_bus.name,
        "to_bus": lv_bus.name,
        "rating_kva": row.positive("sn_mva") * 1000 * units,
        "from_kv": row.positive("vn_hv_kv"),
        "to_kv": row.positive("vn_lv_kv"),
        "uk_percent": figures.number("vk_percent"),
        "ukr_percent": figures.number("vkr_percent"),
        "iron_loss_kw": row.non_negative("pfe_kw") * units,
        "no_load_percent": abs(row.number("i0_percent")),  # pandapower squares it
        "shift_degree": row.number("shift_degree", 0.0),
        "derating": row.positive("df", 1.0),
        "emergency_percent": row.emergency_percent(),
    }
    draft.transformers.append(row.build(Transformer, **_tapped(fields, hv_tap, lv_tap)))
    draft.branch_at |= {(row, bus.name): name for bus in (hv_bus, lv_bus)}


def _tapped(fields: dict[str, Any], from_tap: complex, to_tap: complex) -> dict[str, Any]:
    fields = fields | {"shift_degree": fields["shift_degree"] + math.degrees(cmath.phase(from_tap / to_tap))}
    if abs(to_tap) == 1:
        return fields | {"tap_side": "from", "tap_ratio": abs(from_tap)}
    if abs(from_tap) == 1:
        return fields | {"tap_side": "to", "tap_ratio": abs(to_tap)}
    # The model has one tap changer, so the `to` side's ratio is referred to the `from` side.
    return _refer_across_tap(fields, to_tap) | {"tap_side": "from", "tap_ratio": abs(from_tap / to_tap)}


def _refer_across_tap(fields: dict[str, Any], tap: complex) -> dict[str, Any]:
    """The figures once `tap` has moved to the other winding, which scales impedances by the square of its ratio."""
    square = abs(tap) ** 2
    impedances = {key: fields[key] * square for key in ("uk_percent", "ukr_percent")}
    return fields | impedances | {key: fields[key] / square for key in ("iron_loss_kw", "no_load_percent")}


def _add_three_winding(draft: Draft, row: Row) -> None:
    """The star equivalent.

    hv bus ── hv winding ── star point ─┬─ mv winding ── mv bus
                                        └─ lv winding ── lv bus
    """
    if not row.in_service:
        draft.note(LEFT_OUT, row)
        return
    draft.note("three-winding transformers, each as three windings round a star point", row)
    name = draft.names.of(row, "transformer")
    star_kv = draft.referred(row, "hv_bus", "bus").positive("vn_kv")
    star = Bus(name=draft.names.make("bus", f"{name} star"), nominal_kv=star_kv)
    draft.buses.append(star)
    for side, uk_percent in _star_impedances(at_tap_position(draft, row)).items():
        if not (bus := draft.bus(row, f"{side}_bus")):
            draft.note(LEFT_OUT_WITH, f"{name} {side}")
            continue
        has_core = (row.text("loss_side") or "hv") == side
        winding = draft.names.make("transformer", f"{name} {side}")
        fields: dict[str, Any] = {
            "name": winding,
            "from_bus": bus.name if side == "hv" else star.name,
            "to_bus": star.name if side == "hv" else bus.name,
            "rating_kva": row.positive(f"sn_{side}_mva") * 1000,
            "from_kv": row.positive("vn_hv_kv"),
            "to_kv": row.positive(f"vn_{side}_kv"),
            "uk_percent": math.copysign(abs(uk_percent), uk_percent.imag),
            "ukr_percent": uk_percent.real,
            "iron_loss_kw": row.non_negative("pfe_kw") if has_core else 0.0,
            "no_load_percent": abs(row.number("i0_percent")) if has_core else 0.0,
            "shift_degree": 0.0 if side == "hv" else row.number(f"shift_{side}_degree", 0.0),
            "emergency_percent": row.emergency_percent(),
        }
        if row.flag("tap_at_star_point", False):
            outer, inner = 1 + 0j, star_point_factor(draft, row, side)
        else:
            outer, inner = tap_factor(draft, row, side), 1 + 0j
        # The tap goes into the rated voltage at the star point, so that only the real terminal's current sets loading.
        fields = _refer_across_tap(fields, outer)
        fields["to_kv" if side == "hv" else "from_kv"] *= abs(inner / outer)
        fields["shift_degree"] += math.degrees(cmath.phase(outer / inner if side == "hv" else inner / outer))
        draft.transformers.append(row.build(Transformer, **fields))
        draft.branch_at[row, bus.name] = winding


def _star_impedances(row: Row) -> dict[str, complex]:
    """In percent of each winding's own rating. The file gives them between pairs, on the smaller one's rating."""
    mva = {side: row.positive(f"sn_{side}_mva") for side in _SIDES}
    pairs = {}
    for side, other in (("hv", "mv"), ("mv", "lv"), ("lv", "hv")):
        total, real = row.positive(f"vk_{side}_percent"), row.number(f"vkr_{side}_percent")
        if abs(real) > total:
            raise row.error(f"vkr_{side}_percent is larger than vk_{side}_percent")
        pairs[side, other] = complex(real, math.sqrt(total**2 - real**2)) / min(mva[side], mva[other])
    return {side: mva[side] * sum(z if side in pair else -z for pair, z in pairs.items()) / 2 for side in _SIDES}


def _add_impedance(draft: Draft, row: Row, start: Bus, end: Bus) -> None:
    """It is given per unit and may join two voltage levels, which a transformer can do and a line cannot."""
    draft.note("series impedances, each as a transformer of nominal ratio with no limit", row)
    z_pu = complex(row.number("rft_pu"), row.number("xft_pu"))
    if not cmath.isclose(z_pu, complex(row.number("rtf_pu", z_pu.real), row.number("xtf_pu", z_pu.imag))):
        draft.note("asymmetric impedances, taken at their from-to value both ways", row)
    name, base_kva = draft.names.of(row, "transformer"), row.positive("sn_mva") * 1000
    transformer = row.build(
        Transformer,
        name=name,
        from_bus=start.name,
        to_bus=end.name,
        rating_kva=base_kva,
        from_kv=start.nominal_kv,
        to_kv=end.nominal_kv,
        uk_percent=math.copysign(abs(z_pu), z_pu.imag) * 100,
        ukr_percent=z_pu.real * 100,
        derating=_UNLIMITED,
    )
    draft.transformers.append(transformer)
    for bus, letter in ((start, "f"), (end, "t")):
        p_kw, q_kvar = row.number(f"g{letter}_pu", 0.0) * base_kva, -row.number(f"b{letter}_pu", 0.0) * base_kva
        if p_kw or q_kvar:
            shunt_name = draft.names.make("shunt", f"{name} at {bus.name}")
            draft.shunts.append(row.build(Shunt, name=shunt_name, bus=bus.name, p_kw=p_kw, q_kvar=q_kvar))
