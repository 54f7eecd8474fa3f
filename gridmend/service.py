"""A controller with its OPC UA connections: a client to the field, and a server for its own state."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from blocks.flisr import Settings
from gridmend.block_state import BlockMirror
from gridmend.controller import Controller
from gridmend.journal import Journal
from opcua_config import FieldClient, StateServer
from plant_models import Network


@dataclass(frozen=True)
class Service:
    controller: Controller
    url: str


@asynccontextmanager
async def connected_controller(
    network: Network, plant_url: str, endpoint: str, journal: Journal, settings: Settings
) -> AsyncIterator[Service]:
    """Everything that can fail or take long comes first. No block runs, and nothing is switched, until all is up."""
    server = StateServer(endpoint)
    # A write expires well before the executor stops waiting for it, so none can act after it has been given up.
    timeout_s = settings.command_timeout_s / 2
    field = FieldClient(network, plant_url, lambda *news: controller.journal_connection(*news), timeout_s)
    controller = Controller(network, field, journal, settings)
    mirror = BlockMirror(controller.device, server)
    async with AsyncExitStack() as stack:
        for part in (server, field, controller):
            await stack.enter_async_context(part)
        stack.callback(asyncio.create_task(mirror.run()).cancel)
        yield Service(controller, server.url)
