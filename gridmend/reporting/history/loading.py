"""Finding incidents in a journal."""

from gridmend.files.text import listed
from gridmend.journal import Interruption, Journal, read_events, read_interruptions
from gridmend.journal.incident_record import Record, read_record
from gridmend.journal.reading import Source
from plant_models.errors import InputError


class UnknownIncident(InputError):
    """The journal has no incident of that number."""


def incidents(source: Source) -> list[Interruption]:
    """The past and open incidents, oldest first."""
    return list(read_interruptions(source))


def load(source: Source, incident: int) -> Record:
    if record := read_record(source, incident):
        return record
    place = "" if isinstance(source, Journal) else f"{source}: "
    numbers = [str(each.incident) for each in reversed(incidents(source))]
    known = f"the journal has {listed(numbers)}" if numbers else why_no_incidents(source)
    raise UnknownIncident(f"{place}there is no incident {incident}: {known}")


def as_record(source: Source | Record, incident: int | None) -> Record:
    if isinstance(source, Record):
        return source
    if incident is None:
        raise TypeError("a journal or a folder needs the number of an incident")
    return load(source, incident)


def why_no_incidents(source: Source) -> str:
    if is_of_peers(source):
        return "this journal is of the peer scheme, which has no numbered incidents; `gridmend log` shows its outages"
    return "the journal has no incidents"


def is_of_peers(source: Source) -> bool:
    return any(list(read_events(source, event=name, limit=1)) for name in ("peer_listening", "help_called"))
