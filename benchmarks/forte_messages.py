"""Exchanges a value of each type with 4diac FORTE on loopback, over UDP and TCP, in both directions.

    python benchmarks/forte_messages.py PATH_OF_FORTE

FORTE publishes a literal that it has parsed itself, which must arrive as the right value and as the bytes that we
would send. Then its SUBSCRIBE, SERVER and CLIENT each take our value into a typed input and send it back.
It exits 1 on any difference.
"""

import argparse
import asyncio
import os
import socket
import sys
from pathlib import Path
from typing import Any, NamedTuple

from forte_comparison.runtimes import HOST, Client, forte

from blocks.communication import block_type
from runtime import Device, Resource, wire
from runtime import datatypes as types
from runtime.datatypes import ArrayType, IecType, Variant
from runtime.probes import observe

TIMEOUT_S = 3
NS_PER_S = 10**9


class Case(NamedTuple):
    type: IecType[Any]
    literal: str
    value: Any
    typed_block: str = ""
    """A type of FORTE's whose input IN has this data type, if that is not F_<type>_TO_STRING."""


CASES = [
    Case(types.BOOL, "BOOL#TRUE", True),
    Case(types.BOOL, "BOOL#FALSE", False),
    Case(types.SINT, "SINT#-128", -128),
    Case(types.INT, "INT#-2", -2),
    Case(types.DINT, "DINT#-100000", -100_000),
    Case(types.LINT, "LINT#-5000000000", -5_000_000_000),
    Case(types.USINT, "USINT#255", 255),
    Case(types.UINT, "UINT#65534", 65_534),
    Case(types.UDINT, "UDINT#4000000000", 4_000_000_000),
    Case(types.ULINT, "ULINT#18000000000000000000", 18 * 10**18),
    Case(types.BYTE, "BYTE#16#A5", 0xA5),
    Case(types.WORD, "WORD#16#BEEF", 0xBEEF),
    Case(types.DWORD, "DWORD#16#DEADBEEF", 0xDEADBEEF),
    Case(types.LWORD, "LWORD#16#0123456789ABCDEF", 0x0123456789ABCDEF),
    Case(types.REAL, "REAL#-1.5", -1.5),
    Case(types.LREAL, "LREAL#0.1", 0.1),
    Case(types.TIME, "TIME#1500ms", 1.5),
    Case(types.DATE, "DATE#2024-02-29", 1_709_164_800 * NS_PER_S, "F_SUB_DATE_DATE.IN1"),
    Case(types.TOD, "TIME_OF_DAY#12:30:15.250", 45_015_250_000_000, "F_ADD_TOD_TIME.IN1"),
    Case(types.DT, "DATE_AND_TIME#2024-02-29-12:30:15.250", 1_709_209_815_250_000_000, "F_DT_TO_DATE.IN"),
    Case(types.STRING, "STRING#'Süd'", "Süd", "STRING2STRING.IN"),
    Case(types.WSTRING, 'WSTRING#"Süd€"', "Süd€", "WSTRING2WSTRING.IN"),
    Case(ArrayType(types.INT, 0, 2), "[1,-2,3]", (1, -2, 3), "ARRAY2ARRAY_3_INT.IN"),
    Case(ArrayType(types.BOOL, 0, 2), "[TRUE,FALSE,TRUE]", (True, False, True), "ARRAY2ARRAY_3_BOOL.IN"),
    Case(ArrayType(types.STRING, 0, 1), "['a','bc']", ("a", "bc"), "ARRAY2ARRAY_2_STRING.IN"),
]


def free_address(kind: socket.SocketKind) -> str:
    with socket.socket(type=kind) as probe:
        probe.bind((HOST, 0))
        return f"{HOST}:{probe.getsockname()[1]}"


class LocalBlock:
    """One of our blocks."""

    def __init__(self, resource: Resource, type_name: str, identifier: str, value: Variant | None = None) -> None:
        made = block_type(type_name)
        assert made is not None
        sent = {} if value is None else {"SD_1": value}
        self._block = resource.add(f"b{len(resource.blocks)}", made(), QI=True, ID=identifier, **sent)
        self._outputs: asyncio.Queue[Variant | None] = asyncio.Queue()
        for event in {"INITO", "IND", "CNF"} & self._block.pins.keys():
            observe(self._block.pins[event], lambda: self._outputs.put_nowait(vars(self._block).get("RD_1")))

    async def open(self) -> "LocalBlock":
        self.trigger("INIT")
        await self.received()
        return self

    def trigger(self, event: str) -> None:
        self._block.resource.trigger((self._block, event))

    async def received(self) -> Variant | None:
        try:
            return await asyncio.wait_for(self._outputs.get(), TIMEOUT_S)
        except TimeoutError:
            return None


class ForteResource:
    """A resource on FORTE."""

    def __init__(self, client: Client, case: Case) -> None:
        self._client, self._case = client, case
        self._typed_block, self._typed_input = (case.typed_block or f"F_{case.type.name}_TO_STRING.IN").split(".")

    async def ask(self, action: str, content: str = "", destination: str = "R") -> None:
        reply = await self._client.ask(destination, f'<Request ID="1" Action="{action}">{content}</Request>')
        if "Reason" in reply:
            raise RuntimeError(f"FORTE refused {content}: {reply}")

    async def link(self, action: str, source: str, target: str) -> None:
        source = source.replace('"', "&quot;")
        await self.ask(action, f'<Connection Source="{source}" Destination="{target}" />')

    async def add(self, name: str, type_name: str, identifier: str) -> None:
        await self.ask("CREATE", f'<FB Name="{name}" Type="{type_name}" />')
        await self.link("WRITE", "1", f"{name}.QI")
        await self.link("WRITE", identifier, f"{name}.ID")
        await self.link("CREATE", "START.COLD", f"{name}.INIT")

    async def publish_literal(self, name: str, identifier: str) -> None:
        await self.add(name, "PUBLISH_1", identifier)
        if isinstance(self._case.type, ArrayType):  # An array's literal names no type.
            await self.ask("CREATE", f'<FB Name="{name}_source" Type="{self._typed_block}" />')
            await self.link("WRITE", self._case.literal, f"{name}_source.IN")
            await self.link("CREATE", f"{name}_source.OUT", f"{name}.SD_1")
            await self.link("CREATE", f"{name}.INITO", f"{name}_source.REQ")
            await self.link("CREATE", f"{name}_source.CNF", f"{name}.REQ")
        else:
            await self.link("WRITE", self._case.literal, f"{name}.SD_1")
            await self.link("CREATE", f"{name}.INITO", f"{name}.REQ")

    async def echo(self, received: str, send: str) -> None:
        """`received` and `send` are events. A connection to a typed input gives RD_1 its type."""
        receiver, sender = received.partition(".")[0], send.partition(".")[0]
        await self.ask("CREATE", f'<FB Name="{receiver}_sink" Type="{self._typed_block}" />')
        await self.link("CREATE", f"{receiver}.RD_1", f"{receiver}_sink.{self._typed_input}")
        await self.link("CREATE", f"{receiver}.RD_1", f"{sender}.SD_1")
        await self.link("CREATE", received, send)


async def exchange(binary: Path, case: Case) -> tuple[bytes, list[bool]]:
    """FORTE's bytes, and whether each check passed."""
    value = Variant(case.type, case.value)
    as_bytes, as_value, outward, back = (free_address(socket.SOCK_DGRAM) for _ in range(4))
    their_server, our_server = (free_address(socket.SOCK_STREAM) for _ in range(2))
    async with forte(binary) as client, Device("device") as device:
        resource, theirs = device.add_resource("R"), ForteResource(client, case)
        raw = await LocalBlock(resource, "SUBSCRIBE_1", f"raw[].ip[{as_bytes}]").open()
        subscriber, echoed = [await LocalBlock(resource, "SUBSCRIBE_1", address).open() for address in (as_value, back)]
        server = await LocalBlock(resource, "SERVER_1", our_server, value).open()

        await theirs.ask("CREATE", '<FB Name="R" Type="EMB_RES" />', destination="")
        await theirs.add("Subscriber", "SUBSCRIBE_1", outward)
        await theirs.add("Publisher", "PUBLISH_1", back)
        await theirs.add("Server", "SERVER_1", their_server)
        await theirs.add("Client", "CLIENT_1", our_server)
        for received, send in (
            ("Subscriber.IND", "Publisher.REQ"),
            ("Server.IND", "Server.RSP"),
            ("Client.CNF", "Client.REQ"),
        ):
            await theirs.echo(received, send)
        await theirs.publish_literal("AsBytes", as_bytes)  # Last, so that its message shows the rest to be open.
        await theirs.publish_literal("AsValue", as_value)
        await theirs.ask("START")

        text = await raw.received()
        observed = b"" if text is None else text.value.encode("latin-1")
        outcomes = [await subscriber.received()]
        (await LocalBlock(resource, "PUBLISH_1", outward, value).open()).trigger("REQ")
        outcomes.append(await echoed.received())
        our_client = await LocalBlock(resource, "CLIENT_1", their_server, value).open()
        our_client.trigger("REQ")
        outcomes.append(await our_client.received())
        server.trigger("RSP")
        outcomes.append(await server.received())
    return observed, [observed == wire.encode([value]), *(outcome == value for outcome in outcomes)]


async def main(binary: Path) -> int:
    print("| Literal | FORTE's bytes | Same bytes | Its PUBLISH | Its SUBSCRIBE | Its SERVER | Its CLIENT |")
    print("| --- " * 7 + "|")
    failures = 0
    for case in CASES:
        observed, checks = await exchange(binary, case)
        print(f"| {case.literal} | {observed.hex(' ')} | {' | '.join('yes' if ok else 'NO' for ok in checks)} |")
        failures += not all(checks)
    print(f"\n{len(CASES) - failures} of {len(CASES)} values pass every check")
    return 1 if failures else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("forte", type=Path)
    os.environ["TZ"] = "UTC"  # FORTE reads dates as local time.
    sys.exit(asyncio.run(main(parser.parse_args().forte.resolve())))
