"""grid - CB - b1 - S1 - b2 (a generator) - S2 - b3 - H - b4, where H is operated by hand."""

import pytest

from gridmend.controller.site.blind_spots import blind_spots
from gridmend.controller.site.files import load_site
from plant_models.files import save_network
from plant_models.network import Generator, SwitchKind
from tests.opcua_config.rig import chain

SWITCH = "position command local hot-line-tag fault fault-reset"
COMPLETE = {
    "grid": "load-shedding heartbeat",
    "CB": "position command local hot-line-tag protection-trip lockout current bus-live",
    "S1": f"{SWITCH} fault-forward",
    "S2": SWITCH,
    "H": "position",
}


def found(folder, roles, keys=""):
    network = chain(["CB", "S1", "S2", "H"])
    breaker, *others, by_hand = network.switches
    switches = (breaker.model_copy(update={"kind": SwitchKind.BREAKER}), *others)
    changes = {
        "switches": (*switches, by_hand.model_copy(update={"remote": False})),
        "generators": (Generator(name="solar", bus="b2", p_kw=500),),
    }
    save_network(network.model_copy(update=changes), folder / "network.json")
    rows = [f"{name},{role},rtu,nsu=u;s={name}.{role}\n" for name in roles for role in roles[name].split()]
    (folder / "points.csv").write_text("device,point,endpoint,address\n" + "".join(rows))
    head = 'format_version = 1\nnetwork = "network.json"\npoints = "points.csv"\n'
    (folder / "site.toml").write_text(f'{head}[endpoints.rtu]\nurl = "opc.tcp://127.0.0.1:4841"\n{keys}')
    return {spot.kind: spot.names for spot in blind_spots(load_site(folder / "site.toml"))}


@pytest.mark.parametrize(
    ("device", "missing", "kind", "name"),
    [
        ("CB", "protection-trip", "fault-evidence", "CB"),
        ("CB", "lockout", "lockout", "CB"),
        ("CB", "current", "load", "CB"),
        ("CB", "bus-live", "source-voltage", "grid"),
        ("S2", "local", "local", "S2"),
        ("S2", "hot-line-tag", "hot-line-tag", "S2"),
        ("S2", "fault-reset", "fault-reset", "S2"),
        ("S1", "fault-forward", "fault-direction", "S1"),
        ("H", "position", "position", "H"),
        ("grid", "load-shedding", "load-shedding", "grid"),
        ("grid", "heartbeat", "heartbeat", "rtu"),
    ],
)
def test_each_missing_point_gives_its_own_warning_and_no_other(tmp_path, device, missing, kind, name):
    assert found(tmp_path, COMPLETE | {device: COMPLETE[device].replace(missing, "")}) == {kind: [name]}


def test_a_complete_list_and_a_simulated_plant_give_none(tmp_path):
    assert found(tmp_path, COMPLETE) == {}
    assert found(tmp_path, {"S2": SWITCH}, "simulated = true") == {}
