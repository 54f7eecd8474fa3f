"""`/health` and Prometheus `/metrics` over HTTP. Both only read."""

import asyncio
import json
import socket
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Gauge, Histogram, generate_latest

from blocks.flisr import Mode, Stage
from gridmend.controller.controller import Controller
from gridmend.journal import Event, Journal
from opcua_config import ListenError
from plant_models.addresses import address_text

_TIMEOUT_S = 2.0  # for the controller's loop to answer, and for a client to send its request

Reply = tuple[HTTPStatus, str, bytes]


class Monitor:
    """Its answers are made on the controller's loop, so an answer also shows that the loop is running."""

    def __init__(self, controller: Controller, journal: Journal) -> None:
        self._state, self._journal = controller.state, journal
        self._registry = registry = CollectorRegistry()
        ours: dict[str, Any] = {"namespace": "gridmend", "registry": registry}
        self._events = Counter("events", "Journal events since the start.", ["event"], **ours)
        self._commands = Histogram("command_seconds", "From a command to its position feedback.", **ours)
        self._plans = Histogram("planning_seconds", "Time spent on each restoration plan.", **ours)
        incidents = Gauge("incidents", "Open incidents.", ["stage"], **ours)
        modes = Gauge("mode", "1 for the system's mode.", ["mode"], **ours)
        state = self._state
        for stage in Stage:
            incidents.labels(stage).set_function(lambda stage=stage: len(state.at(stage)))  # type: ignore[misc]
        for mode in Mode:
            modes.labels(mode).set_function(lambda mode=mode: state.orders.mode is mode)  # type: ignore[misc]
        Gauge("customers_dark", "Customers left dark by open incidents.", **ours).set_function(self._customers_dark)
        Gauge("switches_uncertain", "Switches that are stale, bad or moving.", **ours).set_function(self._uncertain)
        Gauge("healthy", "1 unless /health fails.", **ours).set_function(lambda: not self._failures())
        journal.follow(self._count)

    async def health(self) -> Reply:
        failures, uncertain, warnings = self._failures(), self._uncertain(), self._warnings()
        status = "failing" if failures else "degraded" if uncertain or warnings else "ok"
        body = {
            "status": status,
            "problems": failures + warnings,
            "switches_uncertain": uncertain,
            "mode": self._state.orders.mode,
        }
        return (
            HTTPStatus.SERVICE_UNAVAILABLE if failures else HTTPStatus.OK,
            "application/json",
            json.dumps(body).encode(),
        )

    async def metrics(self) -> Reply:
        return HTTPStatus.OK, CONTENT_TYPE_LATEST, generate_latest(self._registry)

    def _failures(self) -> list[str]:
        problems = {
            "there is no data from the field": self._state.field.is_blind,
            "the journal cannot be written": self._journal.is_behind,
        }
        return [problem for problem, holds in problems.items() if holds]

    def _warnings(self) -> list[str]:
        state, names = self._state, self._state.grid.switch_names
        warnings = [one.text for one in state.contradictions] + ([state.orders.lost] if state.orders.lost else [])
        for breaker, trip in state.trips.items():
            if trip.is_overdue and state.field.tripped[breaker]:
                warnings.append(f"the reclose cycle of {names[breaker]} does not end")
            elif trip.is_unexplained and trip.incident is None and not (trip.was_commanded or trip.is_past):
                warnings.append(f"{names[breaker]} opened with no evidence of a fault")
        return warnings

    def _uncertain(self) -> int:
        return int((~self._state.field.certain).sum())

    def _customers_dark(self) -> int:
        return sum(self._state.tally(incident.unrestored)["customers"] for incident in self._state.incidents)

    def _count(self, event: Event) -> None:
        self._events.labels(event.event).inc()
        timed = {"command_confirmed": self._commands, "plan_ready": self._plans}.get(event.event)
        if timed is not None and "seconds" in event.details:
            timed.observe(event.details["seconds"])


@asynccontextmanager
async def serving(monitor: Monitor, address: tuple[str, int]) -> AsyncIterator[str]:
    """Yields the URL. Requests are read on other threads, so a slow client cannot hold up the controller."""
    loop = asyncio.get_running_loop()
    routes: dict[str, Callable[[], Coroutine[Any, Any, Reply]]] = {
        "/health": monitor.health,
        "/metrics": monitor.metrics,
    }

    def answer(path: str) -> Reply:
        if path not in routes:
            return HTTPStatus.NOT_FOUND, "text/plain", b"try /health or /metrics\n"
        try:
            return asyncio.run_coroutine_threadsafe(routes[path](), loop).result(_TIMEOUT_S)
        except TimeoutError:
            return HTTPStatus.SERVICE_UNAVAILABLE, "text/plain", b"the controller is not responding\n"

    class Handler(BaseHTTPRequestHandler):
        timeout = _TIMEOUT_S

        def do_GET(self) -> None:
            status, content_type, body = answer(self.path.partition("?")[0])
            self.send_response(status)
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """Requests are not logged."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET

    try:
        server = Server(address, Handler)
    except OSError as error:
        raise ListenError(f"cannot listen on {address_text(*address)} for monitoring: {error.strerror}") from error
    Thread(target=server.serve_forever, args=(0.1,), name="monitoring", daemon=True).start()
    try:
        yield f"http://{address_text(address[0], server.server_address[1])}"
    finally:
        await asyncio.to_thread(server.shutdown)
        server.server_close()
