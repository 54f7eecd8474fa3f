import pytest

from solvers.forest import SOLVERS


@pytest.fixture(params=SOLVERS, scope="session")
def solve(request):
    return SOLVERS[request.param]
