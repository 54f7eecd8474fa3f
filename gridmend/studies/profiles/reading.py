"""Reads a profile from CSV or xlsx."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gridmend.files.tables import Table, errors_naming, read_whole_table
from gridmend.studies.profiles.errors import quoted, raise_if_any
from gridmend.studies.profiles.headings import Column, Headings, unit_named
from gridmend.studies.profiles.levels import Profile
from gridmend.studies.profiles.numbers import read_factors
from gridmend.studies.profiles.timeline import read_timeline
from plant_models.errors import InputError
from plant_models.network import Network

_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d{4}|[^\W\d]{3}")


def read_profile(path: Path | str, network: Network, *, day_first: bool | None = None) -> Profile:
    r"""Read load and generation over time from a table.

    Parameters
    ----------
    path, network
        A CSV or xlsx file with a time column, and the network whose loads and generators its other columns scale.
    day_first
        How to read a date such as 01/02/2026. It is needed only if the file leaves that ambiguous.

    Returns
    -------
    Profile

    Raises
    ------
    InputError
        If the table is invalid. The message gives the file, the line and the cause.

    Examples
    --------
    >>> import gridmend, pathlib
    >>> _ = pathlib.Path("profile.csv").write_text("hour,load\n0,0.5\n1,0.9")
    >>> [level.load for level in gridmend.read_profile("profile.csv", gridmend.load_network("sample")).levels(2)]
    [0.9, 0.5]
    """
    path, known = Path(path), Headings(network)
    table = _with_units_in_headings(read_whole_table(path, known.choose_header))
    with errors_naming(path):
        time_positions, columns, remarks = _layout(table, known)
        if not table.rows:
            raise InputError(f"there are no rows under the headings on line {table.header_line}")
        raise_if_any(_stray_cells(table, {*time_positions, *remarks, *(column.position for column in columns)}))
        lines = [line for line, _ in table.rows]
        times = _joined([_cells(table, position) for position in time_positions])
        time_heading = " and ".join(table.headings[position] or "time" for position in time_positions)
        timeline = read_timeline(times, lines, time_heading, day_first)
        factors = [read_factors(column, _cells(table, column.position), lines, table.separator) for column in columns]
    notes = [f"The column {column.heading!r} scales nothing." for column in columns if not column.scaled.nominal_kw]
    return Profile(
        times=tuple(map(timeline.time, timeline.order)),
        columns=tuple(column.scaled for column in columns),
        factors=np.column_stack(factors)[timeline.order],
        notes=tuple(filter(None, [timeline.note, *notes])),
    )


def _with_units_in_headings(table: Table) -> Table:
    """The table without comment lines, and with any row of units moved into the headings."""
    rows = [(line, cells) for line, cells in table.rows if not re.match(r"#(\s|$)", cells[0])]
    headings = list(table.headings)
    first = [cell.strip("()[]") for cell in rows[0][1]] if rows else []
    if any(cell and unit_named(cell) is not None for cell in first) and not re.search(r"\d", "".join(first)):
        for position, unit in enumerate(first[: len(headings)]):
            headings[position] += f" ({unit})" if unit else ""
        del rows[0]
    return table._replace(headings=headings, rows=rows)


def _layout(table: Table, known: Headings) -> tuple[list[int], list[Column], list[int]]:
    """Where the time, the numbers and any remarks are."""
    try:
        times = known.time_positions(table.headings)
        remarks = [at for at, name in enumerate(table.headings) if known.is_remark(name)]
        others = {at: name for at, name in enumerate(table.headings) if name and at not in (*times, *remarks)}
        return times, known.columns(others), remarks
    except InputError as error:
        raise InputError(f"line {table.header_line}: {error}") from error


def _stray_cells(table: Table, used: set[int]) -> Iterator[str]:
    """An error for each row with text under no heading. Row numbers at the left are allowed."""
    first = min(used)
    hint = "; is a decimal comma taken for the separator?" if table.separator == "," else ""
    for line, cells in table.rows:
        if stray := [cell for position, cell in enumerate(cells) if cell and position > first and position not in used]:
            yield f"line {line}: {quoted(stray[0])} is under no heading{hint}"


def _cells(table: Table, position: int) -> list[str]:
    return [cells[position] if position < len(cells) else "" for _, cells in table.rows]


def _joined(columns: Sequence[list[str]]) -> list[str]:
    """A date column and a time column, in either order, as one. A workbook gives its dates a time of midnight."""
    if len(columns) == 1:
        return columns[0]
    dates, clocks = sorted(columns, key=lambda cells: not _DATE.search(cells[0]))
    return [
        f"{date.removesuffix(' 00:00:00')} {clock}" if date and clock else ""
        for date, clock in zip(dates, clocks, strict=True)
    ]
