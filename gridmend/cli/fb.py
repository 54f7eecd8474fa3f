"""`gridmend fb`, for applications drawn in Eclipse 4diac."""

import json
import math
import os
import signal
import sys
from contextlib import AsyncExitStack, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from gridmend.cli import fb_tools
from gridmend.cli.exits import BadInput, JobFailed
from gridmend.files.text import counted, printable

if TYPE_CHECKING:
    from blocks.communication import Layers
    from gridmend.iec61499.applications import Application, OutputEvent
    from runtime import Alarm

app = typer.Typer(help="Run, draw and export IEC 61499 applications.", no_args_is_help=True, rich_markup_mode=None)

_LOOPBACK = "127.0.0.1"


@app.command()
def run(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="A .sys, .sub or .fboot file.")] = None,
    types: Annotated[list[Path] | None, typer.Option(metavar="DIR", help="A folder of type files. Repeatable.")] = None,
    part: Annotated[
        str | None, typer.Option("--app", metavar="PATH", help="Run only this application or sub-application.")
    ] = None,
    trigger: Annotated[
        list[str] | None,
        typer.Option(metavar="BLOCK.EVENT", help="Fire this, and exit when nothing is left to run. Repeatable."),
    ] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Print a line of JSON for each output event.")] = False,
    device: Annotated[str | None, typer.Option(metavar="NAME", help="Run only this device of the system.")] = None,
    manage: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Let 4diac IDE deploy and monitor, with no authentication."),
    ] = None,
    duration_s: Annotated[float | None, typer.Option("--for", metavar="SECONDS", help="Run for this long.")] = None,
    endpoint: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where the blocks' OPC UA server listens, if not at port 4840."),
    ] = None,
    certificates: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Secure all OPC UA with these, from `gridmend certificate create`."),
    ] = None,
) -> None:
    """Run a function block application."""
    import asyncio

    import structlog

    from gridmend.iec61499.applications import Application

    if file is None and (manage is None or part or trigger or device):
        raise BadInput("give a FILE to run, or only --manage for an empty device")
    if duration_s is not None and not (math.isfinite(duration_s) and duration_s > 0):
        raise BadInput(f"--for must be more than zero seconds, not {duration_s}")
    address = None if manage is None else _address(manage)
    layers = _layers(endpoint, certificates)
    alarms, output = _AlarmPrinter(), sys.stdout

    async def load_and_run() -> None:
        application = await Application.load(file, types or (), app=part, device=device, layers=layers, on_alarm=alarms)
        for note in application.notes:
            _print_to_stderr(f"note: {note}")
        if trace:
            application.trace(lambda event: _print_event(event, application, output))
        events = [application.event(name) for name in trigger or ()]
        async with AsyncExitStack() as stack:
            _stop_on_signals(stack, application)
            # The port is taken before any block runs, so that a clash leaves nothing half done.
            listening = "" if address is None else await _listen(stack, application, *address)
            await stack.enter_async_context(application.running())
            if serves := bool(listening) or not events:
                print(f"ready: {counted(len(application.blocks()), 'block')}{listening}", file=output, flush=True)
            await application.play(events, until_settled=not serves and duration_s is None, timeout_s=duration_s)
            alarms.is_stopping = True

    logging = structlog.get_config()
    structlog.configure(logger_factory=structlog.PrintLoggerFactory(sys.stderr))
    try:
        with redirect_stdout(sys.stderr if trace else output):  # What blocks print must not break up a trace.
            asyncio.run(load_and_run())
    finally:
        structlog.configure(**logging)
    if alarms.count:
        raise JobFailed(f"the run raised {counted(alarms.count, 'alarm')}")


app.command()(fb_tools.draw)
app.command()(fb_tools.export)


class _AlarmPrinter:
    count = 0
    is_stopping = False

    def __call__(self, alarm: "Alarm") -> None:
        from runtime import EventsDroppedError

        if self.is_stopping and isinstance(alarm.cause, EventsDroppedError):  # Expected when a busy run is stopped.
            _print_to_stderr(f"note: {'/'.join(alarm.path)}: {alarm.cause}")
        else:
            self.count += alarm.count
            _print_to_stderr(f"alarm: {alarm}")


def _layers(endpoint: str | None, certificates: Path | None) -> "Layers":
    """The communication layers. The options are checked now, since a block would only report a failed INIT."""
    from gridmend.iec61499.opcua_layer import DEFAULT_ENDPOINT, layers
    from plant_models.addresses import is_loopback

    if endpoint is None and certificates is None:
        return layers()
    from opcua_config.endpoint import Endpoint
    from opcua_config.security import Policy, Security

    url = DEFAULT_ENDPOINT if endpoint is None else endpoint
    host = Endpoint.parse(url).host
    if certificates is None:
        if not is_loopback(host):
            raise BadInput(f"{url} is not on loopback, so it needs --certificates FOLDER")
        return layers(url)
    if not certificates.is_dir():
        raise BadInput(f"{certificates} is not a folder; make it with `gridmend certificate create`")
    return layers(url, Security(Policy.BASIC256SHA256, certificates))


def _stop_on_signals(stack: AsyncExitStack, application: "Application") -> None:
    import asyncio

    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        previous = signal.signal(number, lambda *_: loop.call_soon_threadsafe(application.device.request_stop))
        stack.callback(signal.signal, number, previous)


async def _listen(stack: AsyncExitStack, application: "Application", host: str, port: int) -> str:
    from plant_models.addresses import address_text, is_loopback
    from runtime.management import ManagementServer

    if not is_loopback(host):
        _print_to_stderr(f"warning: management has no authentication: whoever can reach {host} controls this device")
    try:
        server = await stack.enter_async_context(ManagementServer(application.manager, host, port))
    except (OSError, UnicodeError) as error:
        raise JobFailed(f"cannot listen on {address_text(host, port)}: {error}") from error
    return f", management at {address_text(host, server.port)}"


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise BadInput(f"--manage takes a port or HOST:PORT, not {text!r}")
    return host.strip("[]") or _LOOPBACK, int(port)


def _print_event(event: "OutputEvent", application: "Application", output: TextIO) -> None:
    try:
        print(json.dumps(event._asdict()), file=output, flush=True)
    except BrokenPipeError:  # As after `| head`: the reader has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), output.fileno())
        application.device.request_stop()


def _print_to_stderr(text: str) -> None:
    print(printable(text), file=sys.stderr)
