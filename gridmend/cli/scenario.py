"""`gridmend scenario`: runs scenario files and checks their outcomes."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput, JobFailed
from gridmend.cli.options import Json, option
from gridmend.files.text import counted, printable

if TYPE_CHECKING:
    from gridmend.verification.scenarios import Outcome, Scenario
    from plant_models import Network


def scenario(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Scenario files, in TOML.")],
    as_json: Json = False,
    state: Annotated[Path | None, option("DIR", "Keep each journal in DIR/<name of the file>.")] = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Print every event.")] = False,
) -> None:
    """Run scenario files in virtual time, and check their outcomes."""
    from gridmend.cli.timeline import Timeline
    from gridmend.verification.scenarios import run_scenario

    loaded, folders = _load_all(files), _fresh_folders(files, state)
    follower = Timeline().show if verbose and not as_json else None
    outcomes = []
    for path, (script, network), folder in zip(files, loaded, folders, strict=True):
        outcomes.append(run_scenario(script, network, state=folder, follower=follower))
        if not as_json:
            _report(path, outcomes[-1], verbose)
    if as_json:
        print(json.dumps([{"file": str(path)} | each.as_dict() for path, each in zip(files, outcomes, strict=True)]))
    if failed := sum(not outcome.passed for outcome in outcomes):
        raise JobFailed(f"{failed} of {counted(len(files), 'scenario')} failed")


def _load_all(files: list[Path]) -> list[tuple["Scenario", "Network"]]:
    from gridmend.files.toml_files import TomlError
    from gridmend.verification.scenarios import load_scenario

    loaded, errors = [], []
    for path in files:
        try:
            loaded.append(load_scenario(path))
        except TomlError as error:
            errors.append(str(error))
    if errors:
        raise BadInput("\n".join(errors))
    return loaded


def _fresh_folders(files: list[Path], state: Path | None) -> list[Path | None]:
    """A new state folder for each file. In a used one, the controller would recover the earlier run's state."""
    if state is None:
        return [None] * len(files)
    folders: list[Path | None] = []
    for path in files:
        folder = state / path.stem
        if folder in folders or folder.exists():
            raise BadInput(f"{folder}: is taken; each run of a scenario needs a new folder for its journal")
        folders.append(folder)
    return folders


def _report(path: Path, outcome: "Outcome", verbose: bool) -> None:
    summary = f"{counted(len(outcome.final.commands), 'command')}, {outcome.final.unserved_kw:,.0f} kW unserved"
    print(printable(f"{'pass' if outcome.passed else 'FAIL'}  {path}  ({summary})"))
    for problem in (*outcome.failures, *(f"unsafe: {violation}" for violation in outcome.violations)):
        print(printable(f"      {problem}"))
    for excusal in outcome.excusals if verbose else ():
        print(printable(f"      {excusal}"))
