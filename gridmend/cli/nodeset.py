"""`gridmend nodeset`, which exports the controller's OPC UA types."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def nodeset(
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")] = None,
) -> None:
    """Export the types of the controller's OPC UA server as a NodeSet2 file."""
    import asyncio

    from gridmend.files.writing import writing
    from opcua_config.nodeset import controller_nodeset

    document = asyncio.run(controller_nodeset())
    if output is None:
        sys.stdout.buffer.write(document)
        return
    with writing(output):
        output.write_bytes(document)
