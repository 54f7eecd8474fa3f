"""All that the routes work with, and how they ask for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from gridmend.console.drawings import Drawings
from gridmend.console.picture import Picture
from gridmend.console.sessions import Sessions
from gridmend.console.simulator import Simulator
from gridmend.console.streams import Streams
from gridmend.console.workshop import Workshop
from gridmend.controller.controller import Controller

LARGEST_NUMBER = 2**53  # of an incident or an event: what both SQLite and JavaScript can hold


@dataclass(frozen=True)
class Desk:
    controller: Controller
    folder: Path  # the journal's
    sessions: Sessions
    picture: Picture
    streams: Streams
    drawings: Drawings
    workshop: Workshop
    simulator: Simulator | None


async def _desk(request: Request) -> Desk:
    return request.app.state.desk


async def _operator_name(request: Request) -> str:
    return request.state.session.user.name


TheDesk = Annotated[Desk, Depends(_desk)]
By = Annotated[str, Depends(_operator_name)]
