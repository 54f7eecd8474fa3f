"""Carries out management requests on a device, or hands them to the resource that they are addressed to."""

import asyncio

import structlog

from runtime.device import Device
from runtime.library import TypeLibrary
from runtime.management.lifecycle import TRANSITIONS, State, next_state
from runtime.management.managed_resource import ManagedResource
from runtime.management.queries import Entry, instance_list
from runtime.management.replies import Reason, RefusalError, element, failure, success
from runtime.management.requests import Request, parse_request, request_id
from runtime.management.type_requests import TYPE_SUBJECTS, TypeRequests

MAX_RESOURCES = 256
MAX_BLOCKS = 100_000

RESOURCE_TYPE = "EMB_RES"


class Manager:
    """Manages every resource of the device, including those that it did not create."""

    def __init__(self, device: Device, library: TypeLibrary) -> None:
        self.device, self._library = device, library
        self._types = TypeRequests(library)
        self._managed: dict[str, ManagedResource] = {}
        self._state = State.RUNNING
        self._lock = asyncio.Lock()

    async def handle(self, destination: str, request_xml: str) -> str:
        """The reply to a request. `destination` is the name of a resource, or empty for the device."""
        reply_id = request_id(request_xml)
        try:
            return success(reply_id, await self.execute(destination, parse_request(request_xml)))
        except RefusalError as refusal:
            structlog.get_logger().warning(
                "management_request_refused", id=reply_id, reason=str(refusal.reason), cause=refusal.cause
            )
            return failure(reply_id, refusal.reason)

    async def execute(self, destination: str, request: Request) -> str:
        """The content of the reply. Raises RefusalError."""
        async with self._lock:
            resource = self._resource(destination, Reason.INVALID_DST) if destination else None
            if request.subject in TYPE_SUBJECTS:
                return self._types.execute(request)
            if resource is None:
                return await self._execute_on_device(request)
            if (request.action, request.subject) == ("CREATE", "FB"):
                self._check_block_limit()
            return await resource.execute(request)

    async def _execute_on_device(self, request: Request) -> str:
        match request.action, request.subject:
            case "CREATE", "FB":
                await self._create_resource(request.name("Name"), request.type_name("Type"))
            case "DELETE", "FB":
                await self._delete_resource(self._resource(request.name("Name")))
            case "QUERY", "FB":
                entries = [Entry(each.resource.name, RESOURCE_TYPE, each.lifecycle.state) for each in self._all()]
                return instance_list(request, entries)
            case "READ", "Watches":
                watches = "".join(each.monitor.report() for each in self._all())
                return watches and element("Watches", watches)
            case "QUERY", "Connection":
                pass  # Resources are not connected to each other.
            case "CREATE" | "DELETE" | "READ" | "WRITE", "Connection" | "Watch":
                raise RefusalError(Reason.NO_SUCH_OBJECT, "a device has no blocks: address the request to a resource")
            case action, "" if action in TRANSITIONS:
                await self._change_device(action)
            case action, "FB" if action in TRANSITIONS:
                await self._resource(request.name("Name")).lifecycle.change_resource(action)
            case _:
                raise request.not_understood()
        return ""

    async def _create_resource(self, name: str, type_name: str) -> None:
        if name in ("", "*"):
            raise RefusalError(Reason.INVALID_OBJECT, f"{name!r} cannot be the name of a resource")
        if name in self.device.resources:
            raise RefusalError(Reason.INVALID_STATE, f"the device already has a resource named {name!r}")
        if type_name.rpartition("::")[2].upper() != RESOURCE_TYPE:
            raise RefusalError(Reason.UNSUPPORTED_TYPE, f"the one resource type is {RESOURCE_TYPE}, not {type_name!r}")
        if len(self.device.resources) >= MAX_RESOURCES:
            raise RefusalError(Reason.OVERFLOW, f"a device has at most {MAX_RESOURCES} resources")
        self.device.add_resource(name, started=False)
        try:
            self._resource(name).create_block("START", "E_RESTART")
        except RefusalError:
            await self._delete_resource(self._resource(name))
            raise

    async def _delete_resource(self, managed: ManagedResource) -> None:
        name = managed.resource.name
        if managed.lifecycle.state is State.RUNNING:
            raise RefusalError(Reason.INVALID_STATE, f"cannot DELETE {name}: it is running")
        del self._managed[name]
        await self.device.remove_resource(name)

    async def _change_device(self, action: str) -> None:
        self._state = next_state("the device", self._state, action)
        for each in self._all():
            if each.lifecycle.state in TRANSITIONS[action][0]:
                await each.lifecycle.change_resource(action)
        if action == "KILL":
            self.device.request_stop()

    def _check_block_limit(self) -> None:
        if sum(len(resource.blocks) for resource in self.device.resources.values()) >= MAX_BLOCKS:
            raise RefusalError(Reason.OVERFLOW, f"a device has at most {MAX_BLOCKS:,} blocks")

    def _all(self) -> list[ManagedResource]:
        return [self._resource(name) for name in self.device.resources]

    def _resource(self, name: str, reason_if_missing: Reason = Reason.NO_SUCH_OBJECT) -> ManagedResource:
        if (resource := self.device.resources.get(name)) is None:
            raise RefusalError(reason_if_missing, f"the device has no resource named {name[:80]!r}")
        if name not in self._managed or self._managed[name].resource is not resource:
            self._managed[name] = ManagedResource(resource, self._library)
        return self._managed[name]
