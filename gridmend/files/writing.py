"""Writes users' files. A failure is an `InputError` that names the file and the cause."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from plant_models.documents import replace_file
from plant_models.errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def make_folder(folder: Path) -> None:
    with writing(folder):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except FileExistsError as error:
            raise InputError(f"{folder}: this is a file, not a folder") from error


def write_whole(path: Path, text: str, permissions: int | None = None) -> None:
    """Write a file atomically, making its folder if need be. A write that fails leaves the old file."""
    make_folder(path.parent)
    with writing(path):
        replace_file(path, text.encode(), permissions)
