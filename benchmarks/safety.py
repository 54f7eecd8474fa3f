"""Disables each safety check in turn, and finds the first scenario of the campaign that then fails.

    python benchmarks/safety.py [--scenarios N] [--workers N] [CHECK ...]

Scenarios in which a check cannot matter are passed over: for one of the executor's rules, those in which it objected to
nothing, and for any other safeguard, those that lack what it guards against.
"""

import argparse
import multiprocessing
import sys

from gridmend.verification.campaign import Trial, draw_scenario, run_campaign, run_trial, safety_checks
from gridmend.verification.campaign.safeguards import SAFEGUARDS


def seeds_to_try(check: str, passed: list[Trial], texts: list[str]) -> list[int]:
    if check not in SAFEGUARDS:
        return [trial.seed for trial in passed if check in trial.checks_in_play]
    needs = SAFEGUARDS[check].needs.split()
    return [trial.seed for trial in passed if all(word in texts[trial.seed] for word in needs)]


def first_catch(search: tuple[str, list[int]]) -> tuple[str, int | None, str]:
    check, seeds = search
    safeguard = SAFEGUARDS.get(check)
    for seed in seeds:
        problems = run_trial(seed, disabled_check=check).problems
        found = [problem for problem in problems if problem.startswith(safeguard.shows_as if safeguard else "")]
        if found and not found[0].startswith("crash"):
            return check, seed, found[0]
    return check, None, ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=safety_checks(), metavar="CHECK")
    parser.add_argument("--scenarios", type=int, default=1000, help="the most to try for each check")
    parser.add_argument("--workers", type=int, default=1)
    arguments, uncaught = parser.parse_args(), []
    seeds, passed = range(arguments.scenarios), []
    for trial in run_campaign(seeds, arguments.workers):
        if trial.problems:
            print(f"seed {trial.seed} fails with every check in place: {trial.problems[0]}", file=sys.stderr)
        else:
            passed.append(trial)
    texts = [draw_scenario(seed)[0].model_dump_json(exclude_defaults=True) for seed in seeds]
    searches = [(check, seeds_to_try(check, passed, texts)) for check in arguments.checks]
    print("| Check disabled | Caught by | Seed | What happened |\n| --- | --- | --- | --- |")
    with multiprocessing.get_context("spawn").Pool(arguments.workers) as pool:
        for check, seed, problem in pool.imap(first_catch, searches):
            rule, _, text = problem.partition(": ")
            if seed is None:
                uncaught.append(check)
            else:
                print(f"| {check} | `{rule}` | {seed} | {text} |", flush=True)
    if uncaught:
        sys.exit(f"not caught in {arguments.scenarios} scenarios: {', '.join(uncaught)}")


if __name__ == "__main__":
    main()
