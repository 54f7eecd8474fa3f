"""Loads past and open incidents from a journal, and replays them.

With an open journal, call `incidents` and `load` on its thread. Any thread may `replay` a `Record`.
"""

from gridmend.journal.incident_record import Record
from gridmend.reporting.history.frames import Frame, NotReplayable, Replay, replay
from gridmend.reporting.history.loading import UnknownIncident, incidents, load

__all__ = ["Frame", "NotReplayable", "Record", "Replay", "UnknownIncident", "incidents", "load", "replay"]
