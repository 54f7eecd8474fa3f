"""The `%name%` placeholders of 4diac 1.x and 2.x, whose values a project keeps in virtualDNS.dns."""

import re
from collections.abc import Mapping
from pathlib import Path

from runtime.formats.xml_tree import read_xml

MAX_VALUE_LENGTH = 1_000

_PLACEHOLDER = re.compile(r"%([^%]+)%")


def read_placeholders(folder: Path) -> dict[str, str]:
    """The placeholders of the project's active collection. Empty if the folder has no virtualDNS.dns."""
    if not (path := folder / "virtualDNS.dns").is_file():
        return {}
    root = read_xml(path)
    active = root.get("activeVirtualDNS", "").rpartition(".")[2]
    values = {}
    for number, collection in enumerate(root.select("availableDNSCollections")):
        for entry in collection.select("virtualDNSEntries") if str(number) == active else ():
            if len(value := entry.get("value", "")) > MAX_VALUE_LENGTH:
                raise entry.error(f"the value is longer than {MAX_VALUE_LENGTH:,} characters")
            values[entry.get("name", "")] = value
    return values


def substitute(text: str, placeholders: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: placeholders.get(match[1], match[0]), text, count=100)
