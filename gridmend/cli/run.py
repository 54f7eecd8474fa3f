"""`gridmend run`."""

from contextlib import suppress
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import Solver, open_network, print_notes
from gridmend.cli.serve import serve

if TYPE_CHECKING:
    from gridmend.service import Service
    from gridmend.site.files import Site


class ModeChoice(StrEnum):
    OFF = "off"
    ADVISE = "advise"
    AUTO = "auto"
    RESTORE_ONLY = "restore-only"


def run(
    target: Annotated[
        str, typer.Argument(metavar="SITE.toml|NETWORK", help="A site file; or a network, with --plant and --state.")
    ],
    plant: Annotated[str | None, typer.Option(metavar="URL", help="The plant's OPC UA endpoint.")] = None,
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the journal.")] = None,
    mode: Annotated[
        ModeChoice | None, typer.Option(case_sensitive=False, help="Only auto switches by itself. By default, advise.")
    ] = None,
    solver: Annotated[Solver | None, typer.Option(case_sensitive=False, help="What proposes the plan.")] = None,
    load_scale: Annotated[float | None, typer.Option(metavar="X", help="Multiply every load.")] = None,
    endpoint: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where to publish the controller's state. By default, a free port."),
    ] = None,
    retention_days: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Drop older events and closed incidents. By default all stay.")
    ] = None,
) -> None:
    """Run the controller. With a site file, the options override what it says."""
    import asyncio

    from blocks.flisr import Mode
    from gridmend.cli.timeline import Timeline
    from gridmend.journal import Event, Journal
    from gridmend.service import site_controller

    site, timeline = _site(target, plant, state, load_scale), Timeline()
    site = replace(
        site,
        settings=replace(site.settings, mode=Mode(mode or site.settings.mode), solver=solver or site.settings.solver),
        server=replace(site.server, url=endpoint or site.server.url),
    )

    def show(event: Event) -> None:
        with suppress(SystemExit):  # Rich exits when its pipe closes. A restoration must outlive whoever watches it.
            timeline.show(event)

    with Journal(state or site.state, site.retention_days if retention_days is None else retention_days) as journal:
        serve(
            lambda: site_controller(site, journal),
            _describe,
            # Through the loop, so that an event which cannot be shown fails there and not in the block that logged it.
            once_ready=lambda: journal.follow(lambda event: asyncio.get_running_loop().call_soon(show, event)),
        )


def _site(target: str, plant: str | None, state: Path | None, load_scale: float | None) -> "Site":
    from blocks.flisr import Settings
    from gridmend.site.files import Site, load_site

    if target.lower().endswith(".toml"):
        if plant is not None or load_scale is not None:
            raise BadInput(
                f"{target}: a site file gives its own endpoints and load scale; drop --plant and --load-scale"
            )
        site = load_site(target)
        print_notes(target, site.network)
        return site
    if plant is None or state is None:
        raise BadInput("with a network, --plant and --state are needed; or give a site file, whose name ends in .toml")
    return Site.simulated_at(plant, open_network(target, 1.0 if load_scale is None else load_scale), Settings())


def _describe(service: "Service") -> str:
    monitoring = f", health and metrics at {service.monitoring_url}" if service.monitoring_url else ""
    return f"controller at {service.url}, in {service.controller.book.orders.mode} mode{monitoring}"
