"""A small plant with awkward names, a cable that can be cut, and ways to wait."""

import asyncio
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.ua.ua_binary import nodeid_to_binary

from plant_models.network import Bus, Network, Source, Switch
from plant_models.signals import COMMAND_POINT, CommandError, Reading, offered_signals

# Names that would take the node id of the simulation, of a method, of a folder, or of another device's point.
AWKWARD_NAMES = ["S1", "Simulation", "Simulation.Repair", "Devices", "S1.Pos.stVal", "S1.Device", "ns=2;s=Süd / 1:a"]
ANSWERS_TO_A_WRITE = [nodeid_to_binary(answer().TypeId) for answer in (ua.WriteResponse, ua.ServiceFault)]


def chain(names):
    """grid - b0 - first switch - b1 - second switch - b2 ..."""
    return Network(
        buses=[Bus(name=f"b{i}", nominal_kv=11) for i in range(len(names) + 1)],
        sources=[Source(name="grid", bus="b0")],
        switches=[Switch(name=name, bus=f"b{i}", to=f"b{i + 1}") for i, name in enumerate(names)],
    )


class ScriptedPlant:
    """Reports what a test tells it to, and records its commands."""

    def __init__(self, network):
        self.network = network
        self.commands = []
        self.refusing = False
        self.values = {
            (device, signal): signal.value_type(1)
            for device, signals in offered_signals(network).items()
            for signal in signals
        }
        self._listeners = []

    def listen(self, listener):
        self._listeners.append(listener)
        for point, value in self.values.items():
            listener(Reading(*point, value))

    def report(self, device, signal, value, **details):
        self.values[device, signal] = value
        for listener in self._listeners:
            listener(Reading(device, signal, value, **details))

    async def operate(self, device, close):
        if self.refusing:
            raise CommandError("in local control")
        self.commands.append((device, close))

    def inject_fault(self, name, permanent=True):
        self.commands.append(("fault", name, permanent))

    def repair(self, name):
        self.commands.append(("repair", name))

    def set_switch_behaviour(self, device, behaviour):
        self.commands.append(("behaviour", device, behaviour))


class Recorder:
    def __init__(self, link):
        self.readings = []
        link.listen(self.readings.append)

    @property
    def values(self):
        return {(device, signal): value for device, signal, value in self.readings}

    def latest(self, device, signal):
        return next(each for each in reversed(self.readings) if (each.device, each.signal) == (device, signal))


class Strand:
    """One connection through a cable. Once stalled it keeps the client's bytes, and passes on nothing else."""

    def __init__(self, near, far):
        self.near, self.far = near, far
        self.is_stalled = self.drops_replies = False
        self.held = b""
        self.late_replies = b""

    async def send(self, reader):
        async for data in chunks(reader):
            if self.is_stalled:
                self.held += data
            else:
                self.far.write(data)
        if not self.is_stalled:
            self.far.close()

    async def reply(self, reader):
        async for data in chunks(reader):
            if self.is_stalled or self.drops_replies:
                self.late_replies += data
            else:
                self.near.write(data)
        self.near.close()

    def holds_a_command(self):
        return COMMAND_POINT.encode() in self.held

    async def release(self):
        """Deliver what was held, and wait until the server has dealt with a command in it."""
        self.late_replies = b""
        self.far.write(self.held)
        if self.holds_a_command():
            await until(lambda: any(answer in self.late_replies for answer in ANSWERS_TO_A_WRITE))


async def chunks(reader):
    with suppress(ConnectionError):
        while data := await reader.read(65536):
            yield data


class Cable:
    """A relay on a port of its own. With no `target` it hangs up."""

    def __init__(self, target):
        self.target = target
        self.stalls_new_connections = False
        self.strands = []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.url = f"opc.tcp://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *exception):
        self._server.close()
        self.cut()

    def cut(self):
        self.target = None
        while self.strands:
            strand = self.strands.pop()
            strand.near.transport.abort()
            strand.far.transport.abort()

    def stall(self):
        """Stall the newest connection for good."""
        self.strands[-1].is_stalled = True
        return self.strands[-1]

    async def _relay(self, reader, writer):
        if self.target is None:
            writer.close()
            return
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", urlsplit(self.target).port)
        self.strands.append(strand := Strand(writer, far_writer))
        strand.is_stalled = self.stalls_new_connections
        await asyncio.gather(strand.send(reader), strand.reply(far_reader))


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.005)


@asynccontextmanager
async def leaving_no_task():
    before = asyncio.all_tasks()
    yield
    async with asyncio.timeout(10):  # Less than the life of an orphaned session.
        await until(lambda: asyncio.all_tasks() - {asyncio.current_task()} <= before)
