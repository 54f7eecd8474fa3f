"""Routes that read the journal, in worker threads: events, incidents, replays and reports."""

from collections.abc import AsyncIterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi import Path as InPath
from fastapi.responses import HTMLResponse, StreamingResponse

from gridmend.console import models
from gridmend.console.context import LARGEST_NUMBER, AppContext
from gridmend.console.event_pages import as_logged_event, as_text, read_page
from gridmend.console.loading import changed_classes
from gridmend.journal.narration import narrate
from gridmend.journal.reading import Filters
from gridmend.reporting import history
from gridmend.reporting import incident as report
from gridmend.reporting.diagram import css_classes
from plant_models.grid import Grid

router = APIRouter(prefix="/api", tags=["journal"])

LARGEST_PAGE = 1000
_EXPORT_TYPES = {"csv": "text/csv", "jsonl": "application/x-ndjson"}
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; frame-ancestors 'none'"

Number = Annotated[int, InPath(ge=0, le=LARGEST_NUMBER)]


async def _filter(
    incident: Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER)] = None,
    device: str | None = None,
    event: str | None = None,
    level: Annotated[models.Level | None, Query(description="This level or worse.")] = None,
    since: Annotated[datetime | None, Query(description="Included. A time with no zone is UTC.")] = None,
    until: Annotated[datetime | None, Query(description="Not included.")] = None,
    before: Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description="Only events with a lower seq.")] = None,
) -> Filters:
    device, event = device or None, event or None  # a form sends an empty field as ""
    return Filters(incident=incident, device=device, event=event, level=level, since=since, until=until, before=before)


EventFilters = Annotated[Filters, Depends(_filter)]


@router.get("/events", response_model=models.EventPage)
async def read_events(
    context: AppContext, filters: EventFilters, limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 200
) -> Response:
    """The latest events that pass every filter."""

    def page() -> str:
        events = read_page(context.folder, filters, limit + 1, "last")[::-1]
        next_before = events[limit - 1].seq if len(events) > limit else None
        return models.EventPage(
            events=[*map(as_logged_event, events[:limit])], next_before=next_before
        ).model_dump_json()

    return Response(await context.threads.run_quick(page), media_type="application/json")


@router.get(
    "/events/export",
    response_class=StreamingResponse,
    responses={200: {"content": {kind: {"schema": {"type": "string"}} for kind in _EXPORT_TYPES.values()}}},
)
async def export_events(
    context: AppContext, filters: EventFilters, form: Annotated[Literal["csv", "jsonl"], Query(alias="format")] = "csv"
) -> Response:
    """Every event that passes, oldest first, as `gridmend log` writes it."""

    async def page(after: int | None) -> tuple[str, int | None]:
        def write() -> tuple[str, int | None]:
            events = read_page(context.folder, filters | Filters(after=after), LARGEST_PAGE, "first")
            return as_text(events, form, after is None), events[-1].seq if len(events) == LARGEST_PAGE else None

        return await context.threads.run_slow(write)

    async def pages(text: str, after: int | None) -> AsyncIterator[str]:
        yield text
        while after is not None:
            text, after = await page(after)
            yield text

    headers = {"Content-Disposition": f'attachment; filename="events.{form}"'}
    return StreamingResponse(pages(*await page(None)), headers=headers, media_type=_EXPORT_TYPES[form])


@router.get("/incidents")
async def list_incidents(
    context: AppContext, limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 200
) -> list[models.IncidentSummary]:
    """The latest incidents, past and open, newest first."""
    found = await context.threads.run_slow(lambda: list(history.incidents(context.folder)))
    return [models.IncidentSummary(**vars(incident)) for incident in found[::-1][:limit]]


@router.get("/incidents/{number}/replay", response_model=models.Replay)
async def replay_incident(context: AppContext, number: Number) -> Response:
    """The diagram before the fault, and after each event that changed it."""
    return Response(
        await context.threads.run_slow(lambda: _replay(context.folder, number)), media_type="application/json"
    )


@router.get("/incidents/{number}/report", response_class=HTMLResponse)
async def report_incident(context: AppContext, number: Number) -> Response:
    """One self-contained, printable page, as `gridmend report` writes it."""
    page = await context.threads.run_slow(lambda: report.incident_report(history.load(context.folder, number)))
    return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})


def _replay(folder: Path, number: int) -> str:
    replay = history.replay(history.load(folder, number))
    grid, frames = Grid(replay.network), []
    before: models.CssClasses = {}
    for frame in replay.frames:
        event, after = frame.event, css_classes(grid, frame.condition)
        frames.append(
            models.Frame(
                time=event.time,
                event=event.event,
                message=narrate(event),
                device=event.device,
                customers_dark=frame.customers_dark,
                look=changed_classes(before, after),
            )
        )
        before = after
    return models.Replay(incident=number, frames=frames).model_dump_json()
