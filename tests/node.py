"""Runs node-opcua, an OPC UA stack unrelated to asyncua: its packages, and the stand-in for a vendor's controller."""

import fcntl
import json
import os
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

STANDIN = Path(__file__).parents[1] / "examples" / "vendor-standin"
USERNAME = "gridmend"
PASSWORD = "a password for tests"
PASSWORD_ENV = "STANDIN_PASSWORD"
STYLES = {"ROS1": "boolean", "ROS2": "contacts", "ROS3": "method", "ROS4": "select"}
NORMALLY_CLOSED = ("ROS1", "ROS2")
PATIENCE_S = 120


def node_modules():
    """The folder that holds node-opcua, installed on first use. Give it to a script of your own as NODE_PATH."""
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("needs Node.js and npm")
    modules = STANDIN / "node_modules"
    installed = modules / ".installed-from"
    with (STANDIN / "package.json").open() as manifest:
        fcntl.flock(manifest, fcntl.LOCK_EX)
        wanted = manifest.read()
        if not installed.exists() or installed.read_text() != wanted:
            subprocess.run(["npm", "install"], cwd=STANDIN, check=True)
            installed.write_text(wanted)
    return modules


def free_ports(count):
    with ExitStack() as held:
        return [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


class StandIn:
    """One process that serves each of `devices` on a free loopback port. As a context manager, it is up inside."""

    def __init__(self, folder, devices=tuple(STYLES), options=()):
        self.pki = folder / "pki"
        self.certificate = self.pki / "own" / "certs" / "certificate.pem"
        self.ports = dict(zip(devices, free_ports(len(devices)), strict=True))
        self.urls = {device: f"opc.tcp://127.0.0.1:{port}" for device, port in self.ports.items()}
        self._arguments = ["--pki", self.pki, "--state", folder / "state", *options]
        for device, port in self.ports.items():
            position = "closed" if device in NORMALLY_CLOSED else "open"
            self._arguments.append(f"{device}:{STYLES[device]}:{port}:{position}")
        self._lines = []
        self._printed = threading.Condition()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def trust(self, certificate):
        """Put a client's certificate on the trust list. Call it before `start`."""
        trusted = self.pki / "trusted" / "certs"
        trusted.mkdir(parents=True, exist_ok=True)
        shutil.copy(certificate, trusted / f"client-{len(list(trusted.iterdir()))}{certificate.suffix}")

    def launch(self, *options):
        """Start without waiting, so that several processes can come up side by side."""
        node_modules()
        self._first_line, self._ended = len(self._lines), False
        self.process = subprocess.Popen(
            ["node", STANDIN / "standin.js", *self._arguments, *options],
            env=os.environ | {PASSWORD_ENV: PASSWORD},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._reader = threading.Thread(target=self._read_output, daemon=True)
        self._reader.start()

    def start(self, *options):
        """Start, or start again after `kill` with the same ports, certificate and positions."""
        self.launch(*options)
        self.wait_until_ready()

    def wait_until_ready(self):
        try:
            self.wait_for("ready")
        except BaseException:
            self.kill()
            raise

    def wait_for(self, beginning):
        """Block until the process now running has printed a line that begins so."""

        def printed():
            return any(line.startswith(beginning) for line in self._lines[self._first_line :])

        with self._printed:
            self._printed.wait_for(lambda: printed() or self._ended, PATIENCE_S)
            assert printed(), f"the stand-in never printed {beginning!r}:\n{''.join(self._lines)}"

    def kill(self):
        self.process.kill()
        self.process.wait()
        self._reader.join()

    def commands(self, device):
        """What the device has been told across all restarts, as (command, result), such as ("open", "accepted")."""
        received = (json.loads(line.removeprefix("command")) for line in self._lines if line.startswith("command "))
        return [(each["command"], each["result"]) for each in received if each["device"] == device]

    def _read_output(self):
        with self.process.stdout as output:
            for line in output:
                with self._printed:
                    self._lines.append(line)
                    self._printed.notify_all()
        with self._printed:
            self._ended = True
            self._printed.notify_all()
