"""Boot files (.fboot): one management request after another, each written `resource;<Request ...>`."""

import re
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from runtime.errors import SourceError
from runtime.management.lifecycle import TRANSITIONS
from runtime.management.manager import Manager
from runtime.management.monitoring import TRIGGER
from runtime.management.replies import RefusalError
from runtime.management.requests import Request, parse_request
from runtime.text import evident_encoding, read_bytes

MAX_FILE_BYTES = 64 * 2**20

_COMMENT_MARKS = ("#", "//")
_LINE_END = re.compile(r"\r\n|\r|\n")
_FIRST_LINE = re.compile(r'[^<>;"]*;\s*<Request\s')
_DEVICE = ""


class _Statement(NamedTuple):
    line: int
    destination: str
    request: Request

    @property
    def resource_name(self) -> str:
        """The resource that the request affects. Empty if it is for the device as a whole."""
        names_resource = not self.destination and self.request.subject == "FB"
        return self.request.attributes.get("Name", "").strip() if names_resource else self.destination

    @property
    def lets_events_run(self) -> bool:
        return self.request.action in TRANSITIONS or self.request.attributes.get("Source", "").lower() == TRIGGER


async def build_boot_file(path: Path, manager: Manager) -> Callable[[], Awaitable[None]]:
    """Build the file's resources, but let no event run until the returned function is called and awaited.

    What is held back is each resource's first START and whatever the file asks of that resource afterwards.
    Either step may raise SourceError.
    """
    held: list[_Statement] = []
    held_resources: set[str] = set()
    for statement in _statements(path):
        if statement.lets_events_run or held_resources & {statement.resource_name, _DEVICE}:
            held_resources.add(statement.resource_name)
            held.append(statement)
        else:
            await _execute(statement, path, manager)

    async def start() -> None:
        while held:
            await _execute(held.pop(), path, manager)

    held.reverse()
    return start


async def _execute(statement: _Statement, path: Path, manager: Manager) -> None:
    request = statement.request
    try:
        if (statement.destination, request.action, request.subject) == (_DEVICE, "START", ""):
            # A device is running from the outset, so in a file this can only mean its resources.
            for name in [name for name, resource in manager.device.resources.items() if not resource.is_running]:
                await manager.execute(name, request)
        else:
            await manager.execute(statement.destination, request)
    except RefusalError as refusal:
        raise SourceError(str(path), statement.line, str(refusal)) from refusal


def _statements(path: Path) -> list[_Statement]:
    statements = []
    for line, text in _joined_lines(_read(path)):
        destination, has_separator, xml = text.partition(";")
        if not has_separator or "<" in destination:
            cause = "a semicolon must follow the name of the resource, or stand first in a request to the device"
            raise SourceError(str(path), line, cause)
        try:
            statements.append(_Statement(line, destination.strip(), parse_request(xml)))
        except RefusalError as refusal:
            raise SourceError(str(path), line, refusal.cause) from refusal
    if not statements:
        raise SourceError(str(path), None, "holds no requests")
    return statements


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """The text of each statement, which may span lines, with the number of its first line."""
    pending: list[str] = []
    first = tags = 0
    for number, line in enumerate(_LINE_END.split(text), start=1):
        bare = line.strip()
        if pending and _FIRST_LINE.match(bare):  # The previous request is unclosed; the parser reports it.
            yield first, "\n".join(pending)
            pending = []
        if not pending:
            if not bare or bare.startswith(_COMMENT_MARKS) or (bare.startswith("<!--") and bare.endswith("-->")):
                continue
            first, tags = number, 0
        pending.append(line)
        tags += line.count("<")
        if bare.endswith("</Request>") or (tags == 1 and bare.endswith("/>")):
            yield first, "\n".join(pending)
            pending = []
    if pending:
        yield first, "\n".join(pending)


def _read(path: Path) -> str:
    data = read_bytes(path, MAX_FILE_BYTES)
    encoding = evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return data.decode("cp1252", errors="replace")  # As older IDEs wrote it on Windows.
        raise SourceError(str(path), None, f"is not valid {error.encoding}; save it as UTF-8") from error
