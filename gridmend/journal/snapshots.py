"""Snapshots of the network's state, stored with events in the table `scenes`. Incidents are replayed from them."""

import gzip
import hashlib
import sqlite3
import zlib
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple, Self

from gridmend.journal.schema import COLUMNS, JournalError

if TYPE_CHECKING:
    from plant_models import Network

PRE_FAULT_TIME = timedelta(hours=1)
"""How long before an incident's first event its trip and reclosing may have begun."""


@dataclass(frozen=True)
class StoredNetwork:
    """The network model that snapshots refer to: as an object, or as the gzipped JSON that the journal stores."""

    key: str
    content: "Network | bytes"

    @classmethod
    def for_file(cls, network: "Network") -> Self:
        return cls(hashlib.sha256(network.model_dump_json().encode()).hexdigest(), network)

    def network(self) -> "Network":
        from plant_models import Network

        if isinstance(self.content, Network):
            return self.content
        try:
            return Network.model_validate_json(gzip.decompress(self.content))
        except (OSError, EOFError, zlib.error, ValueError) as error:
            raise JournalError("the journal's copy of the network is damaged, or from a newer gridmend") from error

    def store(self, connection: sqlite3.Connection) -> None:
        if not connection.execute("SELECT 1 FROM networks WHERE key = ?", [self.key]).fetchone():
            packed = gzip.compress(self.network().model_dump_json().encode(), compresslevel=6, mtime=0)
            connection.execute("INSERT INTO networks VALUES (?, ?)", [self.key, packed])


class Snapshot(NamedTuple):
    model: StoredNetwork
    facts: str  # JSON: for each state, such as `open`, the names of the equipment in that state


def insert_snapshot(connection: sqlite3.Connection, seq: int, snapshot: Snapshot) -> None:
    """Store a snapshot with a copy of its event, since retention may delete the event before the snapshot."""
    query = f"INSERT INTO scenes SELECT seq, {COLUMNS}, ?, ? FROM events WHERE seq = ?"
    connection.execute(query, [snapshot.model.key, snapshot.facts, seq])
