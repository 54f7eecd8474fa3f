"""Starts either runtime, empty, and connects to its management port."""

import asyncio
import socket
import subprocess
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass
from pathlib import Path

from gridmend.iec61499.block_library import standard_library
from runtime import Device
from runtime.management import ManagementServer, Manager
from runtime.management.framing import encode_string, read_string

HOST = "127.0.0.1"
TIMEOUT_S = 10


@dataclass
class Client:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    async def ask(self, destination: str, xml: str) -> str:
        self.writer.write(encode_string(destination) + encode_string(xml))
        return await asyncio.wait_for(read_string(self.reader), TIMEOUT_S)

    def close(self) -> None:
        self.writer.close()


@asynccontextmanager
async def gridmend() -> AsyncIterator[Client]:
    async with Device("device") as device, ManagementServer(Manager(device, standard_library()), HOST, 0) as server:
        with closing(await _connect(server.port)) as client:
            yield client


@asynccontextmanager
async def forte(binary: Path) -> AsyncIterator[Client]:
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:  # Where it finds no boot file.
        quiet = subprocess.DEVNULL
        process = subprocess.Popen([binary, "-c", f"{HOST}:{port}"], cwd=folder, stdout=quiet, stderr=quiet)
        try:
            with closing(await _connect(port)) as client:
                yield client
        finally:
            process.kill()
            process.wait()


async def _connect(port: int) -> Client:
    async with asyncio.timeout(TIMEOUT_S):
        while True:
            try:
                return Client(*await asyncio.open_connection(HOST, port))
            except ConnectionRefusedError:
                await asyncio.sleep(0.05)
