"""Gives every piece of equipment a name that is unique where `Network` needs it to be."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from plant_models.pandapower_import.tables import Row

_MAX_LENGTH = 200
_ROOM_FOR_SUFFIX = 10

# The groups within which the name of each kind of equipment must be unique.
_GROUPS = {
    "line": ("can fail",),
    "switch": ("reports",),
    "transformer": ("can fail",),
    "bus": ("can fail",),
    "source": ("can fail", "reports"),
    "load": ("loads",),
    "generator": ("generators",),
    "shunt": ("shunts",),
}


class Names:
    """Every name from the file is settled before any is made up, so a made-up name never displaces a real one."""

    def __init__(self, tables: Iterable[tuple[str, list[Row]]], on_renamed: Callable[[str], None]) -> None:
        """`tables` gives the kind and the rows of each table. On a clash the earlier table keeps the name."""
        self._taken: defaultdict[str, set[str]] = defaultdict(set)
        self._names: dict[tuple[Row, str], str] = {}
        for kind, rows in tables:
            uses = Counter(row.text("name") for row in rows)
            for row in rows:
                name = row.text("name")
                if not name.strip():
                    continue
                if uses[name] == 1 and len(name) <= _MAX_LENGTH and self._claim(kind, name):
                    self._names[row, kind] = name
                else:
                    on_renamed(row.label)

    def of(self, row: Row, kind: str) -> str:
        if (row, kind) not in self._names:
            self._names[row, kind] = self.make(kind, row.label)
        return self._names[row, kind]

    def known(self, row: Row) -> str:
        """What to call a row in a note, whether or not it is imported."""
        return next((self._names[row, kind] for kind in _GROUPS if (row, kind) in self._names), row.label)

    def make(self, kind: str, wanted: str) -> str:
        name = stem = wanted[: _MAX_LENGTH - _ROOM_FOR_SUFFIX]
        attempt = 1
        while not self._claim(kind, name):
            attempt += 1
            name = f"{stem} ({attempt})"
        return name

    def _claim(self, kind: str, name: str) -> bool:
        if any(name in self._taken[group] for group in _GROUPS[kind]):
            return False
        for group in _GROUPS[kind]:
            self._taken[group].add(name)
        return True
