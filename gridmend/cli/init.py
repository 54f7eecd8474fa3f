"""`gridmend init`, which writes a new site's files."""

from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.options import NetworkArgument, open_network
from gridmend.files.text import printable


def init(
    network: NetworkArgument,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write a working, commented site file for a network, and a point list to fill in."""
    from gridmend.controller.site.template import write_site

    for path in write_site(open_network(network, 1.0), network, folder):
        print(printable(f"wrote {path}"))
