"""`gridmend plant`, which serves a simulated network until it is told to stop."""

import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import LoadScale, NetworkArgument, open_network
from gridmend.cli.serve import serve
from gridmend.files.text import printable

if TYPE_CHECKING:
    from opcua_config.security import Denial


class PolicyChoice(StrEnum):
    NONE = "none"
    BASIC256SHA256 = "Basic256Sha256"
    AES128_SHA256_RSAOAEP = "Aes128Sha256RsaOaep"
    AES256_SHA256_RSAPSS = "Aes256Sha256RsaPss"


def plant(
    network: NetworkArgument,
    endpoint: Annotated[str, typer.Option(metavar="URL", help="Where to listen.")] = "opc.tcp://127.0.0.1:4840",
    load_scale: LoadScale = 1.0,
    travel_time: Annotated[float, typer.Option(metavar="SECONDS", help="How long a switch takes to move.")] = 0.2,
    certificates: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Made by `gridmend certificate create`.")
    ] = None,
    users: Annotated[
        Path | None, typer.Option(metavar="USERS.toml", help="Take commands only from its operators.")
    ] = None,
    security: Annotated[
        PolicyChoice | None,
        typer.Option(case_sensitive=False, help="The weakest policy. With --certificates, Basic256Sha256; else none."),
    ] = None,
    allow_unsecured: Annotated[
        bool, typer.Option("--allow-unsecured", help="Serve with no security off loopback.")
    ] = False,
) -> None:
    """Serve a simulated network over OPC UA."""
    import asyncio

    from gridmend.access.denials import DenialReporter
    from gridmend.access.users import load_users
    from opcua_config import PlantServer
    from opcua_config.security import Policy, Security
    from plant_models.simulation import PlantTimings, SimulatedPlant

    if not (math.isfinite(travel_time) and travel_time >= 0):
        raise BadInput(f"--travel-time must be zero or more seconds, not {travel_time}")
    policy = Policy(security or (Policy.BASIC256SHA256 if certificates else Policy.NONE))
    if policy is not Policy.NONE and certificates is None:
        raise BadInput(f"--security {policy} needs --certificates FOLDER")
    accounts = load_users(users) if users else None
    model, timings = open_network(network, load_scale), PlantTimings(travel_s=travel_time)

    def new_server() -> PlantServer:
        simulated = SimulatedPlant(model, asyncio.get_running_loop(), timings)
        server = PlantServer(simulated, endpoint, Security(policy, certificates, allow_unsecured), accounts)
        server.report_denials(DenialReporter(_show_denial))
        return server

    serve(new_server, lambda server: f"plant at {server.url}")


def _show_denial(denial: "Denial", left_out: int) -> None:
    more = f" (after {left_out} more that are not shown)" if left_out else ""
    print(
        printable(f"denied {denial.attempt} to {denial.by} at {denial.address}: {denial.reason}{more}"), file=sys.stderr
    )
