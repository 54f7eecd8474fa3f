"""A controller with its OPC UA connections: clients to the field, and a server for its own state."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from blocks.flisr import Settings
from blocks.site import Logic
from gridmend.access.users import Users, load_users
from gridmend.controller.controller import Controller
from gridmend.controller.site.files import Site
from gridmend.controller.site.links import site_client
from gridmend.journal import Journal, journal_logger
from gridmend.journal.logger import log_connection
from gridmend.service import monitoring, operator_interface
from gridmend.service.block_state import BlockMirror
from opcua_config import StateServer
from opcua_config.security.options import Connection
from plant_models import Network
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
async def running_controller(
    network: Network,
    link: FieldLink,
    journal: Journal,
    settings: Settings,
    server: Connection,
    users: Path | None,
    clients: Sequence[AbstractAsyncContextManager[object]] = (),
    monitor_at: tuple[str, int] | None = None,
    logic: Logic | None = None,
    new_console: Callable[[Controller, Users | None], "Console"] | None = None,
) -> AsyncIterator[Service]:
    """Everything that can fail or take long comes first. No block runs, and nothing is switched, until all is up."""
    accounts = None if users is None else load_users(users)
    state_server = StateServer(server.url, server.security, accounts)
    controller = Controller(network, link, journal, settings, logic=logic)
    mirror = BlockMirror(controller.device, state_server)
    operator_interface.attach(state_server, controller, journal)
    async with AsyncExitStack() as stack:
        service = Service(controller, (await stack.enter_async_context(state_server)).url)
        if monitor_at is not None:
            monitor = monitoring.serving(monitoring.Monitor(controller, journal), monitor_at)
            service = replace(service, monitoring_url=await stack.enter_async_context(monitor))
        if new_console is not None:
            service = replace(service, console=await stack.enter_async_context(new_console(controller, accounts)))
        for part in (*clients, controller):
            await stack.enter_async_context(part)
        if service.console is not None:
            await stack.enter_async_context(service.console.serving())
        stack.callback(asyncio.create_task(mirror.run()).cancel)
        yield service


def site_controller(site: Site, journal: Journal) -> AbstractAsyncContextManager[Service]:
    """A site with a console must have `journal` in its state folder."""
    client = site_client(site, partial(log_connection, journal_logger(journal, time.time)))
    return running_controller(
        site.network,
        client,
        journal,
        site.settings,
        site.server,
        site.users,
        [client],
        site.monitoring,
        site.logic,
        None if site.console is None else partial(_console, site, journal),
    )


def _console(site: Site, journal: Journal, controller: Controller, users: Users | None) -> "Console":
    from gridmend.console.server import Console  # A site without one need not wait for FastAPI.

    assert site.console is not None
    simulated = None if site.simulated is None else site.connections[site.simulated]
    return Console(controller, journal, site.state, site.console, users, simulated)
