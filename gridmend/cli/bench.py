"""`gridmend bench`, which runs scenarios against real devices."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput, JobFailed
from gridmend.files.text import counted, listed

if TYPE_CHECKING:
    from gridmend.verification.bench import Result


def bench(
    site: Annotated[Path, typer.Argument(metavar="SITE.toml", help="Its point list names the real devices.")],
    files: Annotated[list[Path], typer.Argument(metavar="SCENARIO.toml...", help="Scenario files.")],
    arm: Annotated[bool, typer.Option("--arm", help="Allow the real devices to be operated.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the report: as JSON if FILE ends in .json, else as text.")
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the report as JUnit XML.")] = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Print every event.")] = False,
) -> None:
    """Run scenarios in real time against a site's real devices, with the rest of its network simulated."""
    import asyncio

    from gridmend.cli.timeline import Timeline
    from gridmend.verification.bench import Result, load_tests, run_test
    from gridmend.verification.bench.report import tally

    tests, timeline = load_tests(site, files), Timeline()
    real = listed(list(tests[0].site.point_map.devices))
    if not arm:
        raise BadInput(
            "not armed: nothing was run, and nothing was written to any device. The files are sound.\n"
            f"Add --arm once it is safe for these real devices to operate: {real}"
        )
    outputs = [path.resolve() for path in (report, junit) if path]
    if len(set(outputs) - {path.resolve() for path in (site, *files)}) < len(outputs):
        raise BadInput("--report and --junit each need a file of their own, which is not one of the inputs")
    # Saved at once, so that an earlier run's passing report does not remain if this process is killed.
    results = [Result(test.path, errors=["the run was stopped before this scenario ended"]) for test in tests]
    _save(site, results, report, junit)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    timeline.say(f"Armed. Real devices: {real}")
    follower = timeline.show if verbose else lambda _: None
    for number, test in enumerate(tests):
        results[number] = asyncio.run(run_test(test, armed=arm, say=timeline.say, follower=follower))
        _save(site, results, report, junit)
        print(results[number], flush=True)
    print(tally(results))
    if failed := sum(not result.passed for result in results):
        raise JobFailed(f"{failed} of {counted(len(results), 'scenario')} failed")


def _save(site: Path, results: list["Result"], report: Path | None, junit: Path | None) -> None:
    from gridmend.files.writing import writing
    from gridmend.verification.bench import json_report, junit_xml, text_report

    if report:
        text = json_report(results) if report.suffix.lower() == ".json" else text_report(results)
        with writing(report):
            report.write_text(text, encoding="utf-8")
    if junit:
        with writing(junit):
            junit.write_text(junit_xml(str(site), results), encoding="utf-8")
