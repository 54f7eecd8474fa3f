"""The FastAPI application: its routes, the status that each error becomes, and its description."""

from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from blocks.flisr import Refused
from gridmend.console.access_control import CHANGE_HEADER, CHANGE_HEADER_VALUE, SESSION_PATH, is_sign_in, problem
from gridmend.console.context import Context
from gridmend.console.models import Problem
from gridmend.console.routes import journal, live, orders, session, simulation
from gridmend.journal import JournalError
from gridmend.reporting.diagram import STYLE
from gridmend.reporting.history import UnknownIncident
from opcua_config.errors import OpcUaError
from plant_models.errors import InputError, NetworkError

_STATIC = Path(__file__).parent / "static"
_STATUS_BY_ERROR: dict[type[Exception], int] = {
    Refused: 409,
    NetworkError: 404,
    UnknownIncident: 404,
    InputError: 422,
    JournalError: 500,
    OpcUaError: 502,
}
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    401: {"model": Problem, "description": "Nobody is signed in."},
    403: {"model": Problem, "description": "The role, the Host header or the origin is refused."},
    "4XX": {"model": Problem, "description": "404: an unknown name. 409: the controller refuses. 422: bad input."},
}


def build_app(context: Context) -> FastAPI:
    """The application checks no permissions itself, so it must be wrapped in `AccessControl`."""
    app = FastAPI(docs_url=None, redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda r: r.name)
    app.state.context = context
    for topic in (session, live, orders, simulation, journal):
        app.include_router(topic.router, responses=_PROBLEMS)

    @app.get("/", response_class=HTMLResponse, tags=["page"])
    async def read_page() -> Response:
        """The operator's page."""
        return FileResponse(_STATIC / "index.html")

    @app.get("/static/diagram.css", include_in_schema=False)
    async def read_diagram_style() -> Response:
        return Response(STYLE, media_type="text/css")

    app.mount("/static", StaticFiles(directory=_STATIC))
    for kind, status in _STATUS_BY_ERROR.items():
        app.add_exception_handler(kind, partial(_known_error, status))
    app.exception_handler(RequestValidationError)(_malformed)
    app.exception_handler(HTTPException)(_http_error)
    app.add_exception_handler(Exception, _unexpected_error)
    description = _description(app, context)
    app.openapi = lambda: description  # type: ignore[method-assign]
    return app


async def _known_error(status: int, _request: Request, error: Exception) -> Response:
    return problem(status, str(error))


async def _malformed(request: Request, error: RequestValidationError) -> Response:
    """The response to an invalid request. It never quotes the input, which may be a password."""
    first = error.errors()[0]
    place = ".".join(part for part in first["loc"] if isinstance(part, str))
    return problem(401 if is_sign_in(request) else 422, f"{place:.100}: {first['msg']}")


async def _http_error(request: Request, error: HTTPException) -> Response:
    response = problem(401 if is_sign_in(request) else error.status_code, error.detail)
    response.headers.update(error.headers or {})
    return response


async def _unexpected_error(_request: Request, _error: Exception) -> Response:
    """Starlette raises the error again after this response, and uvicorn prints it."""
    return problem(500, "The console failed. Its standard error has the cause.")


def _description(app: FastAPI, context: Context) -> dict[str, Any]:
    """The OpenAPI document, with the security requirements that `AccessControl` enforces outside the routes."""
    description = get_openapi(title="gridmend console", version=version("gridmend"), routes=app.routes)
    description["components"]["securitySchemes"] = {
        "session": {
            "type": "apiKey",
            "in": "cookie",
            "name": context.sessions.cookie_name,
            "description": f"Set by POST {SESSION_PATH}. A change needs an operator's.",
        },
        "change": {
            "type": "apiKey",
            "in": "header",
            "name": CHANGE_HEADER,
            "description": f"Always `{CHANGE_HEADER_VALUE}`. A page of another site cannot send it.",
        },
    }
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            if method != "get":
                needs = ["change"] if (method, path) == ("post", SESSION_PATH) else ["session", "change"]
            else:
                needs = ["session"] * (context.sessions.has_users and path.startswith("/api/") and path != SESSION_PATH)
            operation["security"] = [{need: [] for need in needs}] if needs else []
            for status, answer in operation["responses"].items():
                if status.startswith("4"):  # FastAPI gives errors the route's own media type
                    answer["content"] = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return description
