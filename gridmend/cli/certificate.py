"""`gridmend certificate`, which keeps a folder of OPC UA certificates."""

from pathlib import Path
from typing import Annotated

import typer

from gridmend.files.text import printable

app = typer.Typer(help="Make and trust OPC UA certificates.", no_args_is_help=True, rich_markup_mode=None)

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="Holds own/, trusted/ and rejected/.")]


@app.command()
def create(
    folder: Folder,
    host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further name or address of this machine. Repeatable.")
    ] = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The application's name.")] = "gridmend",
    days: Annotated[int, typer.Option(metavar="N", help="How long it is valid.")] = 1825,
) -> None:
    """Make a private key and a self-signed certificate. Neither is ever overwritten."""
    from opcua_config.security import create_certificate

    _show("created", create_certificate(folder, host or (), name, days))


@app.command()
def trust(
    folder: Folder,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Certificates, in DER or PEM form.")],
) -> None:
    """Trust the certificates of peers, or of the authority that issued them."""
    from opcua_config import security

    for file in files:  # so that one bad file leaves the list as it was
        security.read_certificate(file)
    for file in dict.fromkeys(files):
        _show("trusted", security.trust(folder, file))


def _show(verb: str, path: Path) -> None:
    from opcua_config.security import fingerprint, read_certificate

    certificate = read_certificate(path)
    print(printable(f"{verb} {path}"))
    print(printable(f"  {certificate.subject.rfc4514_string()}, until {certificate.not_valid_after_utc:%Y-%m-%d}"))
    print(f"  SHA-256 {fingerprint(certificate)}")
