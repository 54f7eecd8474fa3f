"""Checked access to pandapower's tables, so that a bad figure is reported by table, row and column."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from plant_models.errors import NetworkError
from plant_models.network import Equipment

E = TypeVar("E", bound=Equipment)
_LARGEST = 1e50  # far beyond any real figure, yet products and squares of figures cannot overflow


@dataclass(frozen=True, eq=False)
class Row:
    """An empty cell holds None. Where a method takes a `default`, the cell and its column are optional."""

    table: str
    index: int
    cells: Mapping[str, Any]

    @property
    def label(self) -> str:
        return f"{self.table} {self.index}"

    @property
    def in_service(self) -> bool:
        return "in_service" not in self.cells or self.flag("in_service")

    def error(self, cause: str) -> NetworkError:
        name = self.text("name")
        return NetworkError(f"{self.label} ({name!r:.80}): {cause}" if name else f"{self.label}: {cause}")

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        if isinstance(value, float) and value.is_integer():
            value = int(value)  # pandas turns a column of whole numbers into floats once it has a gap
        return "" if value is None else str(value)

    def flag(self, column: str, default: bool | None = None) -> bool:
        value = self._value(column, default)
        if value not in (True, False):
            raise self.error(f"{column} must be true or false, not {value!r:.40}")
        return bool(value)

    def number(self, column: str, default: float | None = None) -> float:
        value = self._value(column, default)
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise self.error(f"{column} must be a finite number, not {value!r:.40}")
        if abs(number) > _LARGEST:
            raise self.error(f"{column} is out of range: {number:g}")
        return number

    def non_negative(self, column: str, default: float | None = None) -> float:
        if (number := self.number(column, default)) < 0:
            raise self.error(f"{column} must not be negative, but is {number:g}")
        return number

    def positive(self, column: str, default: float | None = None) -> float:
        if (number := self.number(column, default)) < 1 / _LARGEST:
            raise self.error(f"{column} must be above zero, but is {number:g}")
        return number

    def emergency_percent(self) -> float | None:
        return None if self.cells.get("emergency_percent") is None else self.positive("emergency_percent")

    def limit(self, column: str) -> float | None:
        """A limit, or None where there is none: the cell is empty or infinite."""
        value = self.cells.get(column)
        return None if value is None or (isinstance(value, float) and value > _LARGEST) else self.number(column)

    def points(self) -> tuple[tuple[float, float], ...] | None:
        """The coordinates of the GeoJSON point or line in `geo`, or None if they are unreadable."""
        geo = self.cells.get("geo")
        try:
            shape = json.loads(geo) if isinstance(geo, str) else geo
            if shape is None:
                return ()
            positions = [shape["coordinates"]] if shape["type"] == "Point" else shape["coordinates"]
            points = tuple((float(x), float(y)) for x, y, *_ in positions)
        except (TypeError, ValueError, LookupError, OverflowError, RecursionError):
            return None
        return points if all(math.isfinite(x + y) for x, y in points) else None

    def build(self, model: type[E], /, **fields: Any) -> E:
        try:
            return model(**fields)
        except ValidationError as error:
            raise self.error(first_problem(error)) from error

    def _value(self, column: str, default: Any) -> Any:
        if (value := self.cells.get(column)) is not None:
            return value
        if default is not None:
            return default
        if column not in self.cells:
            raise NetworkError(f"table {self.table}: the column {column} is missing")
        raise self.error(f"{column} is empty or NaN")


def first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    return ": ".join([*map(str, problem["loc"]), problem["msg"].removeprefix("Value error, ")])


def is_table(value: Any) -> bool:
    return hasattr(value, "columns")


def read_table(net: Any, table: str) -> dict[int, Row]:
    """The rows by index, in the table's order."""
    if table not in net:
        return {}
    frame = net[table]
    if not is_table(frame):
        raise NetworkError(f"table {table}: it is not a table")
    if not frame.index.is_unique:
        raise NetworkError(f"table {table}: the index {frame.index[frame.index.duplicated()][0]} is repeated")
    records = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    columns = list(frame.columns)
    return {
        index: Row(table, index, dict(zip(columns, cells, strict=True)))
        for index, cells in zip(frame.index.tolist(), records, strict=True)
    }
