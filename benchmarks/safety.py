"""Disables each safety check in turn, and runs the campaign until the loss shows.

python benchmarks/safety.py [--scenarios N] [--workers N]
"""

import argparse
import sys

from gridmend.campaign import Trial, run_campaign, run_trial, safety_checks


def first_catch(check: str, scenarios: int, workers: int) -> Trial | None:
    """A scenario that also fails with every check in place proves nothing."""
    trials = run_campaign(range(scenarios), workers, disabled_check=check)
    return next((trial for trial in trials if trial.problems and not run_trial(trial.seed).problems), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=3000, help="the most to try for each check")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    missed = []
    print("| Check disabled | Caught by | Seed | What happened |\n| --- | --- | --- | --- |")
    for check in safety_checks():
        if trial := first_catch(check, arguments.scenarios, arguments.workers):
            rule, _, text = trial.problems[0].partition(": ")
            print(f"| {check} | {rule} | {trial.seed} | {text} |", flush=True)
        else:
            missed.append(check)
            print(f"| {check} | nothing in {arguments.scenarios} scenarios | | |", flush=True)
    sys.exit(f"not caught: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
