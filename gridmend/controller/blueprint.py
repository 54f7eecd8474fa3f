"""The FLISR application of a network, built as the controller builds it but never started, to export or to draw."""

from pathlib import Path

from blocks import standard
from blocks.site import DEVICE_STATE, INTERLOCK
from gridmend.controller.controller import Controller
from gridmend.journal import Journal
from plant_models import Network
from plant_models.errors import InputError
from plant_models.signals import NoField
from runtime import Resource
from runtime.drawing import draw_network
from runtime.formats.export import project_files


def flisr_application(network: Network) -> Resource:
    with Journal() as journal:
        return Controller(network, NoField(), journal).operator.resource


def draw_flisr(network: Network) -> str:
    return draw_network(flisr_application(network), f"FLISR for {network.name or 'an unnamed network'}")


def export_project(network: Network, folder: Path, overwrite: bool = False) -> list[Path]:
    """Write a 4diac IDE project. Unless `overwrite` is set, nothing is written if any of its files exists."""
    files = project_files(
        flisr_application(network),
        network.name or "gridmend",
        is_standard=lambda kind: standard.block_type(kind.__name__) is kind,
        spare=(DEVICE_STATE(), INTERLOCK()),
    )
    contents = {folder / name: text for name, text in files.items()}
    try:
        if not overwrite and (existing := [path for path in contents if path.exists()]):
            raise InputError(f"{existing[0]}: it exists already; give --force to replace the exported files")
        for path, text in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot be written: {error.strerror}") from error
    return list(contents)
