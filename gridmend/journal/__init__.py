"""The journal: an SQLite file in the state folder, which stores the events and the controller's state."""

from gridmend.journal.damage import DAMAGE_KEY
from gridmend.journal.event import Event
from gridmend.journal.interruptions import Interruption, read_interruptions
from gridmend.journal.logger import journal_logger
from gridmend.journal.reading import read_events
from gridmend.journal.schema import JournalError
from gridmend.journal.store import Journal

__all__ = [
    "DAMAGE_KEY",
    "Event",
    "Interruption",
    "Journal",
    "JournalError",
    "journal_logger",
    "read_events",
    "read_interruptions",
]
