"""Resources: a block network with its own event queue and its own asyncio task."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

from runtime.alarms import Alarms
from runtime.block import Block
from runtime.clock import Clock
from runtime.errors import LifecycleError, WiringError
from runtime.network import Endpoint, Network
from runtime.pins import EventInput, EventOutput, EventPin
from runtime.scheduler import Scheduler
from runtime.service import ServiceBlock

B = TypeVar("B", bound=Block)


class ParentDevice(Protocol):
    """What a resource and its blocks use of their `Device`."""

    clock: Clock
    _alarms: Alarms

    def request_stop(self) -> None: ...


class Resource(Network):
    """A network that runs. Made by `Device.add_resource`, and started and stopped with its device."""

    def __init__(self, name: str, device: ParentDevice, queue_limit: int) -> None:
        super().__init__(self, (name,))
        self.name, self.device, self.clock, self.alarms = name, device, device.clock, device._alarms
        self.scheduler = Scheduler(self.clock, self.alarms, queue_limit)
        self.starts = 0  # How often it has been started: 1 during and after a cold start.
        self._task: asyncio.Task[None] | None = None

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def add(self, name: str, block: B, /, **parameters: object) -> B:
        super().add(name, block, **parameters)
        for has_run in self.scheduler.watchers:
            has_run.update(dict.fromkeys(block.walk()))
        if self.is_running:
            self._start_services(block.walk())
        return block

    def remove(self, name: str) -> Block:
        block = super().remove(name)
        if self.is_running:
            self._stop_services(block.walk())
            cancel_activities(block.walk())
        return block

    def trigger(self, event: Endpoint) -> None:
        """From outside the network, send a block one of its input events, or make it emit an output event."""
        pin = event if isinstance(event, EventPin) and event.block._resource is self else self._pin(event)
        if isinstance(pin, EventInput):
            self.scheduler.start_chain(pin)
        elif isinstance(pin, EventOutput):
            self.scheduler.post(pin.block, pin.name, pin.fire)
        else:
            raise WiringError(f"{pin} cannot be triggered: it is not an event")

    async def idle(self) -> None:
        """Wait until no event is queued. Timers and spawned tasks may still be pending."""
        if self.scheduler.is_busy and not self.is_running:
            raise LifecycleError(f"{self} has events waiting, but is not running")
        await self.scheduler.idle()

    def start(self) -> None:
        """Start delivering events. Blocks keep their state and data from any earlier run."""
        if self.is_running:
            raise LifecycleError(f"{self} is running already")
        self.starts += 1
        self.scheduler.reopen()
        self._task = asyncio.create_task(self.scheduler.run(), name=f"resource {self}")
        self._start_services(self.walk())

    async def stop(self) -> None:
        """Deliver the waiting events, call the stop hooks, then cancel and await the blocks' tasks."""
        if self._task is None:
            return
        self.scheduler.finish()
        self._stop_services(self.walk())
        self.scheduler.finish()  # What the hooks emitted.
        self._task.cancel()
        tasks, self._task = [self._task, *cancel_activities(self.walk())], None
        self.scheduler.close()
        for service in _services(self.walk()):
            service._deferred_emits = 0  # Any that were still waiting have been dropped.
        await asyncio.wait(tasks)

    def _attach(self, block: Block, path: tuple[str, ...]) -> None:
        block._place(self, path)

    def _start_services(self, blocks: Iterable[Block]) -> None:
        for service in _services(blocks):
            self._call_hook(service, "start", service.start)

    def _stop_services(self, blocks: Iterable[Block]) -> None:
        for service in reversed(_services(blocks)):
            self._call_hook(service, "stop", service.stop)

    def _call_hook(self, service: ServiceBlock, name: str, hook: Callable[[], None]) -> None:
        try:
            hook()
        except Exception as error:
            self.alarms.report(service, name, error)


def cancel_activities(blocks: Iterable[Block]) -> list[asyncio.Task[Any]]:
    return [task for service in _services(blocks) for task in service._cancel_activities()]


def _services(blocks: Iterable[Block]) -> list[ServiceBlock]:
    return [block for block in blocks if isinstance(block, ServiceBlock)]
