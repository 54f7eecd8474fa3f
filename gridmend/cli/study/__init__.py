"""`gridmend study`: one module for each study's command, registered below."""

import typer

from gridmend.cli.study.blackout import blackout
from gridmend.cli.study.contingency import contingency
from gridmend.cli.study.placement import placement
from gridmend.cli.study.resilience import resilience

app = typer.Typer(help="Work out what automation is worth, with the controller's own planner.", no_args_is_help=True)
app.command()(contingency)
app.command()(placement)
app.command()(resilience)
app.command()(blackout)
