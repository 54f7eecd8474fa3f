"""Runs an IEC 61499 application from a system, sub-application or boot file."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from blocks.communication import Layers
from blocks.communication.block import CommunicationBlock
from gridmend.files.text import listed
from gridmend.iec61499 import opcua_layer
from gridmend.iec61499.block_library import standard_library
from runtime import Alarm, Block, Clock, Device, ServiceBlock, log_alarm, probes
from runtime.datatypes import IecType
from runtime.errors import SourceError
from runtime.formats.system import BuiltSystem, build_system
from runtime.iec.literals import json_value
from runtime.management import Manager, build_boot_file
from runtime.names import find_pin
from runtime.pins import EventOutput, EventPin, Pin, Source
from runtime.text import did_you_mean

QUIET_S = 0.5  # How long open connections must be silent before the application counts as settled.
_POLL_S = 0.01


class OutputEvent(NamedTuple):
    block: str
    event: str
    outputs: dict[str, Any]  # Every data output of the block, or of the adapter whose event it is, as JSON can hold it.


class Application:
    """The blocks of one IEC 61499 file on one device. Make it with `load`, and run it with `async with running()`.

    Examples
    --------
    >>> import asyncio, gridmend, pathlib
    >>> xml = '<SubAppType Name="A"><FBNetwork><FB Name="N" Type="E_CTU"/></FBNetwork></SubAppType>'
    >>> _ = (path := pathlib.Path("a.sub")).write_text(xml)
    >>> list(asyncio.run(gridmend.Application.load(path)).blocks())
    ['N']
    """

    def __init__(self, file: str, manager: Manager) -> None:
        """Use `load`."""
        self.file, self.manager, self.device = file, manager, manager.device
        self._system = BuiltSystem()
        self._start_boot_file: Callable[[], Awaitable[None]] | None = None
        self._prefix = ""

    @classmethod
    async def load(
        cls,
        path: Path | None,
        types: Iterable[Path] = (),
        *,
        app: str | None = None,
        device: str | None = None,
        layers: Layers | None = None,
        clock: Clock | None = None,
        on_alarm: Callable[[Alarm], object] = log_alarm,
    ) -> Self:
        """Build the blocks of a file, without starting them. A bad file raises SourceError.

        Parameters
        ----------
        path : Path or None
            A .sys, .sub or .fboot file. With None, the device is empty until it is managed.
        types : iterable of Path
            Folders of type files.
        app, device : str, optional
            Build only this application or sub-application, by dotted path, or only this device of the system.
        layers, clock, on_alarm : optional
            The communication layers, and the `Device`'s clock and alarm callback.
        """
        is_boot_file = path is not None and path.suffix.lower() == ".fboot"
        own_folder = [path.parent] if path is not None and path.is_file() and not is_boot_file else []
        library = standard_library([*types, *own_folder], opcua_layer.layers() if layers is None else layers)
        application = cls(str(path or "the device"), Manager(Device(device or "gridmend", clock, on_alarm), library))
        if path is not None and is_boot_file:
            await application._load_boot_file(path, app, device)
        elif path is not None:
            application._system = build_system(path, library, application.device, app, device)
        return application

    @property
    def notes(self) -> list[str]:
        """The connections that were left out, and the resources that were joined."""
        return self._system.notes

    def blocks(self) -> dict[str, Block]:
        """The blocks by dotted name. A name that several resources use has its resource in front."""
        names = {block: self._relative(".".join(block.path[1:])) for block in self.device.walk()}
        uses = Counter(names.values())
        return {name if uses[name] == 1 else f"{block.path[0]}.{name}": block for block, name in names.items()}

    def trace(self, on_event: Callable[[OutputEvent], object]) -> None:
        """Report each output event of the blocks that there are now, inside composites too.

        A resource's START block, which the user did not draw, is left out unless it is connected.
        """

        def report(name: str, event: EventOutput, sources: dict[str, Source]) -> None:
            # A service's event may have waited with a copy of its WITH data, and that copy is what it carries.
            outputs = {
                label: json_value(source.type, source.value if source in event.publishes else source.values[source.key])
                for label, source in sources.items()
                if isinstance(source.type, IecType)
            }
            on_event(OutputEvent(name, event.label, outputs))

        resources = self.device.resources.values()
        is_booted = self._start_boot_file is not None
        starts = [each.blocks.get("START") for each in resources] if is_booted else self._system.start_blocks
        for name, block in self.blocks().items():
            events = [pin for pin in block.pins.values() if isinstance(pin, EventOutput)]
            if block not in starts or any(event.targets for event in events):
                for event in events:
                    probes.observe(event, partial(report, name, event, _data_outputs(event)))

    def event(self, name: str) -> Sequence[Pin]:
        """What `BLOCK.EVENT` stands for. Leading parts of the name may be left out while it stays unambiguous."""
        events: dict[str, Sequence[Pin]] = dict(self._system.subapp_events)
        for block_name, block in self.blocks().items():
            for port in (name.rpartition(".")[2], ".".join(name.split(".")[-2:])):
                if isinstance(pin := find_pin(block, port), EventPin):
                    events[f"{block_name}.{pin.label}"] = [pin]
                    if name.upper() == f"{block.path[0]}.{block_name}.{pin.label}".upper():
                        events[name] = [pin]
        found = [known for known in events if known == name] or [k for k in events if k.upper() == name.upper()]
        found = found or [known for known in events if known.upper().endswith(f".{name.upper()}")]
        if len(found) == 1:
            return events[found[0]]
        cause = f"{name!r} could be {listed(found)}" if found else f"there is no event {name!r}{self._hint(name)}"
        raise SourceError(self.file, None, cause)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with self.device:
            if self._start_boot_file is not None:
                await self._start_boot_file()
            yield

    async def play(
        self, events: Iterable[Sequence[Pin]], *, until_settled: bool = True, timeout_s: float | None = None
    ) -> None:
        """Fire the events in order, and return once all has settled, a stop is requested, or the time is up."""
        stop = asyncio.create_task(self.device.stop_requested())

        async def fire_all() -> None:
            for event in events:
                await self.device.idle()
                if not stop.done():
                    await self.fire(event)
            await (self.settled() if until_settled else stop)

        tasks = [stop, asyncio.create_task(fire_all())]
        try:
            done, _ = await asyncio.wait(tasks, timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
        for task in done:
            task.result()

    async def fire(self, event: Sequence[Pin]) -> None:
        """Send an event, and wait until no event is queued. Timers may still be set."""
        for resource in dict.fromkeys(pin.block.resource for pin in event):
            if not resource.is_running:
                raise SourceError(self.file, None, f"{event[0]} cannot be triggered: {resource} is not started")
        for pin in event:
            assert isinstance(pin, EventPin)
            pin.block.resource.trigger(pin)
        await self.device.idle()

    async def settled(self) -> None:
        """Wait until no event is queued, no timer is set, and no connection is opening or in use."""
        services = [block for block in self.device.walk() if isinstance(block, ServiceBlock)]
        clock, chains, quiet_since_s = self.device.clock, -1, 0.0
        while True:
            await self.device.idle()
            latest = sum(resource.scheduler.chain_number for resource in self.device.resources.values())
            if latest != chains or any(map(_expects_an_event, services)):
                chains, quiet_since_s = latest, clock.monotonic()
            elif not any(block.has_tasks for block in services) or clock.monotonic() - quiet_since_s >= QUIET_S:
                return
            await clock.sleep(_POLL_S)

    async def _load_boot_file(self, path: Path, app: str | None, device: str | None) -> None:
        if device is not None:
            raise SourceError(self.file, None, "a boot file is for one device, so none can be chosen")
        self._start_boot_file = await build_boot_file(path, self.manager)
        if app is not None:
            self._prefix = f"{app}.".upper()
            names = [name for block in self.device.walk() for name in (block.path[1], f"{block.path[0]}.")]
            if not any(name.upper().startswith(self._prefix) for name in names):
                raise SourceError(self.file, None, f"there is no application {app!r}")

    def _relative(self, name: str) -> str:
        return name[len(self._prefix) :] if name.upper().startswith(self._prefix) else name

    def _hint(self, name: str) -> str:
        pins = ((block_name, pin) for block_name, block in self.blocks().items() for pin in block.pins.values())
        known = [f"{block_name}.{pin.label}" for block_name, pin in pins if isinstance(pin, EventPin)]
        return did_you_mean(name, known[:5000])


def _data_outputs(event: EventOutput) -> dict[str, Source]:
    pins = event.block.pins.values()
    beside = (pin for pin in pins if isinstance(pin, Source) and pin.values is event.values)
    return {source.label.rpartition(".")[2]: source for source in beside}


def _expects_an_event(block: ServiceBlock) -> bool:
    is_connecting = isinstance(block, CommunicationBlock) and block.is_opening_or_closing
    return is_connecting or block.has_timers
