"""Which file declares which type. 4diac names a file after its type, so nothing is read until it is wanted."""

import os
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cached_property
from pathlib import Path

from runtime.errors import SourceError
from runtime.formats.xml_tree import Element, read_xml

MAX_ENTRIES_PER_DIRECTORY = 100_000


class Kind(Enum):
    BLOCK = "block type"
    SUBAPP = "sub-application type"
    ADAPTER = "adapter type"
    DATA = "data type"
    FUNCTION = "function"
    CONSTANTS = "list of constants"
    RESOURCE = "resource type"


_FORMS = {
    Kind.BLOCK: (".fbt", "FBType"),
    Kind.SUBAPP: (".sub", "SubAppType"),
    Kind.ADAPTER: (".adp", "AdapterType"),
    Kind.DATA: (".dtp", "DataType"),
    Kind.FUNCTION: (".fct", "Function"),
    Kind.CONSTANTS: (".gcf", "GlobalConstants"),
    Kind.RESOURCE: (".res", "ResourceType"),
}
_KIND_BY_SUFFIX = {suffix: kind for kind, (suffix, _) in _FORMS.items()}
_KIND_BY_TAG = {tag: kind for kind, (_, tag) in _FORMS.items()}


def short_name(name: str) -> str:
    """The name without its package: `Name` for `package::Name`."""
    return name.rpartition("::")[2].strip()


def kind_of(root: Element) -> Kind:
    if root.tag not in _KIND_BY_TAG:
        raise root.error(f"<{root.tag}> does not declare a type")
    return _KIND_BY_TAG[root.tag]


class TypeIndex:
    """Finds type files by name. Of two with one name, the earlier directory's wins, and then the less nested one."""

    def __init__(self, directories: Iterable[Path]) -> None:
        self._directories = [Path(directory) for directory in directories]
        self._roots: dict[Path, Element] = {}
        self._added: dict[tuple[Kind, str], Element] = {}
        self.cut_short: list[Path] = []  # The directories that were too large to search to the end.
        for directory in self._directories:
            if not directory.is_dir():
                raise SourceError(str(directory), None, "is not a folder")

    def add(self, root: Element) -> None:
        self._added[kind_of(root), short_name(root.require("Name")).upper()] = root

    def names(self, kind: Kind) -> list[str]:
        added = [root.require("Name") for (its_kind, _), root in self._added.items() if its_kind is kind]
        return added + [paths[0].stem for paths in self._paths[kind].values()]

    def find(self, kind: Kind, name: str) -> Element | None:
        key = short_name(name).upper()
        if (kind, key) in self._added:
            return self._added[kind, key]
        paths = self._paths[kind].get(key)
        if not paths:
            return None
        if len(paths) > 1:
            package = name.rpartition("::")[0].upper()
            for root in self._readable(kind, paths[1:]):
                if _package(root) == package != _package(self._read(kind, paths[0])):
                    return root
        return self._read(kind, paths[0])

    def find_misnamed(self, kind: Kind, name: str) -> Element | None:
        """The slow search, for a file that is not named after its type."""
        key = short_name(name).upper()
        return next((root for root in self.all(kind) if root.get("Name", "").upper() == key), None)

    def all(self, kind: Kind) -> Iterator[Element]:
        return self._readable(kind, (path for paths in self._paths[kind].values() for path in paths))

    def _readable(self, kind: Kind, paths: Iterable[Path]) -> Iterator[Element]:
        for path in paths:
            with suppress(SourceError):  # A broken file is reported when its own type is asked for.
                yield self._read(kind, path)

    def _read(self, kind: Kind, path: Path) -> Element:
        if path not in self._roots:
            root = read_xml(path)
            if kind_of(root) is not kind:
                raise root.error(f"<{_FORMS[kind][1]}> is expected in a {path.suffix} file, not <{root.tag}>")
            self._roots[path] = root
        return self._roots[path]

    @cached_property
    def _paths(self) -> dict[Kind, dict[str, list[Path]]]:
        paths: dict[Kind, dict[str, list[Path]]] = {kind: defaultdict(list) for kind in Kind}
        for directory in self._directories:
            for name, path in self._files(directory):
                stem, dot, suffix = name.rpartition(".")
                if kind := _KIND_BY_SUFFIX.get(dot + suffix.lower()):
                    paths[kind][stem.upper()].append(Path(path))
        return paths

    def _files(self, directory: Path) -> Iterator[tuple[str, str]]:
        folders, seen, count = deque([directory]), set(), 0
        while folders:
            if count > MAX_ENTRIES_PER_DIRECTORY:
                self.cut_short.append(directory)
                return
            folder = folders.popleft()
            if (real := folder.resolve()) in seen or not os.access(folder, os.R_OK | os.X_OK):
                continue
            seen.add(real)
            with os.scandir(folder) as listing:
                entries = sorted((entry for entry in listing if entry.name[0] != "."), key=lambda entry: entry.name)
            count += len(entries)
            for entry in entries:
                with suppress(OSError):  # A link that leads nowhere holds no type.
                    if entry.is_dir():
                        folders.append(Path(entry.path))
                    elif entry.is_file():
                        yield entry.name, entry.path


def _package(root: Element) -> str:
    info = root.first("CompilerInfo")
    return "" if info is None else info.get("packageName", "").upper()
