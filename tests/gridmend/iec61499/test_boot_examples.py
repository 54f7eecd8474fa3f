"""examples/boot against the outputs and event counts that benchmarks/forte.py confirmed on 4diac FORTE."""

import json
from pathlib import Path

import pytest

from runtime import Device, VirtualClock
from runtime.management import build_boot_file
from tests.runtime.management.console import Console

EXAMPLES = Path(__file__).parents[3] / "examples" / "boot"
EXPECTED = json.loads((EXAMPLES / "expected.json").read_text())["applications"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.fboot")), ids=lambda path: path.stem)
def test_an_example_gives_what_forte_gives(path):
    clock, alarms = VirtualClock(), []

    async def run():
        async with Device("device", clock, alarms.append) as device:
            console = Console(device)
            start = await build_boot_file(path, console.manager)
            (resource,) = device.resources
            for name in EXPECTED[path.stem]:
                await console.ask("CREATE", f'<Watch Source="{name}" Destination="*"/>', to=resource)
            await start()
            await clock.sleep(5)
            return await console.watched()

    assert clock.run(run()) == EXPECTED[path.stem]
    assert alarms == []
