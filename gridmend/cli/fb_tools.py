"""`gridmend fb export` and `gridmend fb draw`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import NetworkArgument, open_network
from gridmend.files.text import counted, printable

if TYPE_CHECKING:
    from runtime import Resource


def export(
    network: NetworkArgument,
    to: Annotated[Path, typer.Option(metavar="DIR", help="The project's folder, which is made if need be.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names.")] = False,
) -> None:
    """Write the FLISR application of a network, and its block types, as a 4diac IDE project."""
    from gridmend.controller.blueprint import export_project

    paths = export_project(open_network(network, 1.0), to, overwrite=force)
    print(printable(f"wrote {counted(len(paths), 'file')} to {to}"))


def draw(
    subject: Annotated[
        str,
        typer.Argument(metavar="WHAT", help="A .sys, .sub, .fboot or .fbt file, a block type's name, or a NETWORK."),
    ],
    types: Annotated[list[Path] | None, typer.Option(metavar="DIR", help="A folder of type files. Repeatable.")] = None,
    app: Annotated[
        str | None, typer.Option(metavar="PATH", help="An application or sub-application, or a boot file's resource.")
    ] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")] = None,
) -> None:
    """Draw a block network or a state chart as SVG."""
    from gridmend.files.writing import writing
    from runtime.drawing import TooLargeError
    from runtime.errors import UnknownTypeError

    if output is not None and output.suffix.lower() != ".svg":
        raise BadInput(f"{output}: a drawing is SVG, so its name must end in .svg")
    try:
        svg = _svg(subject, types or [], app).encode()
    except TooLargeError as error:
        raise BadInput(f"{subject} is too large to draw: {error}") from error
    except UnknownTypeError as error:
        raise BadInput(str(error)) from error
    if output is None:
        sys.stdout.buffer.write(svg)
        return
    with writing(output):
        output.write_bytes(svg)


def _svg(subject: str, types: list[Path], app: str | None) -> str:
    from gridmend.iec61499 import drawing

    path = Path(subject)
    if path.suffix.lower() in drawing.APPLICATION_SUFFIXES:
        return drawing.draw_application(path, types, app)
    if app is not None:
        raise BadInput(f"--app picks a part of a .sys, .sub or .fboot file, and {subject} is none of those")
    if path.suffix.lower() == drawing.TYPE_SUFFIX:
        return drawing.draw_type_file(path, types)
    if path.suffix.lower() in (".adp", ".dtp", ".dev", ".res"):
        raise BadInput(f"{subject}: of type files, only a block's (.fbt) or a sub-application's (.sub) can be drawn")
    if subject != "sample" and subject.replace("::", "_").isidentifier():
        return drawing.draw_named_type(subject, types, _sample_application)
    from gridmend.controller.blueprint import draw_flisr

    return draw_flisr(open_network(subject, 1.0))


def _sample_application() -> "Resource":
    from gridmend.controller.blueprint import flisr_application  # Only when needed: it brings in the solvers.

    return flisr_application(open_network("sample", 1.0))
