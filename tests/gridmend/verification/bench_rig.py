"""A small rig for the bench: a recloser, CB1, and a tie, ROS3, on one asyncua server."""

import asyncio
import os
import subprocess
import sys
import tomllib
from pathlib import Path

from asyncua import Server, ua
from asyncua.common.callback import CallbackType

ROOT = Path(__file__).parents[3]
GRIDMEND = [sys.executable, "-m", "gridmend"]
FAULT = 'do = "fault", on = "F1-mid"'
TRAVEL_S = 0.1
SHORT_TIMERS = """
[controller]
command_timeout_s = 2
settle_s = 0.4
hold_s = 1
prove_s = 0.4
lockout_s = 1
source_loss_s = 1
overload_s = 1
planning_s = 0.5
"""
_NAMESPACE = "urn:example:rig"
_POINTS = {
    "CB1": ("position", "command", "lockout", "reclosing", "test-fault", "test-bus-live"),
    "ROS3": ("position", "command", "local", "fault"),  # an indicator that nothing feeds
}


def write_site(folder, url):
    rows = (f"{name},{role},rig,nsu={_NAMESPACE};s={name}.{role},\n" for name in _POINTS for role in _POINTS[name])
    (folder / "points.csv").write_text("device,point,endpoint,address,options\n" + "".join(rows))
    head = 'format_version = 1\nnetwork = "sample"\npoints = "points.csv"\n'
    endpoint = f'[endpoints.rig]\nurl = "{url}"\nsecurity = "none"\nreport_delay_s = 0.2\n'
    (folder / "site.toml").write_text(head + SHORT_TIMERS + endpoint)
    return folder / "site.toml"


def write_scenario(folder, *actions, rest=""):
    timeline = ", ".join(f"{{ {action} }}" for action in actions)
    (folder / "scenario.toml").write_text(f"format_version = 1\ntimeline = [{timeline}]\n{rest}\n")
    return folder / "scenario.toml"


def run_users_test(folder, *options):
    """pytest on a test of a user's own, with the plugins that the package declares and no others."""
    (folder / "test_mine.py").write_text(
        "def test_mine(gridmend_bench):\n"
        "    result = gridmend_bench('site.toml', 'scenario.toml')\n"
        "    assert result.passed, result\n"
    )
    plugins = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["pytest11"]
    command = [sys.executable, "-m", "pytest", *(f"-p{module}" for module in plugins.values()), *options]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


class Rig:
    """`writes` holds what clients have written. The recloser trips on its test input, recloses once and locks out."""

    async def __aenter__(self):
        self._server = server = Server()
        await server.init()
        server.disable_clock()  # which would take a second to stop
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        index, self._nodes = await server.register_namespace(_NAMESPACE), {}
        for name in (f"{device}.{role}" for device, roles in _POINTS.items() for role in roles):
            self._nodes[name] = await server.nodes.objects.add_variable(ua.NodeId(name, index), name, False)
            await self._nodes[name].set_writable()
        server.subscribe_server_callback(CallbackType.PostWrite, self._written)
        await server.start()
        self.url, self._tasks = f"opc.tcp://127.0.0.1:{server.bserver.port}", []
        await self.reset()
        return self

    async def __aexit__(self, *_):
        await self._server.stop()

    async def reset(self):
        await asyncio.gather(*self._tasks)
        self.writes, self.trips, self.fault_applied = [], True, asyncio.Event()
        for name in self._nodes:
            await self.set(name, name == "CB1.position")

    async def set(self, name, value):
        await self._server.write_attribute_value(self._nodes[name].nodeid, ua.DataValue(value))

    async def get(self, name):
        return await self._nodes[name].read_value()

    def _written(self, event, _):
        for write in event.request_params.NodesToWrite:
            name, value = write.NodeId.Identifier, write.Value.Value.Value
            if name not in self._nodes:
                continue
            self.writes.append((name, value))
            if name.endswith(".command"):
                self._tasks.append(asyncio.create_task(self._move(name.removesuffix(".command"), value)))
            elif name == "CB1.test-fault" and value:
                self.fault_applied.set()
                if self.trips:
                    self._tasks.append(asyncio.create_task(self._protect()))

    async def _move(self, device, close):
        await asyncio.sleep(TRAVEL_S)
        if device == "CB1":
            await self.set("CB1.lockout", False)
        await self.set(f"{device}.position", close)

    async def _protect(self):
        await self.set("CB1.reclosing", True)
        await self.set("CB1.position", False)
        await asyncio.sleep(0.6)
        await self.set("CB1.position", True)
        await asyncio.sleep(0.2)
        if await self.get("CB1.test-fault"):
            await self.set("CB1.position", False)
            await self.set("CB1.lockout", True)
        await self.set("CB1.reclosing", False)
