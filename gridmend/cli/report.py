"""`gridmend report`: writes an HTML report of each incident."""

from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import option
from gridmend.files.text import printable


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A state folder. Its controller may be running.")],
    incident: Annotated[list[int] | None, option("N", "Only this incident. May be given again.", min=1)] = None,
    output: Annotated[
        Path | None, option("DIR", "The folder to write to. By default, reports in the state folder.")
    ] = None,
) -> None:
    """Write a printable HTML report of each incident, as incident-N.html, and print its path."""
    from gridmend.files.writing import write_whole
    from gridmend.reporting import history
    from gridmend.reporting.history.loading import is_of_peers, why_no_incidents
    from gridmend.reporting.incident import incident_report

    known = [each.incident for each in history.incidents(folder)]
    for number in sorted(set(incident or ()) - set(known)):
        history.load(folder, number)  # A wrong number is refused before anything is written.
    if not known:
        if is_of_peers(folder):
            raise BadInput(f"{folder}: {why_no_incidents(folder)}")
        typer.echo(printable(f"{folder}: {why_no_incidents(folder)}, so nothing was written"), err=True)
    output = output or (folder.parent if folder.is_file() else folder) / "reports"
    for number in dict.fromkeys(incident or known):
        write_whole(path := output / f"incident-{number}.html", incident_report(folder, number))
        typer.echo(printable(str(path)))
