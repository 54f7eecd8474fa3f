"""Writes users' files. A failure is an `InputError` that names the file and the cause."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
    with writing(path), tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        if permissions is not None:
            draft.chmod(permissions)
        draft.replace(path)
