"""`gridmend run`, which runs the controller until it is told to stop."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import Solver, open_network, print_notes
from gridmend.cli.serve import AllowHost, AllowUnsecured, ModeChoice, address, serve, show_events

if TYPE_CHECKING:
    from gridmend.access.console_options import ConsoleOptions
    from gridmend.controller.site.files import Site
    from gridmend.service.running import Service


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
    console: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Serve the operator's console. Port 0 takes a free one.")
    ] = None,
    users: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Who may sign in. Made by `gridmend user add`.")
    ] = None,
    tls_certificate: Annotated[Path | None, typer.Option(metavar="FILE", help="The console's, as PEM.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="That certificate's key, as PEM.")] = None,
    allow_host: AllowHost = None,
    allow_unsecured: AllowUnsecured = False,
) -> None:
    """Run the controller. With a site file, the options override what it says."""
    from blocks.flisr import Mode
    from gridmend.cli.timeline import Timeline
    from gridmend.journal import Journal
    from gridmend.service.running import site_controller

    site, timeline = _site(target, plant, state, load_scale), Timeline()
    site = replace(
        site,
        settings=replace(site.settings, mode=Mode(mode or site.settings.mode), solver=solver or site.settings.solver),
        server=replace(site.server, url=endpoint or site.server.url),
        state=state or site.state,
        users=users or site.users,
        console=_console(site.console, console, tls_certificate, tls_key, allow_host or [], allow_unsecured),
    )
    if site.console is not None:
        site.console.check(has_users=site.users is not None)
    with Journal(site.state, site.retention_days if retention_days is None else retention_days) as journal:
        serve(lambda: site_controller(site, journal), _describe, once_ready=lambda: show_events(journal, timeline.show))


def _console(
    options: "ConsoleOptions | None",
    listen: str | None,
    certificate: Path | None,
    key: Path | None,
    hosts: list[str],
    allow_unsecured: bool,
) -> "ConsoleOptions | None":
    """The site file's options, with those of the command line over them."""
    from gridmend.access.console_options import ConsoleOptions

    if listen is not None:
        options = replace(options or ConsoleOptions(), listen=address("--console", listen))
    if options is None:
        if certificate or key or hosts or allow_unsecured:
            raise BadInput("--tls-certificate, --tls-key, --allow-host and --allow-unsecured need --console")
        return None
    return replace(
        options,
        tls_certificate=certificate or options.tls_certificate,
        tls_key=key or options.tls_key,
        allowed_hosts=(*options.allowed_hosts, *hosts),
        allow_unsecured=allow_unsecured or options.allow_unsecured,
    )


def _site(target: str, plant: str | None, state: Path | None, load_scale: float | None) -> "Site":
    from blocks.flisr import Settings
    from gridmend.controller.site.files import Site, load_site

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
    console = f", console at {service.console.url}" if service.console else ""
    orders = service.controller.state.orders
    blocked = f"\nrestoration is blocked: {orders.lost or 'by an operator'}" if orders.blocked else ""
    return f"controller at {service.url}, in {orders.mode} mode{monitoring}{console}{blocked}"
