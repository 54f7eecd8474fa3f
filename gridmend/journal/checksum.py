"""One checksum over all stored state and the counters, which detects missing rows as well as changed ones."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Counters(NamedTuple):
    """`synced_writes` counts the transactions that were synced to disk. Its column is called `generation`."""

    synced_writes: int = 0
    last_incident: int = 0


@dataclass(frozen=True)
class StateDigest:
    """A hash of each state row. A writer keeps it in memory, so that later damage cannot enter its checksum."""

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
        head = f"{counters.synced_writes} {counters.last_incident} ".encode()
        return hashlib.sha256(head + b"".join(sorted(self.by_key.values()))).hexdigest()
