"""The interface of a study's result, and the files that are written from it."""

import csv
import io
import json
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from gridmend.files.text import spreadsheet_safe
from gridmend.files.writing import make_folder, write_whole, writing
from plant_models.errors import InputError

_REPORT, _DOCUMENT = "report.html", "study.json"


class StudyResult(Protocol):
    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON, with a `format_version` and the inputs that the study rests on."""

    def tables(self) -> Mapping[str, Sequence[Mapping[str, Any]]]:
        """The rows of each CSV file, by the file's name without `.csv`. They hold no measured times."""

    def html(self) -> str:
        """A page that needs no other file. It holds no measured times."""

    def summary(self) -> str:
        """A few lines for the terminal."""


def write_study(result: StudyResult, folder: str | Path) -> list[Path]:
    """Write a study's report.html, study.json and a CSV file for each table. Each file is written atomically.

    Parameters
    ----------
    result, folder
        What a `study_*` function returned, and the folder to write to, which is made if need be.

    Returns
    -------
    list of Path

    Raises
    ------
    InputError
        If a file cannot be written.

    Examples
    --------
    >>> import gridmend
    >>> gridmend.write_study(gridmend.study_blackout(gridmend.load_network("sample")), "results")[0].name
    'report.html'
    """
    texts = {_REPORT: result.html(), _DOCUMENT: json_text(result) + "\n"}
    texts |= {f"{name}.csv": _csv_text(rows) for name, rows in result.tables().items()}
    for name, text in texts.items():
        write_whole(Path(folder, name), text)
    return [Path(folder, name) for name in texts]


def json_text(result: StudyResult) -> str:
    return json.dumps(result.as_dict(), allow_nan=False)


def require_writable(folder: Path) -> None:
    """Make the output folder and check that it can be written, before the study starts."""
    make_folder(folder)
    with writing(folder):
        tempfile.TemporaryFile(dir=folder).close()
    for path in (folder / _REPORT, folder / _DOCUMENT):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, where the study has a file to write")


def _csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    if columns:
        writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    return spreadsheet_safe(value) if isinstance(value, str) else value
