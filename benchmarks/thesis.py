"""Reproduces the thesis's Tables 1 and 2, its link failures (6.4.3) and its plots (7.5), with its figures beside ours.

    python benchmarks/thesis.py [--runs 10] [--only table1 table2 failures plots] [--plots docs/images]

Prints Markdown. Every forest is verified, and an invalid one ends the run with an error.
"""

import argparse
from pathlib import Path

from thesis_experiments.failures import link_failures
from thesis_experiments.plots import draw_plots
from thesis_experiments.tables import table_1, table_2

from solvers.forest import warm_up

PARTS = ("table1", "table2", "failures", "plots")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--runs", type=int, default=10, help="runs for each point and each 2,590-node row; smaller rows get 100 times"
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the experiments to run")
    parser.add_argument("--plots", type=Path, default=Path(__file__).parents[1] / "docs" / "images", help="a folder")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error(f"--runs must be at least 1, not {arguments.runs}")

    warm_up(["local-search", "hill-climbing", "flow"])
    if "table1" in arguments.only:
        table_1(arguments.runs)
    if "table2" in arguments.only:
        table_2(arguments.runs)
    if "failures" in arguments.only:
        link_failures()
    if "plots" in arguments.only:
        draw_plots(arguments.runs, arguments.plots)


if __name__ == "__main__":
    main()
