"""`gridmend campaign`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.exits import BadInput, JobFailed
from gridmend.cli.options import Json, Scheme, SchemeOption


def campaign(
    scenarios: Annotated[int, typer.Option(metavar="N", min=1, max=10_000_000, help="How many to run.")] = 300,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of the first scenario; the rest count up.")] = 0,
    workers: Annotated[int, typer.Option(metavar="N", min=1, max=256, help="Processes to run them on.")] = 1,
    save: Annotated[Path | None, typer.Option(metavar="DIR", help="Write each failure as a scenario file.")] = None,
    without: Annotated[str | None, typer.Option(metavar="CHECK", help="Disable one of the safety checks.")] = None,
    scheme: SchemeOption = Scheme.COORDINATOR,
    as_json: Json = False,
) -> None:
    """Run seeded random scenarios in virtual time, and fail if any breaks a safety rule."""
    from gridmend.verification.campaign import Tally, run_campaign, save_scenario
    from gridmend.verification.peer_campaign import PeerTally, run_peer_campaign

    is_peer = scheme is Scheme.PEER
    if is_peer and save:
        raise BadInput("scenario files are for the coordinator; repeat a peer scenario by its seed, without --save")
    tally, run = (PeerTally(), run_peer_campaign) if is_peer else (Tally(), run_campaign)
    for trial in run(range(seed, seed + scenarios), workers, without):
        tally.add(trial)
        if trial.problems and not as_json:
            print(*(f"seed {trial.seed}: {problem}" for problem in trial.problems), sep="\n", flush=True)
        if trial.problems and save:
            try:
                save_scenario(trial.seed, save)
            except OSError as error:
                raise BadInput(f"{save}: cannot save seed {trial.seed}: {error.strerror}") from error
    print(json.dumps(tally.as_dict()) if as_json else tally)
    if tally.failed:
        again = f"--seed {tally.failed[0].seed} --scenarios 1"
        again += " --scheme peer" * is_peer + (f" --without {without}" if without else "")
        raise JobFailed(f"{len(tally.failed)} of {scenarios} scenarios failed; repeat the first with {again}")
