"""A blackout restoration as text: the switching sheet, and the sentences that the report shares with it."""

import io
from collections import defaultdict
from collections.abc import Iterator

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gridmend.files.text import counted, listed, printable
from gridmend.studies.blackout import rows
from plant_models.grid import Grid
from solvers.pickup import Pickup, Practice
from solvers.restoration import DarkSection

NOT_MODELLED = "Not modelled: frequency, inrush and switching surges, protection, and synchronising."


def text(grid: Grid, practice: Practice, pickup: Pickup) -> str:
    totals = rows.totals(grid, pickup)
    lines = [
        f"Blackout of {grid.network.name or 'the network'}: {totals['load_kw']:,.0f} kW dark",
        assumptions(practice, pickup),
        f"Stage 0 is dead switching, and takes {pickup.preparation_min:,.1f} min before the clock starts.",
    ]
    result = (
        f"{totals['served_kw']:,.0f} kW and {counted(totals['customers_served'], 'customer')} back after "
        f"{totals['duration_min']:,.1f} min, with {counted(totals['operations'], 'operation')}"
    )
    closing = [result, *outcome(pickup), NOT_MODELLED]
    return "\n".join([*map(printable, lines), *_table(pickup), *map(printable, closing)])


def assumptions(practice: Practice, pickup: Pickup) -> str:
    generation = "is counted" if practice.count_generation else "is off for as long"
    return (
        f"Cold load falls from {practice.cold_load_factor:g} times to normal in {practice.decay_min:g} min, and "
        f"generation {generation}. One close picks up at most {pickup.max_block_kw:,.0f} kW of cold load."
    )


def outcome(pickup: Pickup) -> Iterator[str]:
    """Sentences on unused sources, sections left dark and switches left off normal, with the reasons."""
    for source, reason in pickup.unused_sources.items():
        yield f"{source} is not used: {reason}"
    alike: dict[str, list[DarkSection]] = defaultdict(list)
    for dark in pickup.dark:
        alike[f"{dark.reason}: {dark.detail}" if dark.detail else dark.reason].append(dark)
    for why, group in alike.items():
        load_kw, customers = sum(dark.load_kw for dark in group), sum(dark.customers for dark in group)
        names = listed([dark.section for dark in group])
        yield f"Left dark: {names} ({load_kw:,.0f} kW, {counted(customers, 'customer')}): {why}"
    if pickup.off_normal:
        yield f"Not in the normal position at the end: {listed(pickup.off_normal)}"
    else:
        yield "Every switch ends in its normal position."


def _table(pickup: Pickup) -> list[str]:
    step, stage, minute, load, customers = (
        Column(heading, justify="right") for heading in ("Step", "Stage", "Minute", "kW", "Customers")
    )
    columns = step, stage, minute, "Action", "Device", "Purpose", load, customers, "Tightest margin"
    table = Table(*columns, box=box.SIMPLE_HEAD)
    for row in rows.steps(pickup):
        changes = row["picked_up_kw"] or row["customers"]
        cells = (
            str(row["step"]),
            str(row["stage"]),
            "" if row["time_min"] is None else f"{row['time_min']:,.1f}",
            f"{row['action']} by hand" if row["by_hand"] else row["action"],
            row["device"],
            row["purpose"],
            f"{row['picked_up_kw']:+,.0f}" if changes else "",
            f"{row['customers']:+,}" if changes else "",
            row["tightest"],
        )
        table.add_row(*(Text(printable(cell)) for cell in cells))
    Console(file=(output := io.StringIO()), width=600, color_system=None).print(table)
    return [line.rstrip() for line in output.getvalue().splitlines()]
