"""The stored snapshot: everything that a safety rule reads and the field cannot report again, saved as one value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from blocks.flisr.codec import Codec, empty_flags
from blocks.flisr.incident import Incident
from blocks.flisr.memory import FieldMemory
from blocks.flisr.orders import StandingOrders
from blocks.flisr.pending import PendingCommands, Sent
from blocks.flisr.trip import Trip
from blocks.flisr.upgrade import from_separate_keys
from plant_models.errors import NetworkError
from plant_models.grid import Grid

KEY, DAMAGE_KEY = "controller", "damage"
FORMAT_VERSION = 1

_MALFORMED = (AttributeError, KeyError, TypeError, ValueError)


class NewerState(Exception):
    """A later release has written the snapshot."""


@dataclass(eq=False)
class Durable:
    orders: StandingOrders
    pending: PendingCommands
    memory: FieldMemory
    trips: dict[int, Trip] = field(default_factory=dict)  # by breaker
    incidents: list[Incident] = field(default_factory=list)  # the open ones, oldest first

    @classmethod
    def blank(cls, grid: Grid) -> Self:
        return cls(StandingOrders(), PendingCommands(**empty_flags(PendingCommands, grid)), FieldMemory.blank(grid))

    def dump(self, grid: Grid, codec: Codec) -> dict[str, Any]:
        names = grid.switch_names
        return {
            "format_version": FORMAT_VERSION,
            "orders": codec.dump(self.orders),
            "pending": codec.dump(self.pending),
            "unanswered": {names[switch]: codec.dump(sent) for switch, sent in self.pending.unanswered.items()},
            "memory": codec.dump(self.memory),
            "trips": {names[breaker]: codec.dump(trip) for breaker, trip in self.trips.items()},
            "incidents": [codec.dump(incident) for incident in self.incidents],
        }

    @classmethod
    def recover(cls, grid: Grid, codec: Codec, remembered: Mapping[str, Any]) -> tuple[Self, str]:
        """What the journal holds, and what was wrong with it, if anything. Of a damaged one the tags may be kept.

        Raises NetworkError if a sound snapshot names equipment that this grid lacks, and NewerState.
        """
        damage, durable = str(remembered.get(DAMAGE_KEY, "")), cls.blank(grid)
        try:
            if KEY in remembered or remembered.keys() - {DAMAGE_KEY}:
                durable._load(grid, codec, remembered.get(KEY) or from_separate_keys(remembered))
        except (NewerState, *_MALFORMED) as error:
            if isinstance(error, NetworkError | NewerState) and not damage:
                raise
            damage = damage or f"The stored state cannot be read ({error!r}). Tags, modes and incidents may be lost."
        return durable, damage

    def _load(self, grid: Grid, codec: Codec, data: Mapping[str, Any]) -> None:
        if (version := data["format_version"]) > FORMAT_VERSION:
            raise NewerState(f"its state is of version {version}, and this gridmend reads up to {FORMAT_VERSION}")
        orders = codec.load(StandingOrders, data["orders"])
        orders.check_names(grid)
        self.orders = orders
        memory, pending = codec.load(FieldMemory, data["memory"]), codec.load(PendingCommands, data["pending"])
        for section in memory.load_factor:
            grid.section_of(section)
        pending.unanswered = {grid.switch(name): codec.load(Sent, sent) for name, sent in data["unanswered"].items()}
        trips = {grid.switch(name): codec.load(Trip, trip) for name, trip in data["trips"].items()}
        self.incidents = [codec.load(Incident, incident) for incident in data["incidents"]]
        self.memory, self.pending, self.trips = memory, pending, trips
