"""Compares this runtime with 4diac FORTE, each behind its own management port on loopback.

    python benchmarks/forte.py PATH_OF_FORTE [--record]

It runs the applications of examples/boot on both and compares every output and event count. Then it sends both the
same requests and compares the replies. It exits 1 on a difference that docs/blocks/management.md does not explain.
"""

import argparse
import asyncio
import json
import logging
import sys
from pathlib import Path

import structlog
from forte_comparison.applications import agree, run_application
from forte_comparison.exchanges import EXCHANGES, equivalent
from forte_comparison.runtimes import forte, gridmend

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples" / "boot"


async def compare_applications(binary: Path, record: bool) -> int:
    differences, confirmed = 0, {}
    print("| Application | Values and counts compared | Different |\n| --- | --- | --- |")
    for path in sorted(EXAMPLES.glob("*.fboot")):
        async with forte(binary) as client:
            theirs = await run_application(path, client)
        async with gridmend() as client:
            ours = await run_application(path, client)
        different = [name for name in ours | theirs if not agree(ours.get(name), theirs.get(name))]
        notes = "".join(f"; {name} is {ours.get(name)} here and {theirs.get(name)} on FORTE" for name in different)
        print(f"| {path.stem} | {len(ours)} | {len(different)}{notes} |")
        differences += len(different)
        confirmed[path.stem] = ours
    if record and not differences:
        text = json.dumps({"version": 1, "applications": confirmed}, indent=1)
        (EXAMPLES / "expected.json").write_text(text + "\n")
    return differences


async def compare_replies(binary: Path) -> int:
    manual = (ROOT / "docs/blocks/management.md").read_text()
    explained = unexplained = 0
    async with forte(binary) as their_client, gridmend() as our_client:
        for exchange in EXCHANGES:
            theirs = await their_client.ask(exchange.destination, exchange.xml)
            ours = await our_client.ask(exchange.destination, exchange.xml)
            await asyncio.sleep(0.02)  # FORTE runs events in a thread of its own.
            if equivalent(ours, theirs):
                continue
            if exchange.difference and f"| {exchange.difference} |" in manual:
                explained += 1
                print(f"\nExplained: {exchange.difference}")
            else:
                unexplained += 1
                print("\nNOT EXPLAINED")
            print(f"  {exchange.destination};{exchange.xml}")
            print(f"  here:  {' '.join(ours.split())[:1000]}\n  FORTE: {' '.join(theirs.split())[:1000]}")
    same = len(EXCHANGES) - explained - unexplained
    print(f"\n{len(EXCHANGES)} requests: {same} equivalent, {explained} explained, {unexplained} not explained")
    return unexplained


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("forte", type=Path, help="built with the modules IEC61131, CONVERT and UTILS")
    parser.add_argument("--record", action="store_true", help="if all agree, rewrite examples/boot/expected.json")
    arguments = parser.parse_args()
    if not arguments.forte.is_file():
        parser.error(f"{arguments.forte} is not a file")
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    binary = arguments.forte.resolve()
    differences = asyncio.run(compare_applications(binary, arguments.record)) + asyncio.run(compare_replies(binary))
    sys.exit(1 if differences else 0)


if __name__ == "__main__":
    main()
