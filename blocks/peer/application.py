"""Wires the peers of one device.

Switch ◀─ link ─▶ PeerExecutor ◀─▶ Peer ◀─▶ Transport ─▶ AddressFilter ─▶ PUBLISH_1, for each other device
                        └─ Settle ──┘           ▲──────────────────────── SUBSCRIBE_1
"""

from collections.abc import Mapping
from typing import TypeVar

from blocks.communication import Layers, block_type
from blocks.devices import Breaker, FieldBus, LockoutDetector, Substation, Switch
from blocks.peer.executor import PeerExecutor
from blocks.peer.peer import Peer
from blocks.peer.settings import COMMAND_TIMEOUT_S, LOCKOUT_S, SETTLE_S, PeerSettings, Scheme
from blocks.peer.state import PeerState
from blocks.peer.store import Store
from blocks.peer.transport import Transport
from blocks.standard import E_DELAY
from plant_models.signals import FieldLink
from runtime import STRING, BasicBlock, Block, Chart, DataIn, EventIn, EventOut, Resource, Transition

B = TypeVar("B", bound=Block)


class AddressFilter(BasicBlock):
    """Lets through the events that are for the device NAME."""

    REQ, CNF = EventIn("DEVICE", "NAME"), EventOut()
    DEVICE, NAME = DataIn(STRING), DataIn(STRING)

    def is_addressed(self) -> bool:
        return self.DEVICE == self.NAME

    chart = Chart(Transition("sorting", on=REQ, when=is_addressed, emit=CNF))


def build_peers(
    resource: Resource,
    scheme: Scheme,
    device: str,
    link: FieldLink,
    store: Store,
    addresses: Mapping[str, str],
    layers: Layers,
) -> None:
    """Add the blocks of the peers that `device` hosts. `addresses` gives each device's `host:port`."""
    hosted = {name: settings for name, settings in scheme.peers.items() if scheme.hosts[name] == device}

    def add(name: str, block: B, **parameters: object) -> B:
        while name in hosted:
            name += "_"
        return resource.add(name, block, **parameters)

    bus, transport = FieldBus(link), add("Transport", Transport(scheme, device, store))
    for name in scheme.peers.keys() - hosted.keys():
        bus.attach(name, lambda _: None)  # the link also reports the switches of other devices
    for name, settings in hosted.items():
        state = PeerState(settings, store, resource.clock)
        executor, peer = add(f"{name} executor", PeerExecutor(state)), add(f"{name} peer", Peer(state))
        resource.connect(resource.add(name, _device_block(settings, bus)).link, executor.device)
        resource.connect(peer.link, transport.peers, key=name)
        resource.connect(peer.OPERATE, executor.REQ)
        resource.connect((peer, "COMMAND"), (executor, "COMMAND"))
        resource.connect(executor.CNF, peer.OPERATED)
        resource.connect((executor, "RESULT"), (peer, "RESULT"))
        if settings.is_breaker:
            timer = add(f"{name} settle", E_DELAY(), DT=SETTLE_S)
            resource.connect(executor.LOCKOUT, timer.START)
            resource.connect(timer.EO, peer.LOCKOUT)
    bus.open()

    def add_socket(name: str, type_name: str, address: str) -> Block:
        kind = block_type(type_name, layers)
        assert kind is not None
        block = add(name, kind(), ID=address)
        resource.connect(transport.INIT, (block, "INIT"))
        resource.connect((transport, "QI"), (block, "QI"))
        return block

    inbox = add_socket("Inbox", "SUBSCRIBE_1", addresses[device])
    for output, to in (("INITO", "INITO"), ("IND", "IND"), ("QO", "QO"), ("RD_1", "RECEIVED")):
        resource.connect((inbox, output), (transport, to))
    for other in sorted({scheme.hosts[name] for peer in hosted.values() for name in peer.neighbours} - {device}):
        address_filter = add(f"For {other}", AddressFilter(), NAME=other)
        outbox = add_socket(f"To {other}", "PUBLISH_1", addresses[other])
        resource.connect(transport.SEND, address_filter.REQ)
        resource.connect((transport, "DEVICE"), (address_filter, "DEVICE"))
        resource.connect(address_filter.CNF, (outbox, "REQ"))
        resource.connect((transport, "TEXT"), (outbox, "SD_1"))


def _device_block(settings: PeerSettings, bus: FieldBus) -> Substation | Switch:
    if settings.is_source:
        return Substation(bus, settings.name)
    if settings.is_breaker:
        return Breaker(bus, settings.name, COMMAND_TIMEOUT_S, LockoutDetector(LOCKOUT_S, SETTLE_S))
    return Switch(bus, settings.name, COMMAND_TIMEOUT_S)
