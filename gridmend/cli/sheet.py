"""A plan as a switching sheet."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gridmend.text import counted, listed, printable
from solvers.restoration import Plan, Step


def print_sheet(plan: Plan) -> None:
    console = Console(highlight=False, width=None if Console().is_terminal else 160)

    def say(text: str, style: str = "") -> None:
        console.print(Text(printable(text), style), soft_wrap=True)

    causes = [f"{name} locked out" for name in plan.tripped] + [f"{name} lost" for name in plan.lost_sources]
    say(f"Fault on {listed(plan.faults)}: {', '.join(causes) or 'nothing tripped'}", "bold")
    say(f"{plan.interrupted_kw:,.0f} kW interrupted")
    if plan.steps:
        console.print(_step_table(plan.steps))
    say(f"{plan.unserved_kw:,.0f} kW left dark after {counted(len(plan.steps), 'step')}", "bold")
    for dark in plan.dark:
        say(f"  {dark.section}: {dark.load_kw:,.0f} kW, {counted(dark.customers, 'customer')}: {dark.reason}")
    say(f"Planned by {plan.solver} in {1000 * plan.seconds:.0f} ms", "dim")
    console.print()


def _step_table(steps: Sequence[Step]) -> Table:
    numbers = (Column("kW", justify="right"), Column("Customers", justify="right"))
    table = Table(
        Column("Step", justify="right"), "Action", "Device", "Purpose", *numbers, "Tightest margin", box=box.SIMPLE_HEAD
    )
    for number, step in enumerate(steps, 1):
        load = (
            (f"{step.picked_up_kw:+,.0f}", f"{step.customers:+,}") if step.picked_up_kw or step.customers else ("", "")
        )
        cells = (str(number), step.action, step.device, step.purpose, *load, str(step.margin or ""))
        table.add_row(*(Text(printable(cell)) for cell in cells))
    return table
