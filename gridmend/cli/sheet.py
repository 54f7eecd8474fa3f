"""Prints a plan as a switching sheet."""

from collections.abc import Sequence
from itertools import groupby

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gridmend.files.text import counted, listed, printable
from solvers.restoration import Plan, Step


def print_sheet(plan: Plan) -> None:
    console = Console(highlight=False, width=None if Console().is_terminal else 160)
    causes = [f"{name} locked out" for name in plan.tripped] + [f"{name} lost" for name in plan.lost_sources]
    _say(console, f"Fault on {listed(plan.faults)}: {', '.join(causes) or 'nothing tripped'}", "bold")
    _say(console, f"{plan.interrupted_kw:,.0f} kW interrupted")
    _print_stage(console, plan)
    if plan.follow_up is not None:
        _say(console, "Follow-up with a crew", "bold")
        _print_stage(console, plan.follow_up)
    if plan.return_steps:
        _say(console, "Return to normal, after the repair", "bold")
        console.print(_step_table(plan.return_steps))
    if plan.return_refusal:
        _say(console, f"No safe return to normal: {plan.return_refusal}", "bold")
    _say(console, f"Planned by {plan.solver} in {1000 * plan.seconds:.0f} ms", "dim")
    console.print()


def _print_stage(console: Console, plan: Plan) -> None:
    if plan.steps:
        console.print(_step_table(plan.steps))
    _say(console, f"{plan.unserved_kw:,.0f} kW left dark after {counted(len(plan.steps), 'step')}", "bold")
    by_reason = sorted(plan.dark, key=lambda dark: (dark.reason, dark.detail))
    for (reason, detail), group in groupby(by_reason, lambda dark: (dark.reason, dark.detail)):
        alike = list(group)
        names, load_kw = ", ".join(dark.section for dark in alike), sum(dark.load_kw for dark in alike)
        customers = counted(sum(dark.customers for dark in alike), "customer")
        _say(console, f"  {names} ({load_kw:,.0f} kW, {customers}): {reason}{': ' if detail else ''}{detail}")
    restored_kw = plan.interrupted_kw - plan.unserved_kw
    if plan.restorable_kw > restored_kw + 0.5:
        _say(console, f"{restored_kw:,.0f} kW restored; no plan could restore more than {plan.restorable_kw:,.0f} kW")


def _say(console: Console, text: str, style: str = "") -> None:
    console.print(Text(printable(text), style), soft_wrap=True)


def _step_table(steps: Sequence[Step]) -> Table:
    step, load, customers = (Column(heading, justify="right") for heading in ("Step", "kW", "Customers"))
    table = Table(step, "Action", "Device", "Purpose", load, customers, "Tightest margin", box=box.SIMPLE_HEAD)
    for number, one in enumerate(steps, 1):
        change = (f"{one.picked_up_kw:+,.0f}", f"{one.customers:+,}") if one.picked_up_kw or one.customers else ("", "")
        action = f"{one.action} by hand" if one.by_hand else one.action
        cells = (str(number), action, one.device, one.purpose, *change, str(one.margin or ""))
        table.add_row(*(Text(printable(cell)) for cell in cells))
    return table
