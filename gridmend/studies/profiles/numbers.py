"""Turns a column of numbers, with either decimal mark and any thousands mark, into factors."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gridmend.studies.profiles.errors import quoted, raise_if_any
from gridmend.studies.profiles.headings import KW_PER_UNIT, Column
from plant_models.errors import InputError

MAX_FACTOR = 10.0

_PLAIN = str.maketrans({"\N{MINUS SIGN}": "-"} | dict.fromkeys("'\u2019\u2009\u202f", " "))
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?=[.,]?\d)([1-9]\d{{0,2}}([ {thousands}]\d{{3}})+|\d*)([{decimal}]\d*)?([eE][+-]?\d{{1,3}})?", re.ASCII
    )
    for decimal, thousands in (".,", ",.")
}


def read_factors(column: Column, cells: Sequence[str], lines: Sequence[int], separator: str) -> NDArray[np.float64]:
    """The factor in each cell of a column. The decimal mark is inferred from the whole column."""
    texts = {cell: cell.translate(_PLAIN).removesuffix("%").strip() for cell in dict.fromkeys(cells)}
    in_percent = [cell.endswith("%") for cell in texts if cell]
    unit = "%" if not column.unit and in_percent and all(in_percent) else column.unit
    nominal = column.scaled.nominal_kw / KW_PER_UNIT[unit] if unit in KW_PER_UNIT else 100.0 if unit else 1.0
    if nominal == 0:
        raise InputError(f"column {column.heading!r}: the network has 0 kW there, which no factor can scale")
    decimal = _decimal_mark(list(texts.values()), abs(nominal), separator)
    factor_of = {
        cell: _value(text, decimal) / (100.0 if cell.endswith("%") else nominal) for cell, text in texts.items()
    }
    factors = np.array([factor_of[cell] for cell in cells])

    def errors() -> Iterator[str]:
        lowest = 0.0 if column.scaled.is_load else -MAX_FACTOR  # A battery charges.
        for row in np.flatnonzero(~((factors >= lowest) & (factors <= MAX_FACTOR))).tolist():
            cause = _cause(cells[row], factors[row], column, decimal)
            yield f"line {lines[row]}, column {column.heading!r}: {cause}"

    raise_if_any(errors())
    return factors.round(12) + 0.0  # so that 85.3 % is 0.853 to the last bit, and -0 is 0


def _value(text: str, decimal: str) -> float:
    if not _NUMBER[decimal].fullmatch(text):
        return np.nan
    return float(text.replace(" ", "").replace("," if decimal == "." else ".", "").replace(",", "."))


def _decimal_mark(texts: Sequence[str], nominal: float, separator: str) -> str:
    marked = [text for text in texts if "." in text or "," in text]
    points, commas = (sum(1 for text in marked if _NUMBER[mark].fullmatch(text)) for mark in ".,")
    if points != commas or not marked:
        return "." if points >= commas else ","
    # Every number is like 1,234. The readings are a thousandfold apart, so only one peaks within 1 % to 1,000 %.
    mark, other = ".," if "." in marked[0] else ",."
    if mark == "." and separator in (",", ""):
        return mark
    return other if all(abs(_value(text, other)) < MAX_FACTOR * nominal for text in marked) else mark


def _cause(cell: str, factor: float, column: Column, decimal: str) -> str:
    if not cell:
        return "the cell is empty"
    if np.isnan(factor):
        hint = f" in a column whose decimal mark is {decimal!r}" if re.fullmatch(r"[-\d.,]*\d", cell) else ""
        return f"{quoted(cell)} is not a number{hint}"
    if factor < 0 and column.scaled.is_load:
        return f"{quoted(cell)} is a negative load; give generation a column of its own"
    hint = "check the unit" if column.unit else "if it is no factor, end the heading with (%), (kW) or (MW)"
    return f"{quoted(cell)} is {factor:.4g} times the power in the network, and the limit is {MAX_FACTOR:g}; {hint}"
