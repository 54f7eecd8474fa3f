"""All that a journal holds about one incident."""

import sqlite3
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from gridmend.journal.event import Event, event_from
from gridmend.journal.interruptions import Interruption, select_interruption
from gridmend.journal.reading import Source, reading, select_events
from gridmend.journal.scenes import LEAD_IN, Model
from gridmend.journal.schema import COLUMNS, JournalError, format_version

_LAST_SEQ = 2**63 - 1
_BESIDE_THE_POINT = "'access_denied', 'network_note'"


class Moment(NamedTuple):
    """`facts` is how the network stood, as JSON, if that changed with this event."""

    event: Event
    facts: str | None


@dataclass(frozen=True)
class Record:
    """A copy, which any thread may read. `model` is None if the incident began before the journal kept networks."""

    interruption: Interruption
    model: Model | None
    lead_in: tuple[Moment, ...]  # the changes that came before the incident's first event
    moments: tuple[Moment, ...]  # its own events, and what else happened meanwhile
    model_changed: bool = False  # the controller was restarted on another model during the incident

    @property
    def events(self) -> list[Event]:
        """The incident's own."""
        return [event for event, _ in self.moments if event.incident == self.interruption.incident]


def read_record(source: Source, incident: int) -> Record | None:
    with reading(source, merge=False) as connection:
        own = list(select_events(connection, {"incident = ?": incident})) if 0 < incident <= _LAST_SEQ else []
        if not own:
            return None
        interruption = select_interruption(connection, incident, own)
        first, last = own[0].seq, _LAST_SEQ if interruption.is_open else own[-1].seq
        meanwhile = {"seq > ?": first, f"seq < ? AND +incident IS NULL AND event NOT IN ({_BESIDE_THE_POINT})": last}
        moments = {event.seq: Moment(event, None) for event in (*own, *select_events(connection, meanwhile))}
        key = _network_at(connection, first)
        keys, lead_in = set(), []
        if key is not None:
            query = f"SELECT seq, {COLUMNS}, network, facts FROM scenes WHERE seq BETWEEN ? AND ?"
            for *row, network, facts in connection.execute(query, [first, last]):
                moments[row[0]] = Moment(event_from(tuple(row)), facts)
                keys.add(network)
            lead_in = _lead_in(connection, own[0], key)
        model = None if key is None else _model(source, connection, key)
    return Record(
        interruption, model, tuple(lead_in), tuple(map(moments.__getitem__, sorted(moments))), bool(keys - {key})
    )


def _network_at(connection: sqlite3.Connection, seq: int) -> str | None:
    if format_version(connection) == 1:
        return None
    row = connection.execute("SELECT network FROM scenes WHERE seq <= ? ORDER BY seq DESC LIMIT 1", [seq]).fetchone()
    return row and row[0]


def _lead_in(connection: sqlite3.Connection, first: Event, key: str) -> list[Moment]:
    query = f"SELECT seq, {COLUMNS}, network, facts FROM scenes WHERE seq < ? ORDER BY seq DESC"
    found = []
    for row in takewhile(lambda row: row[-2] == key, connection.execute(query, [first.seq])):
        found.append(Moment(event_from(row[:-2]), row[-1]))
        if found[-1].event.time < first.time - LEAD_IN:
            break
    return found[::-1]


def _model(source: Source, connection: sqlite3.Connection, key: str) -> Model:
    if held := getattr(source, "_models", {}).get(key):
        return held
    if row := connection.execute("SELECT file FROM networks WHERE key = ?", [key]).fetchone():
        return Model(key, row[0])
    raise JournalError(f"{source}: the journal is damaged: its copy of the network is missing")
