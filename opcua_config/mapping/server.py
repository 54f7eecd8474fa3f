"""One server of a point map: its subscription, its polls and its controls."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

from field_links import MappedPoint, PointDecoder, RawValue, decode
from opcua_config.errors import WrongPlantError
from opcua_config.keeper import Keeper, OnConnection
from opcua_config.mapping.controls import Controls
from opcua_config.mapping.encoding import misfits
from opcua_config.mapping.nodes import Node, find_nodes
from opcua_config.mapping.watches import Watches, value_of
from opcua_config.point_feed import Changes, PointFeed
from opcua_config.security.options import Connection
from opcua_config.session import Session
from plant_models.signals import CommandLost, Quality

_MISFITS_SHOWN = 20


class WrongMapError(WrongPlantError):
    """A server lacks points of the map, or they cannot play their roles. The message has a line for each."""


class MappedServer:
    def __init__(
        self,
        name: str,
        connection: Connection,
        points: Sequence[MappedPoint],
        decoder: PointDecoder,
        on_connection: OnConnection | None,
        timeout_s: float,
    ) -> None:
        self._name, self._points, self._decoder, self._polls = name, points, decoder, connection.polls
        self._nodes: Mapping[MappedPoint, Node] = {}
        self._notifications: Counter[MappedPoint] = Counter()
        self._notified: dict[MappedPoint, RawValue] = {}
        forget = partial(decoder.lose, name)
        self.keeper = Keeper(connection, f"endpoint {name!r}", self._subscribe, forget, on_connection, timeout_s)
        self.controls = Controls()

    def session_for(self, command: str) -> Session:
        session = self.keeper.session_for(command)
        if not self._decoder.is_live(self._name):
            raise CommandLost(f"{command} was not sent: the heartbeat of {session.subject} is not changing")
        return session

    async def poll(self, points: Sequence[MappedPoint]) -> bool:
        """True if the device itself gave a good value for each, and the decoder has it."""
        if not self._polls:
            return False
        try:
            session = self.session_for("the poll")
        except CommandLost:
            return False
        nodes, before = [self._nodes[point] for point in points], [self._notifications[point] for point in points]
        answers = await session.read_from_source([node.node_id for node in nodes])
        if answers is None or session.lost.is_set():
            return False
        polled = dict(zip(points, map(value_of, nodes, answers), strict=True))
        if any(raw.quality is not Quality.GOOD or decode(point, raw.value) is None for point, raw in polled.items()):
            return False
        # A notification that came meanwhile may be the newer, and no other would follow to put it right.
        overtaken = [point for point, count in zip(points, before, strict=True) if self._notifications[point] != count]
        if any(self._notified[point][:2] != polled[point][:2] for point in overtaken):
            return False
        self._decoder.receive(self._name, polled)
        return self._decoder.is_live(self._name)

    async def close(self) -> None:
        try:
            await self.controls.finish()
        finally:
            await self.keeper.close()
            self._decoder.stop_supervising(self._name)
        for point in self.controls.left_on:
            self.keeper.tell(False, f"the pulse on {point} could not be ended, and may still be on")

    async def _subscribe(self, session: Session) -> PointFeed:
        self._nodes = await find_nodes(session, self._points)
        _refuse(session, [f"{point.label}: {cause}" for point, cause in misfits(self._nodes).items()])
        await self.controls.attach(session, self._nodes)
        watches = Watches(self._nodes)
        feed = PointFeed(session, watches.watches, partial(self._receive, watches))
        _refuse(session, feed.describe(await feed.subscribe()))
        self._decoder.receive(self._name, {})  # It is connected, even if it has only controls.
        return feed

    def _receive(self, watches: Watches, changes: Changes) -> None:
        values = watches.raw_values(changes)
        self._notifications.update(values.keys())
        self._notified |= values
        self._decoder.receive(self._name, values)


def _refuse(session: Session, causes: list[str]) -> None:
    if causes:
        more = [f"and {len(causes) - _MISFITS_SHOWN} more"] if len(causes) > _MISFITS_SHOWN else []
        lead = f"the point list does not fit {session.subject} at {session.url}:"
        raise WrongMapError("\n".join([lead, *causes[:_MISFITS_SHOWN], *more]))
