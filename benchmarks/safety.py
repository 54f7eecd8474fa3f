"""Disables each safety check in turn, and finds the first scenario of the campaign that then fails.

    python benchmarks/safety.py [--scenarios N] [--workers N] [CHECK ...]

Scenarios in which a check cannot matter are passed over: for one of the executor's rules, those in which it objected to
nothing, and for any other safeguard, those that lack what it guards against.
"""

import argparse
import multiprocessing
import sys
from functools import cache, partial

from gridmend.campaign import draw_scenario, run_trial, safety_checks
from gridmend.campaign.weakenings import WEAKENINGS

_unweakened = cache(run_trial)


def first_catch(check: str, scenarios: int) -> tuple[str, int | None, str]:
    weakening = WEAKENINGS.get(check)
    for seed in range(scenarios):
        if weakening is None and check not in _unweakened(seed).checks_in_play:
            continue
        if weakening is not None and weakening.needs not in draw_scenario(seed)[0].model_dump_json():
            continue
        problems = run_trial(seed, disabled_check=check).problems
        found = [problem for problem in problems if problem.startswith(weakening.shows_as if weakening else "")]
        if found and not found[0].startswith("crash") and not _unweakened(seed).problems:
            return check, seed, found[0]
    return check, None, ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=safety_checks(), metavar="CHECK")
    parser.add_argument("--scenarios", type=int, default=1000, help="the most to try for each check")
    parser.add_argument("--workers", type=int, default=1)
    arguments, uncaught = parser.parse_args(), []
    print("| Check disabled | Caught by | Seed | What happened |\n| --- | --- | --- | --- |")
    with multiprocessing.get_context("spawn").Pool(arguments.workers) as pool:
        for check, seed, problem in pool.imap(partial(first_catch, scenarios=arguments.scenarios), arguments.checks):
            rule, _, text = problem.partition(": ")
            if seed is None:
                uncaught.append(check)
            else:
                print(f"| {check} | `{rule}` | {seed} | {text} |", flush=True)
    if uncaught:
        sys.exit(f"not caught in {arguments.scenarios} scenarios: {', '.join(uncaught)}")


if __name__ == "__main__":
    main()
