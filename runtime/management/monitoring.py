"""Watches on the blocks of one resource, and the values that are written, forced and triggered."""

from dataclasses import dataclass

from runtime import probes
from runtime.block import Block
from runtime.clock import Cancellable
from runtime.management.lifecycle import Lifecycle
from runtime.management.lookup import Point, find_point, full_name
from runtime.management.replies import Reason, RefusalError, element
from runtime.management.requests import Request
from runtime.pins import AdapterPin, DataPin, EventInput, EventPin, Sink

MAX_WATCHES = 10_000

TRIGGER, RESET_COUNT = "$e", "$er"


@dataclass
class _EventCount:
    observation: Cancellable
    events: int = 0


class Monitor:
    def __init__(self, lifecycle: Lifecycle) -> None:
        self._lifecycle, self._resource = lifecycle, lifecycle.resource
        self._watches: dict[Block, dict[Point, None]] = {}
        self._counts: dict[Point, _EventCount] = {}
        self._watch_total = 0

    def add_watch(self, request: Request) -> None:
        point = find_point(self._resource, request.name("Source"))
        if isinstance(point.pin, AdapterPin):
            raise RefusalError(Reason.NO_SUCH_OBJECT, f"{point} is an adapter: watch its events and data one by one")
        if point in self._watches.get(point.block, ()):
            return
        if self._watch_total >= MAX_WATCHES:
            raise RefusalError(Reason.OVERFLOW, f"a resource has at most {MAX_WATCHES:,} watches")
        self._watches.setdefault(point.block, {})[point] = None
        self._watch_total += 1
        if isinstance(point.pin, EventPin):
            self._counts[point] = _EventCount(probes.observe(point.pin, lambda: self._count(point)))

    def delete_watch(self, request: Request) -> None:
        point = find_point(self._resource, request.name("Source"))
        if point not in self._watches.get(point.block, ()):
            raise RefusalError(Reason.NO_SUCH_OBJECT, f"{point} is not watched")
        self._unwatch(point)

    def delete_watches_of(self, block: Block) -> None:
        for inner in block.walk():
            for point in list(self._watches.get(inner, ())):
                self._unwatch(point)

    def report(self) -> str:
        """The `Resource` element of a reply to READ Watches, or nothing if nothing is watched."""
        blocks = "".join(
            element("FB", "".join(map(self._port_element, points)), name=full_name(block))
            for block, points in self._watches.items()
        )
        return blocks and element("Resource", blocks, name=self._resource.name)

    def read(self, request: Request) -> str:
        name = request.name("Source")
        return element("Connection", Source=name, Destination=find_point(self._resource, name).read())

    def write(self, request: Request) -> None:
        point = find_point(self._resource, request.name("Destination"))
        literal, force = request.text("Source"), request.attributes.get("force")
        if force is not None:
            _force(point, literal, force)
        elif literal.lower() in (TRIGGER, RESET_COUNT):
            self._command_event(point, literal.lower())
        elif isinstance(point.pin, DataPin):
            value = point.parse(literal)
            probes.write(point.pin, value)
            if isinstance(point.pin, Sink):
                point.pin.parameter = value
        elif point.variable is not None:
            vars(point.block)[point.variable.name] = point.parse(literal)
        else:
            raise RefusalError(Reason.NO_SUCH_OBJECT, f"{point} takes no value: it is not a data port")

    def _command_event(self, point: Point, command: str) -> None:
        if not isinstance(point.pin, EventPin):
            raise RefusalError(Reason.NO_SUCH_OBJECT, f"{point} is not an event")
        if command == TRIGGER:
            self._resource.trigger(point.pin)
        elif point in self._counts:
            self._counts[point].events = 0

    def _count(self, point: Point) -> None:
        if not (isinstance(point.pin, EventInput) and self._lifecycle.is_disabled(point.pin)):
            self._counts[point].events += 1

    def _unwatch(self, point: Point) -> None:
        del self._watches[point.block][point]
        self._watch_total -= 1
        if not self._watches[point.block]:
            del self._watches[point.block]
        if count := self._counts.pop(point, None):
            count.observation.cancel()

    def _port_element(self, point: Point) -> str:
        if count := self._counts.get(point):
            time_ms = int(self._resource.clock.monotonic() * 1000)
            data = element("Data", value=str(count.events), time=str(time_ms))
        else:
            is_forced = isinstance(point.pin, DataPin) and probes.is_forced(point.pin)
            data = element("Data", value=point.read(), forced=str(is_forced).lower())
        return element("Port", data, name=point.label)


def _force(point: Point, literal: str, force: str) -> None:
    if force not in ("true", "false"):
        raise RefusalError(Reason.INVALID_OBJECT, f'force is "true" or "false", not {force[:40]!r}')
    if not isinstance(point.pin, DataPin):
        raise RefusalError(Reason.NO_SUCH_OBJECT, f"{point} cannot be forced: it is not a data input or output")
    if force == "true":
        probes.force(point.pin, point.parse(literal))
    else:
        probes.release(point.pin)
