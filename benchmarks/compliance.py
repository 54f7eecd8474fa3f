"""How much of Eclipse 4diac's own material runs here: its reference examples, and the types of its library.

python benchmarks/compliance.py 4diac-examples/compliance_tests/ReferenceExamples.sys 4diac-ide/data/typelibrary
"""

import argparse
import json
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from typer.testing import CliRunner

from gridmend.cli import app
from gridmend.iec61499.block_library import builtin_block_type, standard_library
from runtime import Alarm, Block, Device, VirtualClock, WiringError, probes
from runtime.datatypes import BOOL, DT, INT, REAL, STRING, TIME, Family, GenericType, IecType, Variant
from runtime.errors import SourceError, UnknownTypeError
from runtime.formats.block_types import InterfaceOnly
from runtime.library import TypeLibrary
from runtime.pins import EventInput, Sink


class Example(NamedTuple):
    """`expected` lists `BLOCK.EVENT[*times] [PORT=json ...]`, parted by semicolons; the values are the last event's.

    `*0` stands for no event at all.
    """

    path: str
    trigger: str
    expected: str
    remark: str = ""


def _four_outputs(source: str, *values: str) -> str:
    return "; ".join([source, *(f"DO{number}.CNF OUT={value}" for number, value in enumerate(values, start=1))])


_DEFAULTS = "DefaultOutputValueAdapter.CNF DI1=42 DI2=true DO1=0 DO2=false"
_NEVER_RUN = "no action of the type's chart names the algorithm that would copy the adapter's values"
_ON_ADAPTER = "Fb2 has no ports but its adapter, so the adapter's CNF is taken to be meant"
EVENTS, PARAMETERS, DATA = "_01_EventConnections.", "_02_Parameters.", "_03_DataConnections."
WITH, ADAPTERS = "_04_DataWith.", "_05_Adapter."
EXAMPLES = [
    Example(EVENTS + "Ex1a", "E_SPLIT.EI", "E_REND.EO"),
    Example(EVENTS + "Ex1b", "E_SPLIT.EI", "E_REND.EO; E_SPLIT2.EO1; E_SPLIT2.EO2"),
    Example(EVENTS + "Ex2a", "E_SPLIT.EI", "E_MERGE.EO*2"),
    Example(EVENTS + "Ex3a", "E_SPLIT.EI", "E_CTU.CUO*2 CV=2 Q=true"),
    Example(EVENTS + "Ex4", "E_CTU.R", "E_CTU.RO; E_CTU.CUO CV=1"),
    Example(EVENTS + "Ex5a", "E_PERMIT.EI", "SimpleIO.CNF OUT=true", "the comment calls the output DOI1; it is OUT"),
    Example(EVENTS + "Ex6a", "E_PERMIT.EI", "E_CTU.CUO*2 CV=2; SimpleNOT.CNF*2"),
    Example(EVENTS + "Ex6b", "E_PERMIT.EI", "*0"),
    Example(PARAMETERS + "Ex1", "E_PERMIT_1.EI", "E_PERMIT_1.EO", "the comment calls the block E_PERMIT"),
    Example(PARAMETERS + "Ex2", "E_PERMIT.EI", "*0"),
    Example(PARAMETERS + "Ex3", "E_PERMIT.EI", "E_PERMIT.EO"),
    Example(PARAMETERS + "Ex4", "E_PERMIT.EI", "*0"),
    Example(PARAMETERS + "Ex5a", "INT2INT.REQ", "INT2INT.CNF OUT=5"),
    Example(PARAMETERS + "Ex5b", "INT2INT.REQ", "INT2INT.CNF OUT=5"),
    Example(PARAMETERS + "Ex5c", "INT2INT.REQ", "INT2INT.CNF OUT=5"),
    Example(PARAMETERS + "Ex6", "F_ADD.REQ", "F_ADD.CNF OUT=13"),
    Example(DATA + "Ex1a", "Fb1.REQ", "Fb2.CNF OUT=true"),
    Example(DATA + "Ex1b", "Fb1.REQ", "Fb2.CNF OUT=5"),
    Example(DATA + "Ex1c", "Fb1.REQ", f"Fb2.CNF OUT={0xAFFE}"),
    Example(DATA + "Ex2a", "Fb1.REQ", "Fb2a.CNF OUT=true; Fb2b.CNF OUT=true"),
    Example(DATA + "Ex2b", "Fb1.REQ", "Fb2a.CNF OUT=true; Fb2b.CNF OUT=true; Fb2c.CNF OUT=true"),
    Example(DATA + "Ex3", "FB1.CU", "FB2.CNF OUT=true"),
    Example(DATA + "Ex4a", "Fb1.CU", "Fb3.CNF OUT=1"),
    Example(DATA + "Ex4b", "Fb1.REQ", "Fb3.CUO CV=1 Q=true"),
    Example(DATA + "Ex5a", "Fb1.CU", "Fb2.CNF OUT=6", "the comment says INT; the project's F_ADD computes an LREAL"),
    Example(DATA + "Ex5b", "Fb1.CU", "Fb2.CNF OUT=1.0"),
    Example(WITH + "Ex1a", "WithInputs.REQ", _four_outputs("WithInputs.CNF", "true", "-10", "15", "2.0")),
    Example(WITH + "Ex1b", "WithInputs.UPDATE", _four_outputs("WithInputs.CNF", "false", "42", "21", "3.14")),
    Example(WITH + "Ex2a", "WithOutputs.REQ", _four_outputs("WithOutputs.CNF", "true", "-42", "21", "3.14")),
    Example(
        WITH + "Ex2b",
        "WithOutputs.UPDATE",
        _four_outputs("WithOutputs.UPDATEO", "false", "21", "42", "4.9"),
        "the comment says CNF; the type answers UPDATE with UPDATEO, which is what the example wires",
    ),
    Example(ADAPTERS + "Ex1a", "Fb1.REQ", "Fb1.CNF; Fb1.RSP"),
    Example(ADAPTERS + "Ex2a", "Fb1.REQ", "Fb2.adp.CNF DO1=5 DO2=true; Fb1.CNF DO1=5 DO2=true", _ON_ADAPTER),
    Example(ADAPTERS + "Ex3a", "Fb1.REQ", "Fb2.adp.CNF DO1=5; Fb1.CNF DO1=5 DO2=false", _ON_ADAPTER),
    Example(ADAPTERS + "Ex4a", "DefaultOutputValueAdapter.REQ", _DEFAULTS, _NEVER_RUN),
    Example(ADAPTERS + "Ex4b", "DefaultOutputValueAdapter.REQ", _DEFAULTS, _NEVER_RUN),
]


def differences(system: Path, example: Example) -> list[str]:
    arguments = ["fb", "run", str(system), "--app", example.path, "--trigger", example.trigger, "--trace"]
    result = CliRunner().invoke(app, arguments)
    if result.exit_code:
        return [f"{result.exception} {result.stderr}".strip()]
    trace = [json.loads(line) for line in result.stdout.splitlines()]
    if example.expected == "*0":
        return [f"{line['block']}.{line['event']} was emitted" for line in trace]
    found = []
    for claim in example.expected.split(";"):
        event, *values = claim.split()
        name, _, times = event.partition("*")
        lines = [line for line in trace if f"{line['block']}.{line['event']}" == name]
        if len(lines) != int(times or 1):
            found.append(f"{name} came {len(lines)} times")
            continue
        for port, text in (value.split("=") for value in values):
            value, wanted = lines[-1]["outputs"].get(port), json.loads(text)
            if value != wanted or isinstance(value, bool) != isinstance(wanted, bool):
                found.append(f"{port} is {json.dumps(value)}, not {text}")
    return found


def report_examples(system: Path) -> None:
    passed = 0
    for example in EXAMPLES:
        found = differences(system, example)
        passed += not found
        if found or example.remark:
            verdict = "DIFFERS: " + "; ".join(found) if found else "as expected"
            print(f"  {example.path}: {verdict}" + (f" ({example.remark})" if example.remark else ""))
    print(f"{passed} of {len(EXAMPLES)} examples behave as their comments say\n")


# A type runs if either set gives no alarm: no one text is both a number and a duration, for instance.
SAMPLE_INPUTS = (
    {"number": 1, "text": "1", "date": 0, "truth": False},
    {"number": 1, "text": "T#1s", "date": 10**18, "truth": True},
)


async def exercise(block_type: type[Block], samples: dict[str, object], clock: VirtualClock) -> list[Alarm]:
    """Fire each input event of a lone block. An ID stays empty, so nothing is sent anywhere."""
    alarms: list[Alarm] = []
    device = Device("bench", clock, alarms.append)
    resource = device.add_resource("bench")
    block = resource.add("block", block_type())
    for pin in block.pins.values():
        if isinstance(pin, Sink) and pin.name != "ID" and not probes.read(pin):
            probes.write(pin, _sample_value(pin.type, samples))
    async with device:
        for event_input in [pin for pin in block.pins.values() if isinstance(pin, EventInput)]:
            resource.trigger(event_input)
            await clock.sleep(0.01)
    return alarms


def _sample_value(data_type: IecType, samples: dict[str, object]) -> object:
    if isinstance(data_type, GenericType):
        fitting = [each for each in (INT, REAL, BOOL, STRING, TIME, DT) if each.family in data_type.family]
        return Variant(fitting[0], _sample_value(fitting[0], samples)) if fitting else None
    kind = {Family.BOOL: "truth", Family.STRING: "text", Family.DATE: "date"}.get(data_type.family, "number")
    return type(data_type.default)(samples[kind]) if data_type.holds(samples[kind]) else data_type.default


def outcome(path: Path, library: TypeLibrary) -> tuple[str, str]:
    """Whether a type fails to load, only loads, or runs; and the reason, or where its code comes from."""
    try:
        block_type = library.block_type(path.stem)
    except (SourceError, UnknownTypeError) as error:
        return "does not load", _general(error)
    if issubclass(block_type, InterfaceOnly):
        return "loads only", "a service block: the file gives only an interface, and it is not built in"
    clock = VirtualClock()
    try:
        alarms = min((clock.run(exercise(block_type, samples, clock)) for samples in SAMPLE_INPUTS), key=len)
    except (SourceError, WiringError) as error:
        return "loads only", _general(error)
    if alarms:
        return "loads only", f"alarm: {_general(alarms[0].cause)}"
    return "runs", "as the built-in block" if block_type is builtin_block_type(path.stem) else "from its file"


def _general(error: BaseException) -> str:
    return re.sub(r"\S*/\S*", "...", getattr(error, "cause", str(error)))


def report_types(folder: Path) -> None:
    library, groups = standard_library([folder]), defaultdict(list)
    for path in sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".fbt"):
        groups[outcome(path, library)].append(path.stem)
    counts: Counter[str] = Counter()
    for (stage, reason), names in sorted(groups.items(), key=lambda group: (group[0][0], -len(group[1]))):
        counts[stage] += len(names)
        print(f"  {len(names):3} {stage}: {reason}" + ("" if stage == "runs" else f"\n        {' '.join(names)}"))
    total = counts.total()
    print(f"of {total} block types, {total - counts['does not load']} load and {counts['runs']} run")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("examples", type=Path, help="ReferenceExamples.sys")
    parser.add_argument("libraries", type=Path, nargs="+", help="a folder of type files")
    arguments = parser.parse_args()
    report_examples(arguments.examples)
    for folder in arguments.libraries:
        report_types(folder)


if __name__ == "__main__":
    main()
