"""Runs a controller together with its field client, its OPC UA server, its monitoring and its console."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from gridmend.access.users import load_users
from gridmend.controller.controller import Controller
from gridmend.controller.site.files import Site
from gridmend.controller.site.links import site_client
from gridmend.journal import Journal, journal_logger
from gridmend.journal.logger import log_connection
from gridmend.service import monitoring, operator_interface
from gridmend.service.block_state import BlockStatePublisher
from opcua_config import StateServer
from plant_models.signals import FieldLink

if TYPE_CHECKING:
    from gridmend.console.server import Console


@dataclass(frozen=True)
class Service:
    controller: Controller
    url: str
    monitoring_url: str | None = None
    console: "Console | None" = None


@asynccontextmanager
async def running_controller(site: Site, link: FieldLink, journal: Journal) -> AsyncIterator[Service]:
    """Starts the servers, connects `link` if it needs that, and only then runs the blocks, which may switch.

    A site with a console must have `journal` in its state folder.
    """
    accounts = None if site.users is None else load_users(site.users)
    state_server = StateServer(site.server.url, site.server.security, accounts)
    controller = Controller(site.network, link, journal, site.settings, logic=site.logic)
    publisher = BlockStatePublisher(controller.device, state_server)
    operator_interface.attach(state_server, controller, journal)
    async with AsyncExitStack() as stack:
        enter, monitoring_url, console = stack.enter_async_context, None, None
        await enter(state_server)
        if site.monitoring is not None:
            monitoring_url = await enter(monitoring.serving(monitoring.Monitor(controller, journal), site.monitoring))
        if site.console is not None:
            from gridmend.console.server import Console  # A site without one need not wait for FastAPI.

            simulated = None if site.simulated is None else site.connections[site.simulated]
            console = await enter(Console(controller, journal, site.state, site.console, accounts, simulated))
        if isinstance(link, AbstractAsyncContextManager):
            await enter(link)
        await enter(controller)
        if console is not None:
            await enter(console.serving())
        stack.callback(asyncio.create_task(publisher.run()).cancel)
        yield Service(controller, state_server.url, monitoring_url, console)


def site_controller(site: Site, journal: Journal) -> AbstractAsyncContextManager[Service]:
    """The controller of a site, linked to that site's endpoints."""
    on_connection = partial(log_connection, journal_logger(journal, time.time))
    return running_controller(site, site_client(site, on_connection), journal)
