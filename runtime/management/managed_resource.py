"""Carries out the requests that are addressed to one resource."""

from typing import cast

from runtime.block import Block
from runtime.errors import SourceError, UnknownTypeError, WiringError
from runtime.library import TypeLibrary
from runtime.management.lifecycle import TRANSITIONS, Lifecycle, State
from runtime.management.lookup import find_block, find_point
from runtime.management.monitoring import Monitor
from runtime.management.queries import Entry, connection_list, instance_list
from runtime.management.replies import Reason, RefusalError, element
from runtime.management.requests import Request
from runtime.pins import AdapterPin, EventInput, EventOutput, Pin, Sink, Source, as_output
from runtime.resource import Resource


class ManagedResource:
    def __init__(self, resource: Resource, library: TypeLibrary) -> None:
        self.resource, self._library = resource, library
        self.lifecycle = Lifecycle(resource)
        self.monitor = Monitor(self.lifecycle)

    async def execute(self, request: Request) -> str:
        """The content of the reply."""
        match request.action, request.subject:
            case "CREATE", "FB":
                self.create_block(request.name("Name"), request.type_name("Type"))
            case "DELETE", "FB":
                self._delete_block(find_block(self.resource, request.name("Name")))
            case "CREATE", "Connection":
                self._connect(*self._ends(request))
            case "DELETE", "Connection":
                self._disconnect(*self._ends(request))
            case "CREATE", "Watch":
                self.monitor.add_watch(request)
            case "DELETE", "Watch":
                self.monitor.delete_watch(request)
            case "WRITE", "Connection":
                self.monitor.write(request)
            case "READ", "Connection":
                return self.monitor.read(request)
            case "READ", "Watches":
                return (watches := self.monitor.report()) and element("Watches", watches)
            case "QUERY", "FB":
                return instance_list(request, map(self._entry, self.resource.blocks.values()))
            case "QUERY", "Connection":
                return connection_list(request, self.resource)
            case action, "" if action in TRANSITIONS:
                await self.lifecycle.change_resource(action)
            case action, "FB" if action in TRANSITIONS:
                self.lifecycle.change_block(find_block(self.resource, request.name("Name")), action)
            case _:
                raise request.not_understood()
        return ""

    def create_block(self, name: str, type_name: str) -> None:
        if not all(name.split(".")) or name == "*":
            raise RefusalError(Reason.INVALID_OBJECT, f"{name!r} cannot be the name of a block")
        if name in self.resource.blocks:
            raise RefusalError(Reason.INVALID_STATE, f"{self.resource} already has a block named {name!r}")
        try:
            self.lifecycle.add(name, self._library.block_type(type_name)())
        except (UnknownTypeError, SourceError, WiringError) as error:
            raise RefusalError(Reason.UNSUPPORTED_TYPE, str(error)) from error
        except Exception as error:  # The type may be anybody's Python class.
            raise RefusalError(Reason.UNSUPPORTED_TYPE, f"{type_name} cannot be created: {error!r}") from error

    def _delete_block(self, block: Block) -> None:
        if self.lifecycle.state_of(block) is State.RUNNING:
            raise RefusalError(Reason.INVALID_STATE, f"cannot DELETE {block}: it is running")
        self.monitor.delete_watches_of(block)
        self.lifecycle.clear_own_state(block)
        self.resource.remove(block.name)

    def _entry(self, block: Block) -> Entry:
        return Entry(block.name, type(block).__name__, self.lifecycle.state_of(block))

    def _ends(self, request: Request) -> tuple[Pin, Pin]:
        source, target = (find_point(self.resource, request.name(end)) for end in ("Source", "Destination"))
        match source.pin and as_output(source.pin), target.pin:
            case (EventOutput(), EventInput()) | (Source(), Sink()) | (AdapterPin(), AdapterPin()):
                return cast(tuple[Pin, Pin], (source.pin, target.pin))
        cause = "a connection runs from an output to an input of the same kind, or between adapters"
        raise RefusalError(Reason.NO_SUCH_OBJECT, f"cannot connect {source} to {target}: {cause}")

    def _connect(self, start: Pin, end: Pin) -> None:
        try:
            self.resource.connect((start.block, start.name), (end.block, end.name))
        except WiringError as error:
            reason = Reason.INVALID_STATE if _is_connected(start, end) else Reason.INVALID_OPERATION
            raise RefusalError(reason, str(error)) from None

    def _disconnect(self, start: Pin, end: Pin) -> None:
        try:
            self.resource.disconnect((start.block, start.name), (end.block, end.name))
        except WiringError as error:
            raise RefusalError(Reason.INVALID_STATE, str(error)) from None


def _is_connected(start: Pin, end: Pin) -> bool:
    if isinstance(start, AdapterPin) and isinstance(end, AdapterPin):
        return start.peer is not None or end.peer is not None
    if isinstance(end, Sink):
        return end.source is not None
    return isinstance(start, EventOutput) and end in start.targets
