"""The parts of the commissioning check that every protocol shares."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from field_links.decoder import PointDecoder
from field_links.link import RawValues
from field_links.points import MappedPoint, PointMap, Role
from plant_models.signals import Value


@dataclass(frozen=True)
class Finding:
    """The state of one point. None means that the question does not apply, or could not be asked."""

    point: MappedPoint
    exists: bool
    data_type: str | None = None
    quality: str | None = None
    value: Value | None = None  # in our units and sense
    access: str | None = None  # what this user may do: read, write, read-write, execute or none
    latency_ms: float | None = None  # of one read of this point alone
    problems: tuple[str, ...] = ()


@dataclass(frozen=True)
class EndpointFindings:
    findings: Sequence[Finding] = ()
    problem: str | None = None  # why the endpoint could not be reached, or subscribed to
    status_delay_s: float = 0.0  # what its sampling and publishing intervals add to a report, if that is much


class HeartbeatCheck:
    """Finds the heartbeats that do not change, each on its own. Give `receive` the values of a subscription."""

    def __init__(self, points: Iterable[MappedPoint]) -> None:
        beats = (point for point in points if point.role is Role.HEARTBEAT)
        self._decoders = {point: PointDecoder(PointMap([point]), {point.endpoint: 0.0}) for point in beats}

    def receive(self, values: RawValues) -> None:
        for point in values.keys() & self._decoders.keys():
            self._decoders[point].receive(point.endpoint, {point: values[point]})

    async def problems(self) -> dict[MappedPoint, str]:
        """Waits until each heartbeat has changed or timed out."""
        try:
            for decoder in self._decoders.values():
                await decoder.wait_for_heartbeats()
            stopped = [point for point, decoder in self._decoders.items() if not decoder.is_live(point.endpoint)]
        finally:
            for point, decoder in self._decoders.items():
                decoder.stop_supervising(point.endpoint)
        return {point: f"it has not changed for {point.options.timeout_s:g} s" for point in stopped}
