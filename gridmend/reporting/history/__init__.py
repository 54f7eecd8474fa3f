"""Past and open incidents, from a state folder or an open journal alone.

`incidents` and `load` read the journal, so with an open one they belong on its thread. `replay` of a Record may run on
any.
"""

from gridmend.journal.excerpt import Record
from gridmend.reporting.history.frames import Frame, NotReplayable, Replay, replay
from gridmend.reporting.history.loading import UnknownIncident, incidents, load

__all__ = ["Frame", "NotReplayable", "Record", "Replay", "UnknownIncident", "incidents", "load", "replay"]
