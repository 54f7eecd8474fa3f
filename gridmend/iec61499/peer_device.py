"""One device of the peer scheme, writing to a journal of its own."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Self

from blocks.communication import DEFAULT_LAYERS, Layers
from blocks.peer import Memory, Scheme, build_peers, design_scheme
from gridmend.journal import DAMAGE_KEY, Journal, journal_logger
from gridmend.journal.logger import log_block_alarm
from plant_models import Network
from plant_models.errors import InputError
from plant_models.signals import FieldLink, NoField
from runtime import Clock, Device, RealClock

_FIRST_PORT = 61_501


class PeerDevice:
    """Runs the peers that the device `name` hosts, for the length of an `async with` block.

    `rearm` is somebody's word that the whole network is back in its normal state.
    """

    def __init__(
        self,
        scheme: Scheme,
        name: str,
        link: FieldLink,
        journal: Journal,
        addresses: Mapping[str, str],
        *,
        rearm: bool = False,
        clock: Clock | None = None,
        layers: Layers = DEFAULT_LAYERS,
    ) -> None:
        clock = clock or RealClock()
        self.log = journal_logger(journal, clock.now)
        self.device = Device(name, clock, partial(log_block_alarm, self.log))
        remembered = journal.remembered()
        memory, owner = Memory(self.log, remembered), f"{name} of {scheme.digest}"
        if rearm:
            memory.rearm()
        elif DAMAGE_KEY in remembered:
            raise InputError(
                f"{name} may have forgotten what it lent or switched. {remembered[DAMAGE_KEY]} "
                "Use --rearm, on every device, once the network is back in its normal state"
            )
        elif memory.get("peer", "owner") not in (None, owner) and (memory.all("loans") or memory.all("surveyed")):
            raise InputError(
                f"the journal of {name} holds an outage of another device or network; "
                "use --rearm once the network is back in its normal state"
            )
        memory.put("peer", "owner", owner)
        if rearm:
            memory.commit("peer_rearmed", host=name)
            if DAMAGE_KEY in remembered:
                journal.remember({DAMAGE_KEY: None}, durable=True)
        build_peers(self.device.add_resource("Peers"), scheme, name, link, memory, addresses, layers)

    async def __aenter__(self) -> Self:
        await self.device.start()
        await self.device.idle()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.device.stop()


def default_addresses(scheme: Scheme) -> dict[str, str]:
    return {device: f"127.0.0.1:{port}" for port, device in enumerate(scheme.devices, _FIRST_PORT)}


def build_peer_application(network: Network, devices: int = 3) -> Device:
    """The whole application, to be drawn or exported and not run. It has a resource for each of the devices."""
    scheme, drawing = design_scheme(network, devices), Device("peers")
    with Journal() as journal:
        memory = Memory(journal_logger(journal, time.time), {})
        for name in scheme.devices:
            resource = drawing.add_resource(name)
            build_peers(resource, scheme, name, NoField(), memory, default_addresses(scheme), DEFAULT_LAYERS)
    return drawing
