"""The journal: one SQLite file in the state folder, which holds every observation, decision and command."""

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
