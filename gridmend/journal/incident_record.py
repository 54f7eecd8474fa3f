"""Reads all that a journal holds about one incident."""

import sqlite3
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from gridmend.journal.event import Event, event_from
from gridmend.journal.interruptions import Interruption, select_interruption
from gridmend.journal.reading import OpenJournal, Source, reading, select_events
from gridmend.journal.schema import COLUMNS, JournalError, format_version
from gridmend.journal.snapshots import PRE_FAULT_TIME, StoredNetwork

_LAST_SEQ = 2**63 - 1
_IRRELEVANT_EVENTS = "'access_denied', 'network_note'"


class RecordEntry(NamedTuple):
    """An event, with the JSON of the network's state in `facts` if the event changed that state."""

    event: Event
    facts: str | None


@dataclass(frozen=True)
class Record:
    """An incident, copied out of the journal. `model` is None if it began in a journal of format 1."""

    interruption: Interruption
    model: StoredNetwork | None
    pre_fault: tuple[RecordEntry, ...]  # the changes that came before the incident's first event
    entries: tuple[RecordEntry, ...]  # its own events, and what else happened meanwhile
    model_changed: bool = False  # the controller was restarted on another model during the incident

    @property
    def events(self) -> list[Event]:
        """The events of this incident only."""
        return [event for event, _ in self.entries if event.incident == self.interruption.incident]


def read_record(source: Source, incident: int) -> Record | None:
    with reading(source, merge=False) as connection:
        own = list(select_events(connection, {"incident = ?": incident})) if 0 < incident <= _LAST_SEQ else []
        if not own:
            return None
        interruption = select_interruption(connection, incident, own)
        first, last = own[0].seq, _LAST_SEQ if interruption.is_open else own[-1].seq
        meanwhile = {"seq > ?": first, f"seq < ? AND +incident IS NULL AND event NOT IN ({_IRRELEVANT_EVENTS})": last}
        entries = {event.seq: RecordEntry(event, None) for event in (*own, *select_events(connection, meanwhile))}
        key = _network_at(connection, first)
        keys, pre_fault = set(), []
        if key is not None:
            query = f"SELECT seq, {COLUMNS}, network, facts FROM scenes WHERE seq BETWEEN ? AND ?"
            for *row, network, facts in connection.execute(query, [first, last]):
                entries[row[0]] = RecordEntry(event_from(tuple(row)), facts)
                keys.add(network)
            pre_fault = _pre_fault(connection, own[0], key)
        model = None if key is None else _model(source, connection, key)
    return Record(
        interruption, model, tuple(pre_fault), tuple(map(entries.__getitem__, sorted(entries))), bool(keys - {key})
    )


def _network_at(connection: sqlite3.Connection, seq: int) -> str | None:
    if format_version(connection) == 1:
        return None
    row = connection.execute("SELECT network FROM scenes WHERE seq <= ? ORDER BY seq DESC LIMIT 1", [seq]).fetchone()
    return row and row[0]


def _pre_fault(connection: sqlite3.Connection, first: Event, key: str) -> list[RecordEntry]:
    query = f"SELECT seq, {COLUMNS}, network, facts FROM scenes WHERE seq < ? ORDER BY seq DESC"
    found = []
    for row in takewhile(lambda row: row[-2] == key, connection.execute(query, [first.seq])):
        found.append(RecordEntry(event_from(row[:-2]), row[-1]))
        if found[-1].event.time < first.time - PRE_FAULT_TIME:
            break
    return found[::-1]


def _model(source: Source, connection: sqlite3.Connection, key: str) -> StoredNetwork:
    if isinstance(source, OpenJournal) and key in source._networks:
        return source._networks[key]
    if row := connection.execute("SELECT file FROM networks WHERE key = ?", [key]).fetchone():
        return StoredNetwork(key, row[0])
    raise JournalError(f"{source}: the journal is damaged: its copy of the network is missing")
