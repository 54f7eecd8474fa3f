import pytest

from tests.opcua_config.standard_nodes import share_standard_nodes


@pytest.fixture(autouse=True)
def quick_standard_nodes(monkeypatch):
    share_standard_nodes(monkeypatch.setattr)
