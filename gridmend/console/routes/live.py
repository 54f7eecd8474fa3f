"""Routes for the network and its live state."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from gridmend.console import models
from gridmend.console.context import AppContext
from gridmend.console.streams import MOST_STREAMS

router = APIRouter(prefix="/api", tags=["live"])


class SvgResponse(Response):
    media_type = "image/svg+xml"


class EventStream(StreamingResponse):
    """Closes its generator when the client disconnects, so that the stream stops counting towards the limit."""

    media_type = "text/event-stream"

    def __init__(self, messages: AsyncGenerator[bytes, None], status_code: int = 200) -> None:
        super().__init__(messages, status_code, {"X-Accel-Buffering": "no"})
        self._messages = messages

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._messages):
            await super().__call__(scope, receive, send)


@router.get("/network", response_model=models.NetworkInfo)
async def read_network(context: AppContext) -> Response:
    """The equipment, feeders and legend, which do not change while the controller runs."""
    return Response(context.diagrams.network_json, media_type="application/json")


@router.get("/diagram", response_class=SvgResponse)
async def read_diagram(context: AppContext, layout: Literal["auto"] | models.Layout = "auto") -> Response:
    """The one-line diagram in its present state. Its style sheet is /static/diagram.css."""
    await context.live_state.refresh()
    return SvgResponse(await context.diagrams.svg(None if layout == "auto" else layout, context.live_state.classes))


@router.get("/equipment")
async def read_equipment(
    context: AppContext, kind: models.Kind, name: Annotated[str, Query(max_length=200)]
) -> models.Details:
    """One piece of equipment: its ratings, state, readings and tags."""
    await context.live_state.refresh()
    return context.live_state.catalogue.details(kind, name, context.live_state.condition)


@router.get("/state", response_model=models.State)
async def read_state(context: AppContext) -> Response:
    """The live state, computed after the request arrived."""
    await context.live_state.refresh()
    return Response(context.live_state.as_json(), media_type="application/json")


@router.get("/stream", response_class=EventStream)
async def stream_state(request: Request, context: AppContext) -> Response:
    """Server-sent events: `snapshot`, `update` and `heartbeat`.

    A snapshot is a State. It comes first, and again if the client has fallen behind. An update has `boot`, `version`
    and the parts of the State that changed; its `look` has only the changed ids, and its `events` are the new
    LoggedEvents, oldest first. A heartbeat comes every 3 s.
    """
    if context.streams.is_full:
        raise HTTPException(503, f"{MOST_STREAMS} streams are open already.")
    await context.live_state.refresh()
    session = request.state.session
    messages = context.streams.subscribe(lambda: session is None or context.sessions.is_valid(session))
    return EventStream(messages)


@router.get("/incidents/{number}/preview")
async def preview_plan(context: AppContext, number: int) -> models.Preview:
    """The diagram after each step of an open incident's plan."""
    return await context.live_state.preview(number)
