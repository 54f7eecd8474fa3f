"""Turns the controller's records into plain data and back.

Equipment is stored by name, so that it survives a change in the order of a network's equipment. Times are stored by
the wall clock, and used on the monotonic one.
"""

import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Annotated, Any, TypeVar

import numpy as np

from blocks.flisr.names import named_sections, named_switches, section_names, switch_names
from plant_models.grid import Flags, Floats, Grid

T = TypeVar("T")

Sections = Annotated[Flags, "sections"]
Switches = Annotated[Flags, "switches"]
Positions = Annotated[Flags, "positions"]  # stored as the switches that are not in their normal position
Moment = Annotated[float, "moment"]  # in the past, or NaN
SwitchMoments = Annotated[Floats, "switch moments"]
SectionMoments = Annotated[Floats, "section moments"]

NOT_STORED = {"stored": False}

_Conversion = tuple[str, Callable[[Any], Any], Callable[[Any], Any]]  # a field's name, and how to dump and load it


class Codec:
    """Each field of a dataclass is stored as its annotation says."""

    def __init__(self, grid: Grid, wall_s: float, monotonic_s: float) -> None:
        self._offset_s, self._started_s = wall_s - monotonic_s, monotonic_s
        sections = [section.name for section in grid.sections]
        self._by_annotation: dict[object, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
            Sections: (lambda flags: section_names(grid, flags), lambda names: named_sections(grid, names)),
            Switches: (lambda flags: switch_names(grid, flags), lambda names: named_switches(grid, names)),
            Positions: (
                lambda closed: switch_names(grid, closed != grid.normal),
                lambda names: named_switches(grid, names) ^ grid.normal,
            ),
            Moment: (self._dump_moment, self._load_moment),
            SwitchMoments: self._moments(grid.switch_names, grid.switch),
            SectionMoments: self._moments(sections, grid.section_of),
        }
        self._conversions_of: Callable[[Any], list[_Conversion]] = cache(self._find_conversions)

    def dump(self, record: Any) -> dict[str, Any]:
        return {name: dump(getattr(record, name)) for name, dump, _ in self._conversions_of(type(record))}

    def load(self, kind: type[T], data: dict[str, Any]) -> T:
        """Raises KeyError, TypeError or ValueError if the data is not of this kind."""
        return kind(**{name: load(data[name]) for name, _, load in self._conversions_of(kind)})

    def _find_conversions(self, kind: Any) -> list[_Conversion]:
        return [(one.name, *self._conversion(one.type)) for one in fields(kind) if one.metadata.get("stored", True)]

    def _conversion(self, kind: Any) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
        if kind in self._by_annotation:
            return self._by_annotation[kind]
        if isinstance(kind, type) and is_dataclass(kind):
            return self.dump, lambda data: self.load(kind, data)
        if isinstance(kind, type) and issubclass(kind, Enum):
            return lambda member: member.value, kind
        return _copied, _copied

    def _dump_moment(self, time: float) -> float | None:
        return None if math.isnan(time) else round(time + self._offset_s, 4)

    def _load_moment(self, time: float | None) -> float:
        """No later than the start, in case the wall clock has been put back."""
        return math.nan if time is None else min(time - self._offset_s, self._started_s)

    def _moments(
        self, names: list[str], find: Callable[[str], int]
    ) -> tuple[Callable[[Floats], Any], Callable[[Any], Floats]]:
        def dump(times: Floats) -> dict[str, float | None]:
            return {names[index]: self._dump_moment(float(times[index])) for index in (times == times).nonzero()[0]}

        def load(by_name: dict[str, float]) -> Floats:
            times = np.full(len(names), np.nan)
            for name, time in by_name.items():
                times[find(name)] = self._load_moment(time)
            return times

        return dump, load


def empty_flags(kind: Any, grid: Grid) -> dict[str, Any]:
    """A value for each of a dataclass's sets of equipment, with nothing in it."""
    sections, switches = len(grid.sections), len(grid.normal)
    empty: dict[object, tuple[int, object]] = {
        Sections: (sections, False),
        Switches: (switches, False),
        SectionMoments: (sections, np.nan),
        SwitchMoments: (switches, np.nan),
    }
    return {one.name: np.full(*empty[one.type]) for one in fields(kind) if one.type in empty}


def _copied(value: Any) -> Any:
    return value.copy() if isinstance(value, list | dict) else value
