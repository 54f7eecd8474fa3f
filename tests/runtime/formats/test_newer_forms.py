"""What 4diac 3 added to type files: in-outs, blocks as variables, and strings with a length."""

import pytest

from gridmend.iec61499.applications import Application
from gridmend.iec61499.block_library import standard_library
from gridmend.iec61499.drawing import draw_application
from runtime.errors import SourceError
from runtime.st import EndlessLoopError
from tests.runtime.formats.drawing_board import algorithm, fb, interface, subapp_body, variables, wires

REQUEST = '<Request ID="1" Action="{}">{}</Request>'


def inner(*blocks):
    return f"<InternalVars>{''.join(blocks)}</InternalVars>"


@pytest.fixture
def adder(project):
    """Adds STEP to its in-out."""
    ports = interface("REQ:X,STEP", "CNF:X", "STEP:INT=1", more=f"<InOutVars>{variables('X:INT')}</InOutVars>")
    project.type("Add.fbt", f"{ports}<SimpleFB>{algorithm('REQ', 'X := X + STEP;')}</SimpleFB>")
    project.simple("Copy", "OUT := IN;", "IN:INT")
    return project


@pytest.mark.parametrize("links", ["A.X>B.X B.X>C.X B.X>Show.IN", "B.X>Show.IN B.X>C.X A.X>B.X"])
def test_a_chain_of_in_outs_shares_one_value(adder, links):
    blocks = fb("A", "Add", X="100") + fb("B", "Add", STEP="10") + fb("C", "Add") + fb("Show", "Copy")
    file = adder.system(blocks + wires(links, "Data"))
    assert adder.run("C.REQ", "A.REQ", "B.REQ", "A.REQ", "Show.REQ") == [
        *("C.CNF X=101", "A.CNF X=102", "B.CNF X=112", "A.CNF X=113"),
        "Show.CNF OUT=113",
    ]
    assert draw_application(file, [], None).count(">X<") == 6


@pytest.mark.parametrize(
    ("links", "message"), [("A.X>B.X B.X>A.X", "cannot form a ring"), ("Show.OUT>A.X", "only by another in-out")]
)
def test_an_in_out_needs_a_variable_to_share(adder, links, message):
    adder.system(fb("A", "Add") + fb("B", "Add") + fb("Show", "Copy") + wires(links, "Data"))
    with pytest.raises(SourceError, match=message):
        adder.run()


async def test_management_connects_in_outs_and_a_reset_restores_their_parameter(adder):
    application = await Application.load(None, [adder.folder])

    async def ask(action, body="", destination="R"):
        assert "Reason" not in await application.manager.handle(destination, REQUEST.format(action, body))

    async with application.running():
        await ask("CREATE", '<FB Name="R" Type="EMB_RES"/>', "")
        for name in "AB":
            await ask("CREATE", f'<FB Name="{name}" Type="Add"/>')
        await ask("CREATE", '<Connection Source="A.X" Destination="B.X"/>')
        await ask("WRITE", '<Connection Source="100" Destination="A.X"/>')
        for _ in range(2):
            await ask("START")
            await application.fire(application.event("B.REQ"))
            assert application.blocks()["B"].X == 101
            await ask("STOP")
            await ask("RESET")
        await ask("DELETE", '<Connection Source="A.X" Destination="B.X"/>')


def test_an_in_out_of_a_sub_application_is_refused(project):
    body = subapp_body("").replace("<InputVars>", f"<InOutVars>{variables('X:INT')}</InOutVars><InputVars>")
    project.system(f'<SubApp Name="S">{body}</SubApp>')
    with pytest.raises(SourceError, match="only on basic and simple blocks"):
        project.run()


@pytest.mark.parametrize(
    ("text", "results"),
    [
        ("Count(); OUT := Count.CV;", [1, 2]),
        ("Count.CU(PV := 9); THIS.Count.CU(CV => OUT);", [2, 4]),
        ("Count(); Count.R(); OUT := Count.CV;", [0, 0]),
        ("Count(); IF Count.Q THEN OUT := 7; END_IF;", [0, 7]),
        ("Count.PV := 1; Count(); IF Count.Q THEN OUT := 7; END_IF;", [7, 7]),
        ("Sum(STEP := 5, X := OUT);", [5, 10]),
        ("Sum(3, OUT);", [3, 6]),
        ("Wait(IN := TRUE, PT := T#1h); IF NOT Wait.Q THEN OUT := OUT + 1; END_IF;", [1, 2]),
    ],
)
def test_each_instance_calls_inner_blocks_of_its_own(adder, text, results):
    adder.simple("Outer", text, more=inner(fb("Count", "E_CTU", PV="2"), fb("Sum", "Add"), fb("Wait", "FB_TON")))
    adder.system(fb("A", "Outer") + fb("B", "Outer"))
    trace = [line for line in adder.run("A.REQ", "B.REQ", "A.REQ") if line[1:].startswith(".CNF")]
    assert trace == [f"A.CNF OUT={results[0]}", f"B.CNF OUT={results[0]}", f"A.CNF OUT={results[1]}"]


@pytest.mark.parametrize(
    ("block", "text", "message"),
    [
        (fb("Count", "E_CTU"), "Count.CD();", "no input event 'CD'"),
        (fb("Count", "E_CTU"), "Count.CV := 1;", "read-only"),
        (fb("Count", "E_CTU"), "OUT := Count();", "gives no value"),
        (fb("Count", "E_CTU"), "OUT.CU();", "is not a block"),
        (fb("Count", "E_CTU", CV="1"), "", "no data input 'CV'"),
        (fb("out", "E_CTU"), "", "used twice"),
        (fb("Wait", "E_DELAY"), "", "only a basic or simple block"),
        (fb("Me", "Outer"), "", "contains itself"),
    ],
)
def test_a_wrong_use_of_an_inner_block_is_refused(project, block, text, message):
    project.simple("Outer", text, more=inner(block))
    with pytest.raises(SourceError, match=message):
        standard_library([project.folder]).block_type("Outer")


def test_an_algorithm_pays_for_the_work_of_the_blocks_that_it_calls(project):
    project.simple("Busy", "FOR OUT := 1 TO 10000 DO END_FOR;")
    project.simple("Outer", "FOR OUT := 1 TO 10000 DO Work(); END_FOR;", more=inner(fb("Work", "Busy")))
    project.system(fb("A", "Outer"))
    assert len(project.run("A.REQ")) < 10_000
    assert [type(alarm.cause) for alarm in project.alarms] == [EndlessLoopError]


def test_a_string_is_cut_to_its_declared_length_wherever_it_comes_from(project):
    text = """VAR rows : ARRAY[0..1] OF STRING[2] := ['abc', 'def']; END_VAR
        SHORT := CONCAT(IN, 'xyz'); LONG := CONCAT(SHORT, IN, rows[1], 'xyz');"""
    project.simple("Tag", text, "IN:STRING[3]", "SHORT:STRING[4] LONG:STRING")
    network = fb("A", "Tag", IN="'abcdef'") + fb("B", "Tag") + wires("A.CNF>B.REQ") + wires("A.LONG>B.IN", "Data")
    project.system(network)
    assert project.run("A.REQ") == [f"{name}.CNF SHORT=abcx LONG=abcxabcdexyz" for name in "AB"]


@pytest.mark.parametrize(
    "text",
    [
        "(* a (* b *) OUT := 1; *) OUT := OUT + LEN('(*');",
        "/* a /* b */\n c */ OUT := 2; // (*",
        "(* a (* b *) OUT := 2; (* as 4diac reads it *)",
    ],
)
def test_comments_may_nest(project, text):
    project.simple("Two", text)
    project.system(fb("A", "Two"))
    assert project.run("A.REQ") == ["A.CNF OUT=2"]


def test_a_subrange_is_refused_by_name(project):
    project.type("Tap.dtp", '<SubrangeType BaseType="INT"><Subrange LowerLimit="1" UpperLimit="9"/></SubrangeType>')
    with pytest.raises(SourceError, match="a subrange type is not supported"):
        standard_library([project.folder]).data_type("Tap")
