"""One device of the peer scheme, writing to a journal of its own."""

from collections.abc import Mapping
from functools import partial
from typing import Self

from blocks.communication import DEFAULT_LAYERS, Layers
from blocks.peer import Scheme, Store, build_peers
from gridmend.journal import DAMAGE_KEY, Journal, journal_logger
from gridmend.journal.logger import log_block_alarm
from plant_models.errors import InputError
from plant_models.signals import FieldLink
from runtime import Clock, Device, RealClock

_FIRST_PORT = 61_501


class PeerDevice:
    """Runs the peers that the device `name` hosts, for the length of an `async with` block.

    `rearm` is the operator's statement that the whole network is back in its normal state.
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
        store, owner = Store(self.log, remembered), f"{name} of {scheme.digest}"
        if rearm:
            store.rearm()
        elif DAMAGE_KEY in remembered:
            raise InputError(
                f"{name} may have forgotten what it reserved or switched. {remembered[DAMAGE_KEY]} "
                "Use --rearm, on every device, once the network is back in its normal state"
            )
        elif store.get("peer", "owner") not in (None, owner) and (store.all("loans") or store.all("surveyed")):
            raise InputError(
                f"the journal of {name} holds an outage of another device or network; "
                "use --rearm once the network is back in its normal state"
            )
        store.put("peer", "owner", owner)
        if rearm:
            store.commit("peer_rearmed", host=name)
            if DAMAGE_KEY in remembered:
                journal.remember({DAMAGE_KEY: None}, durable=True)
        build_peers(self.device.add_resource("Peers"), scheme, name, link, store, addresses, layers)

    async def __aenter__(self) -> Self:
        await self.device.start()
        await self.device.idle()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.device.stop()


def default_addresses(scheme: Scheme) -> dict[str, str]:
    return {device: f"127.0.0.1:{port}" for port, device in enumerate(scheme.devices, _FIRST_PORT)}
