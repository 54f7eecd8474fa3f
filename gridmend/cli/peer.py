"""`gridmend peer`, which runs one device of the peer-to-peer scheme."""

import json
import os
import re
import signal
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.exits import BadInput, JobFailed
from gridmend.cli.options import LoadScale, NetworkArgument, open_network
from gridmend.cli.serve import serve, show_events

_START_EVENTS = ("peer_listening", "block_alarm")


def peer(
    network: NetworkArgument,
    device: Annotated[int, typer.Option(metavar="N", min=1, help="Which of the devices this is, from 1.")],
    plant: Annotated[str, typer.Option(metavar="URL", help="The plant's OPC UA endpoint.")],
    state: Annotated[Path, typer.Option(metavar="DIR", help="The folder for this device's journal.")],
    address: Annotated[
        list[str] | None,
        typer.Option(metavar="HOST:PORT", help="Of each device, in order. By default three, on loopback from 61501."),
    ] = None,
    tag: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A switch not to operate, or a section not to energise.")
    ] = None,
    rearm: Annotated[bool, typer.Option("--rearm", help="The network is back to normal: forget reservations.")] = False,
    load_scale: LoadScale = 1.0,
    supervised: Annotated[
        bool, typer.Option("--supervised", help="Print events as JSON lines, and stop when standard input ends.")
    ] = False,
) -> None:
    """Run one device of the peer-to-peer scheme. It switches by itself, and its messages are not authenticated."""
    if supervised:
        threading.Thread(target=_stop_with_input, daemon=True).start()
    import asyncio
    import time
    from functools import partial

    from blocks.peer import design_scheme
    from blocks.peer.settings import COMMAND_TIMEOUT_S
    from gridmend.cli.timeline import Timeline
    from gridmend.controller.site.links import plant_client
    from gridmend.iec61499.peer_device import PeerDevice, default_addresses
    from gridmend.journal import Event, Journal, journal_logger
    from gridmend.journal.logger import log_connection
    from gridmend.journal.narration import BOOKKEEPING

    _check_addresses(address or [])
    model, timeline = open_network(network, load_scale), Timeline()
    scheme = design_scheme(model, len(address) if address else 3, tags=tag or ())
    if device > len(scheme.devices):
        raise BadInput(f"--device {device}: the last device of this scheme is {len(scheme.devices)}")
    name = scheme.devices[device - 1]
    addresses = dict(zip(scheme.devices, address, strict=False)) if address else default_addresses(scheme)

    def show(event: Event) -> None:
        if event.event not in BOOKKEEPING:
            timeline.show(event)

    def tell_supervisor(event: Event) -> None:
        with suppress(BrokenPipeError):  # A restoration goes on even if the supervisor has gone.
            print(json.dumps(event.as_dict()), flush=True)

    @asynccontextmanager
    async def running() -> AsyncIterator[None]:
        started: asyncio.Queue[Event] = asyncio.Queue()
        journal.follow(
            lambda event: started.put_nowait(event) if event.event in _START_EVENTS and started.empty() else None
        )
        if supervised:
            journal.follow(lambda event: asyncio.get_running_loop().call_soon(tell_supervisor, event))
        else:
            show_events(journal, show)
        on_connection = partial(log_connection, journal_logger(journal, time.time))
        # A write expires well before the peer stops waiting for it, so none can act after it has been given up.
        link = plant_client(model, plant, on_connection, COMMAND_TIMEOUT_S / 2)
        async with link, PeerDevice(scheme, name, link, journal, addresses, rearm=rearm):
            if (first := await started.get()).event == "block_alarm":
                raise JobFailed(f"{name} cannot start: {first.details['cause']}")
            yield

    with Journal(state) as journal:
        serve(running, lambda _: f"{name} at {addresses[name]}")


def _check_addresses(addresses: list[str]) -> None:
    for address in addresses:
        match = re.fullmatch(r"[\w.-]+:([0-9]{1,5})", address)
        if not match or not 0 < int(match[1]) < 2**16:
            raise BadInput(f"--address {address}: write HOST:PORT, with a port from 1 to 65535")
        if addresses.count(address) > 1:
            raise BadInput(f"--address {address}: each device needs an address of its own")


def _stop_with_input() -> None:
    """Stop this process when standard input closes, which it does whenever the supervising process ends."""
    while os.read(sys.stdin.fileno(), 1024):
        pass
    signal.raise_signal(signal.SIGTERM)
