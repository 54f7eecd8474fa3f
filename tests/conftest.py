import gc
import os
import signal
import sys

import pytest
from hypothesis import settings

from tests.opcua_config.standard_nodes import share_standard_nodes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
share_standard_nodes()


def pytest_sessionstart():
    """Modules and address spaces are millions of objects. Searching them for garbage often is a sixth of a run."""
    gc.set_threshold(100_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything that the tests need, so a skip there hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_cache_folder(tmp_path_factory):
    """Studies keep their checkpoints there, and must not resume from the user's."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell's background job starts with SIGINT ignored, and so would the programs that the tests start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def pandapower_compiles_nothing(monkeypatch):
    """Its example networks run a power flow as they are built, and compiling that with numba takes seconds."""
    if auxiliary := sys.modules.get("pandapower.auxiliary"):
        monkeypatch.setattr(auxiliary, "_check_if_numba_is_installed", lambda *_: False, raising=False)
