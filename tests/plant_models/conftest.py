import sys

import pytest


@pytest.fixture(autouse=True)
def pandapower_compiles_nothing(monkeypatch):
    """Its example networks run a power flow as they are built, and compiling that with numba takes seconds."""
    if auxiliary := sys.modules.get("pandapower.auxiliary"):
        monkeypatch.setattr(auxiliary, "_check_if_numba_is_installed", lambda *_: False, raising=False)
