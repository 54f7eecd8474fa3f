import pytest

from gridmend.access.users import Role, add_user
from opcua_config import OpcUaError, SimulationClient
from opcua_config.security import Connection, create_certificate, trust
from opcua_config.security.certificates import CERTIFICATE
from tests.gridmend.commands import in_process, serving
from tests.opcua_config.pki import secured

PASSWORD = "a password for tests"


async def test_a_plant_secured_from_the_command_line_obeys_only_its_operator(tmp_path):
    plant_pki, client_pki, users = tmp_path / "plant", tmp_path / "client", tmp_path / "users.toml"
    in_process("certificate", "create", plant_pki, "--host", "plant.example")
    in_process("certificate", "trust", plant_pki, create_certificate(client_pki))
    trust(client_pki, plant_pki / CERTIFICATE)
    add_user(users, "olga", Role.OPERATOR, PASSWORD)
    options = ("--endpoint", "opc.tcp://127.0.0.1:0", "--certificates", plant_pki, "--users", users)
    with serving("plant", "sample", *options) as plant:
        await SimulationClient(Connection(plant.url, secured(client_pki), "olga", PASSWORD), 30).repair("F1-head")
        with pytest.raises(OpcUaError, match="BadUserAccessDenied"):
            await SimulationClient(Connection(plant.url, secured(client_pki)), 30).repair("F1-head")
        with pytest.raises(OpcUaError, match="BadSecurityPolicyRejected"):
            await SimulationClient(plant.url, 30).repair("F1-head")
