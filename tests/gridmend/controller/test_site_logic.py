"""A site's own blocks, on the sample network. After a fault in F1-head the plan closes ROS3 and then ROS4."""

import shutil
import socket
from pathlib import Path

import pytest

from blocks.site import DEVICE_STATE, INTERLOCK
from blocks.standard import E_RESTART, E_SPLIT, STEST_END
from gridmend import Refused
from gridmend.controller.site.files import load_site
from gridmend.journal.narration import narrate
from plant_models.errors import InputError
from runtime import STRING, CompositeBlock, DataIn, EventIn, ServiceBlock, on
from tests.blocks.closed_loop import ClosedLoop

EXAMPLE = Path(__file__).parents[3] / "examples" / "interlock"


def edited_example(tmp_path, old, new, name="site.toml"):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / name).read_text()
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new, 1))
    return tmp_path / "site.toml"


def guard(network, device, **parameters):
    """An interlock that answers once, at the start."""
    block = network.add(f"Guard {device}", INTERLOCK(), DEVICE=device, **parameters)
    network.connect(network.add(f"Start {device}", E_RESTART()).COLD, block.REQ)
    return block


def refusal(loop, device, close):
    async def operate():
        with pytest.raises(Refused) as caught:
            await loop.controller.operator.operate(device, close)
        reasons.append(str(caught.value))

    reasons = []
    loop.run(operate)
    assert loop.commands() == []
    return reasons[0]


def test_the_example_vetoes_the_second_tie_and_the_planner_finds_another_way():
    loop = ClosedLoop(logic=load_site(EXAMPLE / "site.toml").logic).run("F1-head")
    assert loop.commands()[:3] == ["open ROS1", "open ROS2", "close ROS3"]
    assert "close ROS4" not in loop.commands()
    assert [narrate(event) for event in loop.events("command_refused")] == [
        "Refused to close ROS4: the interlock Guard4 bars it: the other tie is closed"
    ]
    assert narrate(loop.events("interlock_changed")[-1]) == "The interlock Guard4 bars closing ROS4"
    assert loop.dark() == {"F1-head"}


def test_the_python_half_of_the_example_binds_an_operator_too():
    loop = ClosedLoop(logic=load_site(EXAMPLE / "site.toml").logic)
    operate = loop.controller.operator.operate

    async def close_the_other_tie():
        with pytest.raises(Refused, match="Guard3 bars it: the other tie is closed"):
            await operate("ROS3", True)

    moves = [("ROS2", False), ("ROS4", True), ("ROS1", False)]
    loop.run(*(lambda move=move: operate(*move) for move in moves), close_the_other_tie)
    assert loop.commands() == ["open ROS2", "close ROS4", "open ROS1"]


def test_a_permit_overrides_no_safety_rule():
    loop = ClosedLoop(logic=lambda network: guard(network, "ROS3", ENA_CLS=True))
    assert "it would close a loop" in refusal(loop, "ROS3", True)


def test_an_interlock_can_bar_opening():
    loop = ClosedLoop(logic=lambda network: guard(network, "ROS1", ENA_OPN=False, REASON="low gas"))
    assert refusal(loop, "ROS1", False).endswith("bars it: low gas")


def test_an_interlock_that_has_not_answered_bars_closing_only():
    loop = ClosedLoop(logic=lambda network: [network.add(name, INTERLOCK(), DEVICE=name) for name in ("ROS1", "ROS3")])
    loop.run("F1-head")
    assert loop.commands()[0] == "open ROS1"
    assert "close ROS3" not in loop.commands()
    assert "has not answered yet" in loop.events("command_refused")[0].details["reason"]


class Broken(ServiceBlock):
    REQ = EventIn()

    @on(REQ)
    def fail(self):
        raise ZeroDivisionError("division by zero")


def endless(network):
    block = network.add("Loop", E_SPLIT())
    network.connect(block.EO1, block.EI)
    network.connect(block.EO2, block.EI)
    return block.EI


@pytest.mark.parametrize(
    ("culprit", "cause"),
    [
        (lambda network: network.add("Broken", Broken()).REQ, "division by zero"),
        (lambda network: network.add("End", STEST_END()).REQ, "ended the run"),
        (endless, "queue is full"),
    ],
)
def test_failed_logic_bars_what_it_had_permitted_and_nothing_else(culprit, cause):
    def logic(network):
        guard(network, "ROS3", ENA_CLS=True)
        network.connect(network.add("Watch", DEVICE_STATE(), DEVICE="CB1").IND, culprit(network))

    loop = ClosedLoop(logic=logic).run("F1-head")
    assert cause in narrate(loop.events("site_logic_failed")[0])
    assert "close ROS3" not in loop.commands()
    assert "close ROS4" in loop.commands()


def test_a_device_can_be_named_on_an_enclosing_composite():
    class Bay(CompositeBlock):
        NAME = DataIn(STRING)

        def build(self, network):
            network.add("Guard", INTERLOCK(), ENA_OPN=False)
            network.connect((self, "NAME"), "Guard.DEVICE")

    assert "Bay.Guard" in refusal(ClosedLoop(logic=lambda net: net.add("Bay", Bay(), NAME="ROS1")), "ROS1", False)


@pytest.mark.parametrize(
    ("kind", "address"), [("PUBLISH_0", "{}"), ("CLIENT_0", "{}"), ("CLIENT_1_0", "opc_ua[WRITE;opc.tcp://{}#;,1:s=x]")]
)
def test_site_logic_cannot_send(tmp_path, kind, address):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = address.format(f"127.0.0.1:{listener.getsockname()[1]}")
        blocks = f'Go.type = "E_RESTART"\nOut.type = "{kind}"\nOut.parameters = {{ QI = true, ID = "{address}" }}'
        site = edited_example(tmp_path, "]\n\n[logic.blocks]", f'"Go.COLD -> Out.INIT"]\n[logic.blocks]\n{blocks}')
        loop = ClosedLoop(logic=load_site(site).logic).run(lambda: None)
    assert "Logic/Out" in loop.events("site_logic_failed")[0].details["reason"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("site.toml", '"ONLY_IF_OPEN"', '"ONLY_IF_OPN"', r"line 26: .*did you mean ONLY_IF_OPEN"),
        ("site.toml", 'DEVICE = "ROS3"', 'DEVICE = "ROS33"', r"Tie3.DEVICE: .*ROS33.*ROS3"),
        ("site.toml", 'DEVICE = "ROS4"', 'ENA_CLS = "maybe"', r"line 27: .*ENA_CLS.*maybe"),
        ("site.toml", "Tie3.IND ->", "Tie3.IND =>", r"line 1\d: .*Block.OUTPUT -> Block.INPUT"),
        ("site.toml", "Tie3.OPEN ->", "Tie3.OPN ->", r"line 1\d: .*OPN.*OPEN"),
        ("site.toml", "Rule4.PERMIT ->", "Rule4.REASON ->", r"STRING does not fit BOOL"),
        ("site.toml", "-> Guard4.REASON", "-> Guard4.DEVICE", r"Guard4.DEVICE must be a constant"),
        ("site.toml", '["blocks"]', '["block"]', r"line 14: .*is not a folder"),
        ("blocks/ONLY_IF_OPEN.fbt", ":= OTHER_OPEN;", ":= ;", r"ONLY_IF_OPEN.fbt, line 23"),
        ("only_if_open.py", "DataIn(BOOL), D", "DataIn(BOL), D", r"only_if_open.py, line 8: NameError"),
        ("only_if_open.py", "def decide(self)", "def decide(self", r"only_if_open.py, line 11: SyntaxError"),
    ],
)
def test_a_mistake_names_its_file_and_line(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        load_site(edited_example(tmp_path, old, new, name))


def test_a_tie_that_may_yet_close_does_not_count_as_open():
    loop = ClosedLoop(logic=load_site(EXAMPLE / "site.toml").logic)
    loop.run(lambda: loop.plant.set_switch_behaviour("ROS3", "late", 60), "F1-head")
    assert "close ROS3" in loop.commands()
    assert "close ROS4" not in loop.commands()


def test_a_vetoed_transfer_gives_healthy_customers_their_supply_back():
    loop = ClosedLoop(logic=lambda network: [guard(network, tie) for tie in ("ROS4", "ROS9")]).run("F1-head")
    assert loop.commands()[-2:] == ["open ROS6", "close ROS6"]
    assert loop.dark() == {"F1-head", "F1-tail"}


@pytest.mark.parametrize(("barred", "tie"), [("ROS1", "ROS3"), ("ROS2", "ROS4")])
def test_a_vetoed_return_to_normal_leaves_nobody_dark(barred, tie):
    loop = ClosedLoop(logic=lambda network: guard(network, barred))
    loop.run("F1-head", lambda: loop.plant.repair("F1-head"), lambda: loop.controller.operator.return_to_normal(1))
    assert loop.commands()[-2:] == [f"open {tie}", f"close {tie}"]
    assert (loop.dark(), len(loop.events("return_refused"))) == (set(), 1)


DRAWN = """<SubAppNetwork>
<FB Name="Tie" Type="DEVICE_STATE"><Parameter Name="DEVICE" Value="'ROS3'"/></FB>
<FB Name="Guard" Type="INTERLOCK"><Parameter Name="DEVICE" Value="'ROS4'"/></FB>
<EventConnections><Connection Source="Tie.IND" Destination="Guard.REQ"/></EventConnections>
<DataConnections><Connection Source="Tie.OPEN" Destination="Guard.ENA_CLS"/></DataConnections>
</SubAppNetwork>"""
DRAWINGS = {
    "ties.sys": f'<System Name="Site"><Application Name="Ties">{DRAWN}</Application></System>',
    "ties.sub": f'<SubAppType Name="Ties"><SubAppInterfaceList/>{DRAWN}</SubAppType>',
}


def drawn_site(folder, name):
    head = (EXAMPLE / "site.toml").read_text().partition("[logic]")[0]
    (folder / "site.toml").write_text(f'{head}[logic]\nfile = "{name}"\n')
    (folder / name).write_text(DRAWINGS[name])
    return load_site(folder / "site.toml")


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_network_from_the_ide_interlocks(tmp_path, name):
    loop = ClosedLoop(logic=drawn_site(tmp_path, name).logic).run("F1-head")
    assert [event.device for event in loop.events("command_refused")] == ["ROS4"]


def test_no_controller_starts_without_its_interlocks(tmp_path):
    site = drawn_site(tmp_path, "ties.sys")
    (tmp_path / "ties.sys").unlink()
    with pytest.raises(InputError, match=r"logic cannot be built: .*ties.sys"):
        ClosedLoop(logic=site.logic)
