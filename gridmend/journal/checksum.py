"""One checksum over all stored state and the counters, so that a missing row counts like a changed one."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Counters(NamedTuple):
    """`generation` counts the transactions that were synced to the disk."""

    generation: int = 0
    last_incident: int = 0


@dataclass(frozen=True)
class StateDigest:
    """A writer keeps this in memory. Read back from the file, it would vouch for whatever damage had come meanwhile."""

    by_key: Mapping[str, bytes] = field(default_factory=dict)

    def after(self, changes: Mapping[str, str | None]) -> "StateDigest":
        by_key = dict(self.by_key)
        for key, value in changes.items():
            if value is None:
                by_key.pop(key, None)
            else:
                by_key[key] = hashlib.sha256(f"{len(key)} {key}{value}".encode()).digest()
        return StateDigest(by_key)

    def checksum(self, counters: Counters) -> str:
        head = f"{counters.generation} {counters.last_incident} ".encode()
        return hashlib.sha256(head + b"".join(sorted(self.by_key.values()))).hexdigest()
