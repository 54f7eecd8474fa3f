"""Reads an engineer's point list into a `PointMap`, and reports all its mistakes at once, each with its line."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path

from field_links import MappedPoint, PointMap, Role
from field_links.options import parse_options
from gridmend.controller.site.point_rules import FieldError, device_mistakes, shared_node_mistakes
from gridmend.files.tables import Row, folded, read_table
from gridmend.files.text import spreadsheet_safe
from plant_models.errors import InputError, unknown_name
from plant_models.network import Network

_MISTAKES_SHOWN = 50

AddressParser = Callable[[str], Hashable]


def read_point_list(path: Path, network: Network, endpoints: Mapping[str, AddressParser]) -> PointMap:
    """`endpoints` has the name of each endpoint, and the parser of its protocol's addresses."""
    rows = read_table(path, required=("device", "point", "endpoint", "address"), optional=("options",))
    reader = _Reader(path, network, endpoints)
    for row in rows:
        reader.read(row)
        if len(reader.mistakes) > 4 * _MISTAKES_SHOWN:  # Nearest names are slow to find, and nobody will read these.
            raise _report(path, reader.mistakes, "many")
    mistakes = [*reader.mistakes, *device_mistakes(reader.lines, network), *shared_node_mistakes(reader.points)]
    if mistakes:
        raise _report(path, mistakes, str(len(mistakes) - _MISTAKES_SHOWN))
    return PointMap(reader.points.values())


def _report(path: Path, mistakes: list[FieldError], more: str) -> InputError:
    report = [f"{path}: line {line}: {cause}" for line, cause in sorted(mistakes)[:_MISTAKES_SHOWN]]
    if len(mistakes) > _MISTAKES_SHOWN:
        report.append(f"{path}: and {more} more")
    return InputError("\n".join(report))


def _caseless(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


class _Names:
    """Finds a name as it is written or, if only one fits, in another letter case."""

    def __init__(self, kind: str, names: Iterable[str], fold: Callable[[str], str] = _caseless) -> None:
        self._kind, self._names, self._fold = kind, list(names), fold
        self._by_fold: dict[str, list[str]] = {}
        for name in self._names:
            self._by_fold.setdefault(fold(name), []).append(name)
        self._by_template = {spreadsheet_safe(name): name for name in self._names}  # such as '=J01 for =J01

    def find(self, name: str) -> str:
        fitting = self._by_fold.get(self._fold(name), [])
        if name in fitting:
            return name
        if name in self._by_template:
            return self._by_template[name]
        if len(fitting) > 1:
            raise InputError(f"the {self._kind} {name!r} could be {' or '.join(map(repr, fitting))}")
        if not fitting:
            raise unknown_name(self._kind, name[:80], self._names)
        return fitting[0]


class _Reader:
    def __init__(self, path: Path, network: Network, endpoints: Mapping[str, AddressParser]) -> None:
        self._path, self._parsers = path, endpoints
        self._names = {
            "device": _Names("device", [device.name for device in (*network.switches, *network.sources)]),
            "point": _Names("point", [role.value for role in Role], folded),
            "endpoint": _Names("endpoint", endpoints),
        }
        self.mistakes: list[FieldError] = []
        self.points: dict[int, MappedPoint] = {}  # by line
        self.lines: dict[str, dict[Role, int]] = {}  # also of faulty rows, so that one mistake is not reported twice

    def read(self, row: Row) -> None:
        if row.cells["device"].startswith("#") and not (row.cells["endpoint"] and row.cells["address"]):
            return
        device, role_name, endpoint = (self._name(row, column) for column in self._names)
        # A row whose endpoint is misspelt is checked as if it were on the first.
        parse_address = self._parsers[endpoint or next(iter(self._parsers))]
        address = self._address(row, parse_address)
        if row.surplus and address is not None:
            cause = f"{row.surplus[0]!r:.80} is under no heading; put a cell that holds the separator in double quotes"
            self.mistakes.append(FieldError(row.line, cause))
        if role_name is None:
            return
        role = Role(role_name)
        options, causes = parse_options(row.cells["options"], role, parse_address)
        self.mistakes += [FieldError(row.line, cause) for cause in causes]
        if device is None:
            return
        first_line = self.lines.setdefault(device, {}).setdefault(role, row.line)
        if first_line != row.line:
            self.mistakes.append(FieldError(row.line, f"{role} of {device!r} is already on line {first_line}"))
        elif endpoint and address is not None:
            origin = f"{self._path}: line {row.line}"
            self.points[row.line] = MappedPoint(device, role, endpoint, address, options, origin)

    def _name(self, row: Row, column: str) -> str | None:
        try:
            return self._names[column].find(row.cells[column])
        except InputError as error:
            self.mistakes.append(FieldError(row.line, str(error) if row.cells[column] else f"the {column} is missing"))
            return None

    def _address(self, row: Row, parse: AddressParser) -> Hashable | None:
        text = row.cells["address"]
        try:
            return parse(text)
        except ValueError as error:
            cause = f"bad address {text!r:.120}: {error}" if text else "the address is missing"
            self.mistakes.append(FieldError(row.line, cause))
            return None
