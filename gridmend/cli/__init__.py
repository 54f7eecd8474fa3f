"""The `gridmend` command line. Each command imports its libraries only when it runs, so that `--help` is quick."""

import io
import sys

import typer

from gridmend.cli import (
    bench,
    campaign,
    certificate,
    check,
    demo,
    fb,
    generate,
    init,
    log,
    nodeset,
    peer,
    plan,
    plant,
    report,
    run,
    scenario,
    solve,
    study,
    user,
)
from gridmend.cli.exits import plain_errors

app = typer.Typer(
    help="Locate and isolate faults on a distribution network, and restore the customers round them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    plant.plant,
    check.check,
    run.run,
    peer.peer,
    init.init,
    plan.plan,
    log.log,
    report.report,
    scenario.scenario,
    bench.bench,
    campaign.campaign,
    solve.solve,
    generate.generate,
    nodeset.nodeset,
):
    app.command()(command)
app.add_typer(certificate.app, name="certificate")
app.add_typer(fb.app, name="fb")
app.add_typer(study.app, name="study")
app.add_typer(user.app, name="user")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash a terminal that cannot show it
    with plain_errors():
        app(prog_name="gridmend")
