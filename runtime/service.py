"""Service interface blocks: Python code that connects timers, sockets and threads to the block network."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from inspect import iscoroutinefunction
from typing import Any, Self, TypeVar

from runtime.adapter import event_name
from runtime.block import Block
from runtime.chart import ChartEvent
from runtime.clock import Cancellable, Clock
from runtime.datatypes import UNSET
from runtime.errors import LifecycleError, WiringError
from runtime.pins import EventOutput, EventPin, Reaction
from runtime.ports import EventIn

F = TypeVar("F", bound=Callable[..., None])
T = TypeVar("T")


def on(*events: ChartEvent) -> Callable[[F], F]:
    """Make a method of a `ServiceBlock` the handler of input events.

    Parameters
    ----------
    *events : EventIn or an adapter's event
        For an event of a socket array, the handler is given the socket's key.

    Returns
    -------
    decorator

    Examples
    --------
    >>> from runtime import EventIn, ServiceBlock, on
    >>> class Bell(ServiceBlock):
    ...     RING = EventIn()
    ...     @on(RING)
    ...     def ring(self):
    ...         print("ring")
    """

    def mark(handler: F) -> F:
        vars(handler).setdefault("handled_events", []).extend(events)
        return handler

    return mark


class ServiceBlock(Block):
    """A block whose behaviour is Python code: see `on` for an example. Call its methods on the event loop's thread."""

    _reserved = Block._reserved | {"start", "stop", "clock", "has_tasks", "has_timers"}
    _reserved |= {"emit", "post", "call_later", "spawn"}
    _takes_socket_arrays = True

    _activities: dict[Cancellable, None]
    _deferred_emits = 0

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._reactions = _handlers(cls)
        for method in (cls.start, cls.stop, *cls._reactions.values()):
            if iscoroutinefunction(method):
                raise WiringError(f"{cls.__name__}.{method.__name__} cannot be async: pass a coroutine to self.spawn")

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        block = super().__new__(cls)
        block._activities = {}
        return block

    def start(self) -> None:
        """Called when the resource starts, before any event is delivered."""

    def stop(self) -> None:
        """Called when the resource stops, before the block's tasks and timers are cancelled."""

    @property
    def clock(self) -> Clock:
        return self.resource.clock

    @property
    def has_tasks(self) -> bool:
        return any(isinstance(activity, asyncio.Task) for activity in self._activities)

    @property
    def has_timers(self) -> bool:
        return any(isinstance(activity, _Timer) for activity in self._activities)

    def emit(self, event: EventPin) -> None:
        """Emit an output event with the present values of its WITH list. No value is lost, and order is kept.

        From a handler the event joins the running chain. From anywhere else, or if it would overwrite data already
        published in this chain, it waits with a copy of its values and starts a chain of its own.
        """
        if not isinstance(event, EventOutput) or event.block is not self:
            raise WiringError(f"{self} cannot emit {getattr(event, 'name', event)}: it is not one of its output events")
        scheduler = self.resource.scheduler
        publication = [(source, event.values.get(source.key, UNSET)) for source in event.publishes]

        def send() -> None:
            for source, value in publication:
                source.value, source.published_in_chain = value, scheduler.chain_number
            event.queue.extend(event.targets)
            event.tell_observers()

        def send_deferred() -> None:
            self._deferred_emits -= 1
            send()

        overwrites = any(source.published_in_chain == scheduler.chain_number for source, _ in publication)
        if scheduler.is_dispatching and not overwrites and not self._deferred_emits:
            send()
        elif scheduler.post(self, event.name, send_deferred):
            self._deferred_emits += 1

    def post(self, callback: Callable[[], object]) -> None:
        """Run `callback` like a handler, once every earlier event chain has run to completion."""
        self.resource.scheduler.post(self, _name_of(callback), callback)

    def call_later(self, delay_s: float, callback: Callable[[], object]) -> Cancellable:
        """Post `callback` after a delay. Once cancelled, by the handle or by a stop, it never runs."""
        self._require_running()
        return _Timer(self, delay_s, callback)

    def spawn(self, coroutine: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Run a coroutine until it ends or the resource stops. If it fails, an alarm is raised."""
        try:
            self._require_running()
        except LifecycleError:
            coroutine.close()
            raise

        def finished(task: asyncio.Task[T]) -> None:
            del self._activities[task]
            if not task.cancelled() and (error := task.exception()):
                self.resource.alarms.report(self, _name_of(coroutine), error)

        task = asyncio.create_task(coroutine, name=f"{self}: {_name_of(coroutine)}")
        self._activities[task] = None
        task.add_done_callback(finished)
        return task

    def _require_running(self) -> None:
        if not self.resource.is_running:
            raise LifecycleError(f"{self} cannot start a task or a timer while its resource is not running")

    def _check_complete(self) -> None:
        for name, port in self.ports.items():
            if isinstance(port, EventIn) and name not in self._reactions:
                raise WiringError(f"{self}.{name} has no handler: mark a method with @on({name})")

    def _cancel_activities(self) -> list[asyncio.Task[Any]]:
        """Cancel every timer and task, and return the tasks so that their ends can be awaited."""
        activities = list(self._activities)
        for activity in activities:
            activity.cancel()
        return [activity for activity in activities if isinstance(activity, asyncio.Task)]


class _Timer:
    """A timer that can still be cancelled while its callback waits in the queue."""

    def __init__(self, block: ServiceBlock, delay_s: float, callback: Callable[[], object]) -> None:
        self._block, self._callback = block, callback
        self._handle = block.clock.call_later(delay_s, self._expire)
        block._activities[self] = None

    def cancel(self) -> None:
        self._handle.cancel()
        self._block._activities.pop(self, None)

    def _expire(self) -> None:
        if not self._block.resource.scheduler.post(self._block, _name_of(self._callback), self._run):
            self.cancel()

    def _run(self) -> None:
        if self in self._block._activities:
            del self._block._activities[self]
            self._callback()


def _name_of(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _handlers(cls: type[ServiceBlock]) -> dict[str, Reaction]:
    handlers: dict[str, Reaction] = {}
    for base in reversed(cls.__mro__):
        handled_here: set[str] = set()
        for method_name, method in vars(base).items():
            for event in getattr(method, "__dict__", {}).get("handled_events", ()):
                name = event_name(cls, event, received=True)
                if name in handled_here:
                    raise WiringError(f"{cls.__name__}.{name} has two handlers")
                handled_here.add(name)
                handlers[name] = getattr(cls, method_name)
    return handlers
