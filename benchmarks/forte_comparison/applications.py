"""Deploys a boot file request by request, watches it until it is at rest, and compares what was seen."""

import asyncio
import math
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from gridmend.iec61499.block_library import standard_library
from runtime.datatypes import LREAL
from runtime.iec.literals import parse_literal
from runtime.ports import DataOut, Event

from .runtimes import Client

QUIET_S = 0.4  # Longer than any delay in the examples.


async def run_application(path: Path, client: Client) -> dict[str, str]:
    """The value of every data output and the count of every event, by `Block.PORT`."""
    *build, start = (line.split(";", 1) for line in path.read_text().splitlines())
    resource = start[0]
    watches = [(resource, _watch(name)) for name in _ports([xml for to, xml in build if to == resource])]
    for destination, xml in (*build, *watches, start):
        if "Reason" in (reply := await client.ask(destination, xml)):
            raise RuntimeError(f"{path.name}: {xml} was answered with {reply}")
    earlier = None
    while True:
        await asyncio.sleep(QUIET_S)
        reply = ElementTree.fromstring(await client.ask("", '<Request ID="1" Action="READ"><Watches/></Request>'))
        seen = {
            f"{fb.get('name')}.{port.get('name')}": port[0].attrib["value"] for fb in reply.iter("FB") for port in fb
        }
        if seen == earlier:
            return seen
        earlier = seen


def agree(ours: str | None, theirs: str | None) -> bool:
    """Whether two texts are one value. FORTE 2 writes no type prefix and no quotes, and bit strings in decimal."""
    if ours is None or theirs is None or ours == theirs:
        return ours == theirs
    try:
        data_type, value = parse_literal(ours, None)
        if isinstance(value, str):
            return value == theirs
        if isinstance(value, float) and not theirs.startswith("T#"):
            # FORTE prints 6 digits of a REAL and 15 of an LREAL.
            is_long = data_type is LREAL and len(theirs) > 12
            return math.isclose(value, float(theirs), rel_tol=1e-14 if is_long else 5e-6)
        return value == parse_literal(theirs, data_type)
    except ValueError:
        return False


def _ports(requests: list[str]) -> Iterator[str]:
    library = standard_library()
    for name, type_name in re.findall(r'<FB Name="(.*?)" Type="(.*?)"', "".join(requests)):
        for port in library.block_type(type_name).ports.values():
            if isinstance(port, Event | DataOut):
                yield f"{name}.{port.label}"


def _watch(name: str) -> str:
    return f'<Request ID="1" Action="CREATE"><Watch Source="{name}" Destination="*" /></Request>'
