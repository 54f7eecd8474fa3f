"""A server that refuses us stops the start even though another endpoint works, and one that is only down does not."""

import pytest

from field_links import PointMap
from gridmend.access.users import Role as UserRole
from gridmend.access.users import add_user, load_users
from gridmend.controller.site.links import field_client
from opcua_config import PlantServer
from opcua_config.errors import RefusedError, UntrustedError
from opcua_config.mapping.plant import plant_points
from opcua_config.security import Connection, Policy, Security, create_certificate, trust
from tests.opcua_config.rig import ScriptedPlant, chain
from tests.opcua_config.vendor import Vendor, point

PASSWORD = "the right password"


async def test_each_refusal_is_told_plainly_until_all_is_in_order(tmp_path):
    ours, theirs = (Security(Policy.BASIC256SHA256, tmp_path / name) for name in ("ours", "theirs"))
    our_certificate, their_certificate = (create_certificate(side.folder, ["127.0.0.1"]) for side in (ours, theirs))
    add_user(tmp_path / "users.toml", "ann", UserRole.OPERATOR, PASSWORD)
    plant = ScriptedPlant(chain(["S1"]))
    points = PointMap([point("S2", "position", "x"), *plant_points(plant.network, "plant")])
    async with (
        Vendor(x=("Boolean", True)) as vendor,
        PlantServer(plant, security=theirs, users=load_users(tmp_path / "users.toml")) as server,
    ):

        async def close_with(password):
            connections = {"rtu": Connection(vendor.url), "plant": Connection(server.url, ours, "ann", password)}
            async with field_client(points, connections) as field:
                await field.operate("S1", close=True)

        with pytest.raises(UntrustedError):
            await close_with(PASSWORD)
        trust(ours.folder, their_certificate)
        with pytest.raises(RefusedError, match=r"endpoint 'plant' .* refuses our certificate"):
            await close_with(PASSWORD)
        trust(theirs.folder, our_certificate)
        with pytest.raises(RefusedError, match="refuses our user name or password"):
            await close_with("another password")
        assert plant.commands == []
        await close_with(PASSWORD)
    assert plant.commands == [("S1", True)]
