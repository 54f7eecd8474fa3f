"""A console with a simulated plant behind it, a wire that can be cut, and Chromium to look at it through."""

import asyncio
import os
import shutil
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from anyio.from_thread import start_blocking_portal
from playwright.sync_api import expect, sync_playwright

from gridmend.access.console_options import ConsoleOptions
from gridmend.controller.site.files import Site
from gridmend.journal import Journal
from gridmend.service.running import site_controller
from opcua_config import PlantServer
from plant_models.simulation import SimulatedPlant
from tests.gridmend.console.rig import QUICK_CONTROLLER, QUICK_PLANT

PATIENCE_MS = 60_000

# A point on screen at which a click would land on the element. The middle of a bent line's box is not on the line.
_POINT_ON = """(element) => {
  const shapes = [element, ...element.querySelectorAll("*")].filter((shape) => shape.getTotalLength?.());
  const along = shapes.flatMap((shape) => [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8].map((share) =>
    shape.getPointAtLength(share * shape.getTotalLength()).matrixTransform(shape.getScreenCTM())));
  const box = element.getBoundingClientRect();
  const middle = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
  const isOnIt = ({ x, y }) => document.elementFromPoint(x, y)?.closest("[data-kind]") === element;
  const hit = [...along, middle].find(isOnIt);
  return hit && [hit.x, hit.y];
}"""


@contextmanager
def chromium():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


class RunningSite:
    """The plant, the controller and its console, on an event loop in another thread. Browsers reach it by `url`."""

    def __init__(self, network, folder, users=None):
        self._network, self._folder, self._users = network, folder, users
        self._ends, self._is_cut, self._is_stalled = set(), False, False

    def __enter__(self):
        with ExitStack() as stack:
            self._portal = stack.enter_context(start_blocking_portal())
            stack.enter_context(self._portal.wrap_async_context_manager(self._field_and_wire()))
            self._running = stack.enter_context(ExitStack())
            self.restart()
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._exit.close()

    def restart(self):
        """The controller and its console. The plant runs on."""
        self._running.close()
        service = self._running.enter_context(self._portal.wrap_async_context_manager(self._controller()))
        self.operator, self._console = service.controller.operator, service.console

    @property
    def link(self):
        return self._console.link.replace(self._console.url, self.url)

    def do(self, action, *arguments):
        """Call a method of `plant` or `operator` on their thread."""
        return self._portal.call(action, *arguments)

    def cut(self):
        self._is_cut = True
        self.do(self._drop_connections)

    def stall(self):
        """Connections stay open, and carry nothing."""
        self._is_stalled = True

    def mend(self):
        self._is_cut = self._is_stalled = False

    @asynccontextmanager
    async def _field_and_wire(self):
        self.plant = SimulatedPlant(self._network, asyncio.get_running_loop(), QUICK_PLANT)
        async with (
            PlantServer(self.plant, "opc.tcp://127.0.0.1:0") as self._field,
            await asyncio.start_server(self._relay, "127.0.0.1", 0) as wire,
        ):
            self.url = f"http://127.0.0.1:{wire.sockets[0].getsockname()[1]}"
            try:
                yield
            finally:
                self._drop_connections()

    @asynccontextmanager
    async def _controller(self):
        site = Site.simulated_at(self._field.url, self._network, QUICK_CONTROLLER)
        options = ConsoleOptions(sign_in_link=self._users is None)
        with Journal(self._folder) as journal:
            site = replace(site, state=self._folder, users=self._users, console=options)
            async with site_controller(site, journal) as service:
                yield service

    async def _relay(self, from_browser, to_browser):
        with suppress(ConnectionError):
            if not self._is_cut:
                from_console, to_console = await asyncio.open_connection("127.0.0.1", urlsplit(self._console.url).port)
                self._ends |= {to_browser, to_console}
                await asyncio.gather(self._carry(from_browser, to_console), self._carry(from_console, to_browser))
        to_browser.close()

    async def _carry(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(2**16):
                if not self._is_stalled:
                    writer.write(data)
        writer.close()

    def _drop_connections(self):
        while self._ends:
            self._ends.pop().transport.abort()


class Screen:
    """A page at laptop size. `problems` gathers errors, failed requests, pop-ups and requests to other origins."""

    def __init__(self, page, site):
        self.page, self.problems = page, []
        note = self.problems.append
        self._listeners = {
            "console": lambda message: message.type in ("error", "warning") and note(message.text),
            "pageerror": lambda error: note(f"uncaught: {error.stack}"),
            "dialog": lambda dialog: (note(f"pop-up: {dialog.message}"), dialog.dismiss()),
            "requestfailed": lambda request: note(f"request failed: {request.url}"),
            "request": lambda request: request.url.startswith(f"{site.url}/") or note(f"left: {request.url}"),
        }
        page.set_default_timeout(PATIENCE_MS)
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def leave(self):
        """The tab is used again, since opening one takes Chromium about a second."""
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.goto("about:blank")
        self.page.context.clear_cookies()

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def button(self, name, within="body"):
        return self[within].get_by_role("button", name=name, exact=True)

    def drawn(self, kind, name):
        return self[f'#drawing [data-kind="{kind}"][data-name="{name}"]']

    def click_on(self, kind, name):
        """With the mouse, after zooming in with its wheel if neighbours cover it."""
        element = self.drawn(kind, name)
        if not (point := element.evaluate(_POINT_ON)):
            box, view = element.bounding_box(), self["#drawing > svg"].get_attribute("viewBox")
            self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
            self.page.mouse.wheel(0, -1200)
            expect(self["#drawing > svg"]).not_to_have_attribute("viewBox", view)
            point = element.evaluate(_POINT_ON)
        assert point, f"no part of {name} can be clicked"
        self.page.mouse.click(*point)
        expect(self["#details h2"]).to_contain_text(name)

    def find(self, name):
        self["#search"].fill(name)
        self.page.keyboard.press("Enter")
        expect(self["#details h2"]).to_contain_text(name)

    def confirm(self, verb):
        for pledge in self["#question input"].all():
            expect(self.button(verb, "#question")).to_be_disabled()
            pledge.check()
        self.button(verb, "#question").click()

    def look(self):
        """The class of each switch and section that is drawn."""
        pairs = self["#drawing [id]"].evaluate_all("(all) => all.map((each) => [each.id, each.getAttribute('class')])")
        return {name: classes for name, classes in pairs if name[0] in "ds" and name[1:].isdigit()}
