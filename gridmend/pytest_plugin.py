"""The bench for users' own tests. pytest loads this in every project, so it imports the rest only when armed."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from gridmend.verification.bench import Result

_ARM = "--gridmend-arm"


def pytest_addoption(parser: pytest.Parser) -> None:
    help_text = "allow tests that use the gridmend_bench fixture to operate real devices"
    parser.getgroup("gridmend").addoption(_ARM, action="store_true", help=help_text)


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption(_ARM) and config.getoption("numprocesses", None):
        raise pytest.UsageError(f"{_ARM} cannot be used with -n: parallel tests would operate the same devices")


@pytest.fixture
def gridmend_bench(request: pytest.FixtureRequest) -> Callable[[str | Path, str | Path], "Result"]:
    """A function that runs a scenario file on a site file's real devices, and returns the result.

    Relative paths start at the test's own folder. The test is skipped unless pytest was given --gridmend-arm.
    """
    armed = request.config.getoption(_ARM)
    if not armed:
        pytest.skip(f"it operates real devices; pass {_ARM} to allow that")

    import asyncio

    from gridmend.verification.bench import load_tests, run_test

    def run(site: str | Path, scenario: str | Path) -> "Result":
        folder = request.path.parent
        [test] = load_tests(folder / site, [folder / scenario])
        result = asyncio.run(run_test(test, armed=armed, say=print))
        print(result)
        return result

    return run
