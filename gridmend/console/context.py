"""The objects that the routes use, and the FastAPI dependencies that supply them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from gridmend.console.diagram_cache import DiagramCache
from gridmend.console.live_state import LiveState
from gridmend.console.sessions import Sessions
from gridmend.console.simulator import Simulator
from gridmend.console.streams import Streams
from gridmend.console.worker_threads import WorkerThreads
from gridmend.controller.controller import Controller

LARGEST_NUMBER = 2**53  # of an incident or an event: what both SQLite and JavaScript can hold


@dataclass(frozen=True)
class Context:
    controller: Controller
    folder: Path  # the state folder
    sessions: Sessions
    live_state: LiveState
    streams: Streams
    diagrams: DiagramCache
    threads: WorkerThreads
    simulator: Simulator | None


async def _context(request: Request) -> Context:
    return request.app.state.context


async def _operator_name(request: Request) -> str:
    return request.state.session.user.name


AppContext = Annotated[Context, Depends(_context)]
OperatorName = Annotated[str, Depends(_operator_name)]
