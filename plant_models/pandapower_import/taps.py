"""What a tap changer does to its winding, by the rules of pandapower's power flow."""

import cmath
import math

from plant_models.pandapower_import.draft import Draft
from plant_models.pandapower_import.tables import Row, read_table

_IGNORED = "taps off neutral that are ignored, as in pandapower, for want of"


def at_tap_position(draft: Draft, row: Row) -> Row:
    """The row, with the figures that the characteristic table has for its tap position if it uses that table."""
    if not row.flag("tap_dependency_table", False):
        return row
    wanted = (row.number("id_characteristic_table"), row.number("tap_pos"))
    for entry in read_table(draft.net, "trafo_characteristic_table").values():
        if (entry.number("id_characteristic"), entry.number("step")) == wanted:
            figures = {column: value for column, value in entry.cells.items() if column.startswith("vk")}
            figures |= {"voltage_ratio": entry.positive("voltage_ratio"), "angle_deg": entry.number("angle_deg", 0.0)}
            return Row(row.table, row.index, {**row.cells, **figures})
    raise row.error(f"trafo_characteristic_table has no step {wanted[1]:g} for characteristic {wanted[0]:g}")


def tap_factor(draft: Draft, row: Row, side: str, changer: str = "tap") -> complex:
    """What the changer `tap` or `tap2` multiplies the voltage of the winding on `side` by."""
    if row.text(f"{changer}_side") != side:
        return 1
    if changer == "tap" and row.flag("tap_dependency_table", False):
        figures = at_tap_position(draft, row)
        return cmath.rect(figures.number("voltage_ratio"), math.radians(figures.number("angle_deg")))
    position = row.number(f"{changer}_pos", row.number(f"{changer}_neutral", 0.0))
    steps = position - row.number(f"{changer}_neutral", position)
    change = steps * row.number(f"{changer}_step_percent", 0.0) / 100
    step_angle = math.radians(row.number(f"{changer}_step_degree", 0.0))
    match row.text(f"{changer}_changer_type"):
        case "Ratio" | "Symmetrical":
            factor = 1 + cmath.rect(change, step_angle)
            if factor.real > 0:
                return factor
        case "Ideal":
            if abs(change) <= 2:
                return cmath.rect(1, steps * step_angle if step_angle else 2 * math.asin(change / 2))
        case _:
            if steps:
                draft.note(f"{_IGNORED} a tap_changer_type", row)
            return 1
    raise row.error(f"{changer}_pos {position:g} changes the voltage by {change:.0%}, which no tap changer can")


def star_point_factor(draft: Draft, row: Row, side: str) -> complex:
    """The same for a three-winding transformer's changer at the star point, which acts from the winding's far end."""
    factor = tap_factor(draft, row, side)
    if factor != 1 and row.cells.get("tap_step_degree") is None and not row.flag("tap_dependency_table", False):
        draft.note(f"{_IGNORED} a tap_step_degree", row)
        return 1
    return 1 / factor
