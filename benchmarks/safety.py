"""Disables each safety check in turn, and finds the first scenario of the campaign that then fails.

    python benchmarks/safety.py [--scenarios N] [--workers N]

A scenario is played without a check only if that check objected to something in it, as otherwise nothing would change.
"""

import argparse
import sys

from gridmend.campaign import run_campaign, run_trial, safety_checks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=10_000, help="the most to try")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    uncaught = set(safety_checks())
    print("| Check disabled | Caught by | Seed | What happened |\n| --- | --- | --- | --- |")
    for trial in run_campaign(range(arguments.scenarios), arguments.workers):
        if trial.problems:
            print(f"seed {trial.seed} fails with every check in place: {trial.problems[0]}", file=sys.stderr)
            continue
        for check in sorted(uncaught & trial.checks_in_play):
            if problems := run_trial(trial.seed, disabled_check=check).problems:
                rule, _, text = problems[0].partition(": ")
                print(f"| {check} | {rule} | {trial.seed} | {text} |", flush=True)
                uncaught.remove(check)
        if not uncaught:
            return
    sys.exit(f"not caught in {arguments.scenarios} scenarios: {', '.join(sorted(uncaught))}")


if __name__ == "__main__":
    main()
