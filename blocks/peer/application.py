"""Wires the peers of one device.

Switch ◀─ link ─▶ Gate ◀─▶ Peer ◀─ post ─▶ Courier ─▶ Addressee ─▶ PUBLISH_1, for each other device
                   └─ Settle ─┘               ▲──────────────────── SUBSCRIBE_1
"""

from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from blocks.communication import Layers, block_type
from blocks.devices import Breaker, FieldBus, LockoutDetector, Substation, Switch
from blocks.peer.bay import Bay
from blocks.peer.courier import Courier
from blocks.peer.gate import Gate
from blocks.peer.memory import Memory
from blocks.peer.peer import Peer
from blocks.peer.settings import COMMAND_TIMEOUT_S, LOCKOUT_S, SETTLE_S, PeerSettings, Scheme
from blocks.standard import E_DELAY
from plant_models.signals import FieldLink, Reading
from runtime import STRING, BasicBlock, Block, Chart, DataIn, EventIn, EventOut, Resource, Transition

B = TypeVar("B", bound=Block)


class Addressee(BasicBlock):
    """Lets through the events that are for the device NAME."""

    REQ, CNF = EventIn("DEVICE", "NAME"), EventOut()
    DEVICE, NAME = DataIn(STRING), DataIn(STRING)

    def is_addressed(self) -> bool:
        return self.DEVICE == self.NAME

    chart = Chart(Transition("sorting", on=REQ, when=is_addressed, emit=CNF))


class _OwnDevices:
    """Keeps the readings of other devices' switches from this one."""

    def __init__(self, link: FieldLink, names: Collection[str]) -> None:
        self._link, self._names = link, names

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._link.listen(lambda reading: listener(reading) if reading.device in self._names else None)

    async def operate(self, device: str, close: bool) -> None:
        await self._link.operate(device, close)


def build_peers(
    resource: Resource,
    scheme: Scheme,
    device: str,
    link: FieldLink,
    memory: Memory,
    addresses: Mapping[str, str],
    layers: Layers,
) -> None:
    """Add the blocks of the peers that `device` hosts. `addresses` gives each device's `host:port`."""
    hosted = {name: settings for name, settings in scheme.peers.items() if scheme.hosts[name] == device}

    def add(name: str, block: B, **parameters: object) -> B:
        while name in hosted:
            name += "_"
        return resource.add(name, block, **parameters)

    bus, courier = FieldBus(_OwnDevices(link, hosted)), add("Courier", Courier(scheme, device, memory))
    for name, settings in hosted.items():
        bay = Bay(settings, memory, resource.clock)
        gate, peer = add(f"{name} gate", Gate(bay)), add(f"{name} peer", Peer(bay))
        resource.connect(resource.add(name, _device_block(settings, bus)).link, gate.device)
        resource.connect(peer.post, courier.peers, key=name)
        resource.connect(peer.OPERATE, gate.REQ)
        resource.connect((peer, "COMMAND"), (gate, "COMMAND"))
        resource.connect(gate.CNF, peer.OPERATED)
        resource.connect((gate, "RESULT"), (peer, "RESULT"))
        if settings.is_breaker:
            timer = add(f"{name} settle", E_DELAY(), DT=SETTLE_S)
            resource.connect(gate.LOCKOUT, timer.START)
            resource.connect(timer.EO, peer.LOCKOUT)
    bus.open()

    def add_socket(name: str, type_name: str, address: str) -> Block:
        kind = block_type(type_name, layers)
        assert kind is not None
        block = add(name, kind(), ID=address)
        resource.connect(courier.INIT, (block, "INIT"))
        resource.connect((courier, "QI"), (block, "QI"))
        return block

    inbox = add_socket("Inbox", "SUBSCRIBE_1", addresses[device])
    for output, to in (("INITO", "INITO"), ("IND", "IND"), ("QO", "QO"), ("RD_1", "RECEIVED")):
        resource.connect((inbox, output), (courier, to))
    for other in sorted({scheme.hosts[name] for peer in hosted.values() for name in peer.neighbours} - {device}):
        addressee = add(f"For {other}", Addressee(), NAME=other)
        outbox = add_socket(f"To {other}", "PUBLISH_1", addresses[other])
        resource.connect(courier.SEND, addressee.REQ)
        resource.connect((courier, "DEVICE"), (addressee, "DEVICE"))
        resource.connect(addressee.CNF, (outbox, "REQ"))
        resource.connect((courier, "TEXT"), (outbox, "SD_1"))


def _device_block(settings: PeerSettings, bus: FieldBus) -> Substation | Switch:
    if settings.is_source:
        return Substation(bus, settings.name)
    if settings.is_breaker:
        return Breaker(bus, settings.name, COMMAND_TIMEOUT_S, LockoutDetector(LOCKOUT_S, SETTLE_S))
    return Switch(bus, settings.name, COMMAND_TIMEOUT_S)
