"""Collects equipment for the code that puts a network together: an importer, or a generator."""

from typing import Any

from plant_models.network import Bus, Generator, Line, Load, Network, Shunt, Source, Switch, Transformer


class NetworkBuilder:
    """Each attribute is a list that becomes the `Network` field of the same name."""

    def __init__(self) -> None:
        self.buses: list[Bus] = []
        self.lines: list[Line] = []
        self.transformers: list[Transformer] = []
        self.loads: list[Load] = []
        self.generators: list[Generator] = []
        self.shunts: list[Shunt] = []
        self.sources: list[Source] = []
        self.switches: list[Switch] = []

    def build(self, **other_fields: Any) -> Network:
        """Raises pydantic's ValidationError if the equipment does not make a consistent network."""
        tables = ("buses", "lines", "transformers", "loads", "generators", "shunts", "sources", "switches")
        return Network.model_validate({table: getattr(self, table) for table in tables} | other_fields)
