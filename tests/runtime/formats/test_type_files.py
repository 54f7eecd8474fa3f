from xml.sax.saxutils import quoteattr

import pytest

from blocks.standard import E_CTU
from gridmend.iec61499.block_library import standard_library
from runtime.errors import SourceError, UnknownTypeError
from tests.runtime.formats.drawing_board import algorithm, fb, interface, variables, wires


def chart(*transitions, algorithms="", **states):
    """States are given as `Name="algorithm/OUTPUT"`, and each returns to START by itself."""
    text = '<BasicFB><ECC><ECState Name="START"/>'
    for name, action in states.items():
        run, _, output = action.partition("/")
        text += f'<ECState Name="{name}"><ECAction Algorithm="{run}" Output="{output}"/></ECState>'
        text += f'<ECTransition Source="{name}" Destination="START" Condition="1"/>'
    for condition, target in transitions:
        text += f'\n<ECTransition Source="START" Destination="{target}" Condition={quoteattr(condition)}/>'
    return f"{text}</ECC>{algorithms}</BasicFB>"


@pytest.mark.parametrize("condition", ["EI[N > 1]", "EI&(N>1)", "EI & N>1", "ei AND n>1", "EI [(N > 1)]"])
def test_each_form_of_condition(project, condition):
    project.type("Gate.fbt", interface("EI:N", "EO", "N:INT") + chart((condition, "Go"), Go="/EO"))
    project.system(fb("Open", "Gate", N="2") + fb("Shut", "Gate", N="1"))
    assert project.run("Open.EI", "Shut.EI") == ["Open.EO"]


@pytest.mark.parametrize("condition", ["[N < 2]", "N < 2"])
def test_a_guard_without_an_event_and_text_in_an_attribute(project, condition):
    count = '<Algorithm Name="count"><ST Text="N := N + 1;&#13;&#10;"/></Algorithm>'
    ports = interface("EI", "EO:N", outputs="N:INT")
    project.type("Twice.fbt", ports + chart((condition, "Go"), Go="count/EO", algorithms=count))
    project.system(fb("T", "Twice"))
    assert project.run("T.EI") == ["T.EO N=1", "T.EO N=2"]


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ("", ["S.ROSE N=1", "S.FELL N=-9"]),
        (
            '<ECState Name="UP"><ECAction Algorithm="DOWN" Output="FELL"/><ECAction Output="ROSE"/></ECState>'
            '<ECState Name="DOWN"><ECAction Algorithm="UP"/></ECState>',
            ["S.FELL N=-10", "S.ROSE N=-10"],
        ),
    ],
)
def test_a_simple_block_with_and_without_states(project, states, expected):
    body = states + algorithm("UP", "N := N + 1;") + algorithm("DOWN", "N := N - 10;")
    project.type("Step.fbt", interface("UP DOWN", "ROSE:N FELL:N", outputs="N:INT") + f"<SimpleFB>{body}</SimpleFB>")
    project.system(fb("S", "Step"))
    assert project.run("S.UP", "S.DOWN") == expected


def test_methods_functions_and_constants(project):
    function = "FUNCTION Scaled : INT VAR_INPUT X : INT; END_VAR Scaled := X * GAIN; END_FUNCTION"
    ports = interface("REQ:X", "CNF", "X:INT", ":INT")
    project.type("Scaled.fct", f"{ports}<FunctionBody><ST>{function}</ST></FunctionBody>")
    project.type("Broken.fct", "<FunctionBody><ST>FUNCTION (</ST></FunctionBody>")
    project.type("Site.gcf", f"<GlobalConstants>{variables('GAIN:INT=TEN TEN:INT=10')}</GlobalConstants>")
    more = f"<InternalVars>{variables('total:INT=1')}</InternalVars>"
    more += f"<InternalConstVars>{variables('STEP:INT=2')}</InternalConstVars>"
    more += '<Method Name="grow"><ST>METHOD grow total := total + STEP; END_METHOD</ST></Method>'
    project.simple("Sum", "grow(); OUT := Scaled(total) + IN;", "IN:INT", more=more)
    network = fb("S", "Sum", IN="GAIN / 2") + fb("F", "Scaled", X="4") + fb("Copy", "INT2INT")
    project.system(network + wires("F.CNF>Copy.REQ") + wires("F.>Copy.IN", "Data"))
    assert project.run("S.REQ", "F.REQ") == ["S.CNF OUT=35", "F.CNF Scaled=40", "Copy.CNF OUT=40"]


def test_data_types_and_the_blocks_of_a_structure(project):
    values = '<EnumeratedValue Name="Open"/><EnumeratedValue Name="Closed"/>'
    project.type("Position.dtp", f"<EnumeratedType>{values}</EnumeratedType>")
    project.type("Amps.dtp", '<DirectlyDerivedType BaseType="INT"/>')
    project.type("Phases.dtp", '<ArrayType BaseType="Amps"><Subrange LowerLimit="1" UpperLimit="3"/></ArrayType>')
    old_array = '<VarDeclaration Name="flags" Type="BOOL" ArraySize="2"/>'
    members = variables("at:Position=Closed amps:Phases=[1,2,3]") + old_array
    project.type("Bay.dtp", f"<StructuredType>{members}</StructuredType>")
    project.simple("Read", "OUT.amps[3] := 9; OUT.flags[1] := TRUE;", outputs="OUT:site::Bay")
    demux = '<FB Name="D" Type="STRUCT_DEMUX"><Attribute Name="StructuredType" Value="Bay"/></FB>'
    network = fb("R", "Read") + demux + fb("M", "STRUCT_MUX_1Bay", at="Open")
    project.system(network + wires("R.CNF>D.REQ") + wires("R.OUT>D.IN", "Data"))
    assert project.run("R.REQ", "M.REQ")[1:] == [
        "D.CNF at=Closed amps=[1, 2, 9] flags=[False, True]",
        "M.CNF OUT={'at': 'Open', 'amps': [1, 2, 3], 'flags': [False, False]}",
    ]


def adapter(side, type_name="Query"):
    return f'<{side}><AdapterDeclaration Name="link" Type="{type_name}"/></{side}>'


def test_an_adapter_between_a_chart_and_a_composite(project):
    project.type("Query.adp", interface("ASK:Q", "ANSWER:A", "Q:INT", "A:INT"))
    texts = algorithm("ask", "link.Q := 20;") + algorithm("take", "N := link.A;")
    body = chart(("GO", "Ask"), ("link.ANSWER", "Got"), Ask="ask/link.ASK", Got="take/DONE", algorithms=texts)
    project.type("Asker.fbt", interface("GO", "DONE:N", outputs="N:INT", more=adapter("Sockets")) + body)
    project.simple("Next", "OUT := IN + 1;", "IN:INT")
    inside = fb("N", "Next") + wires("link.ASK>N.REQ N.CNF>link.ANSWER") + wires("link.Q>N.IN N.OUT>link.A", "Data")
    project.type("Answerer.fbt", interface(more=adapter("Plugs")) + f"<FBNetwork>{inside}</FBNetwork>")
    project.system(fb("A", "Asker") + fb("B", "Answerer") + wires("B.link>A.link", "Adapter"))
    assert project.run("A.GO") == ["A.link.ASK Q=20", "B.N.CNF OUT=21", "B.link.ANSWER A=21", "A.DONE N=21"]


def test_a_copy_of_a_standard_adapter_fits_the_built_in_block(project):
    project.type("ATimeOut.adp", interface("TimeOut", "START:DT STOP", outputs="DT:TIME"))
    body = chart(("GO", "Wait"), ("link.TimeOut", "Late"), Wait="/link.START", Late="/LATE")
    project.type("Waiter.fbt", interface("GO", "LATE", more=adapter("Plugs", "ATimeOut")) + body)
    project.system(fb("W", "Waiter") + fb("T", "E_TimeOut") + wires("W.link>T.TimeOutSocket", "Adapter"))
    assert project.run("W.GO")[-1] == "W.LATE"


def test_names_of_python_and_the_runtime_are_ordinary_ports(project):
    names = ["__class__", "pins", "state", "chart", "name", "mro"]
    text = "".join(f"{name} := {number};" for number, name in enumerate(names))
    project.simple("Odd", text, outputs=" ".join(f"{name}:INT" for name in names))
    project.system(fb("O", "Odd"))
    assert project.run("O.REQ", "O.REQ") == ["O.CNF __class__=0 pins=1 state=2 chart=3 name=4 mro=5"] * 2


def test_which_declaration_of_a_name_wins(project):
    project.type("E_CTU.fbt", interface("CU"))
    project.simple("E_SPLIT", "OUT := 1;")
    (project.folder / "Broken.fbt").write_text("<FBType")
    (project.folder / "renamed.fbt").write_text('<FBType Name="Original"/>')
    library = standard_library([project.folder])
    assert library.block_type("iec61499::events::e_ctu") is E_CTU
    assert "OUT" in library.block_type("E_SPLIT").ports
    assert library.block_type("original").__name__ == "Original"
    with pytest.raises(UnknownTypeError, match="did you mean E_SWITCH"):
        library.block_type("E_SWICH")


def test_packages_tell_types_of_one_name_apart(tmp_path):
    for package in "ab":
        (tmp_path / package).mkdir()
        body = f'<CompilerInfo packageName="{package}"/>{interface(package)}'
        (tmp_path / package / "T.fbt").write_text(f'<FBType Name="T">{body}</FBType>')
    library = standard_library([tmp_path])
    assert [list(library.block_type(name).ports) for name in ("a::T", "b::T", "T")] == [["a"], ["b"], ["a"]]


PORTS = interface("REQ", "CNF", outputs="OUT:INT")
ATTRIBUTE_TEXT = '\n<Algorithm Name="REQ"><ST Text="OUT := 1;&#10;&#10;OUT := ;"/></Algorithm>'


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (PORTS + "<SimpleFB>\n" + algorithm("REQ", "OUT := 1;\nOUT := ;") + "</SimpleFB>", "line 3: syntax error"),
        (f"{PORTS}<SimpleFB>{ATTRIBUTE_TEXT}</SimpleFB>", "line 2: in line 3 of the text: syntax error"),
        (PORTS + chart(("REK", "Go"), Go="/CNF"), "line 2: 'REK' is neither an input event nor a variable"),
        (PORTS + chart(("REQ", "Gone"), Go="/CNF"), "line 2: the chart has no state 'Gone'"),
        (PORTS + chart(("REQ", "Go"), Go="/REQ"), "line 1: 'REQ' is not an output event"),
        (PORTS + chart(("REQ", "Go"), Go="lost/CNF"), "line 1: there is no algorithm 'lost'"),
        ("\n" + interface(inputs="IN:INTT"), "line 2: unknown data type 'INTT'; did you mean INT"),
        (interface(inputs="IN:SINT=300"), "line 1: IN: '300' is not a value of type SINT"),
        (interface("REQ:IN"), "line 1: REQ is WITH 'IN'"),
        (interface("REQ req"), "line 1: the name 'req' is used twice"),
        (interface("a.b"), "line 1: 'a.b' is not an identifier"),
        (interface(more=f"<InOutVars>{variables('X:INT')}</InOutVars>") + "<FBNetwork/>", "line 1: VAR_IN_OUT is"),
        (f"{PORTS}<FBNetwork>{fb('Me', 'Bad')}</FBNetwork>", "line 1: the type contains itself: Bad > Bad"),
        (PORTS, "gives only its interface"),
    ],
)
def test_a_bad_type_names_its_file_and_line(project, body, message):
    project.type("Bad.fbt", body)
    project.system(fb("B", "Bad"))
    with pytest.raises(SourceError, match=rf"Bad\.fbt,? {message}"):
        project.run()


def test_composites_that_multiply_are_refused_before_any_is_built(project):
    for level in range(25):
        inner = f"Level{level - 1}" if level else "E_SPLIT"
        project.type(f"Level{level}.fbt", f"<FBNetwork>{fb('A', inner)}{fb('B', inner)}</FBNetwork>")
    with pytest.raises(SourceError, match="more than 100,000 blocks"):
        standard_library([project.folder]).block_type("Level24")


def test_structures_that_multiply_or_contain_themselves_are_refused(project):
    project.type("Row.dtp", '<ArrayType BaseType="INT"><Subrange LowerLimit="1" UpperLimit="60000"/></ArrayType>')
    project.type("Rows.dtp", f"<StructuredType>{variables('a:Row b:Row')}</StructuredType>")
    project.type("Chain.dtp", f"<StructuredType>{variables('next:Chain')}</StructuredType>")
    library = standard_library([project.folder])
    with pytest.raises(SourceError, match="more than 100,000 values"):
        library.data_type("Rows")
    with pytest.raises(SourceError, match="contains itself"):
        library.data_type("Chain")


def test_a_chart_from_a_file_keeps_its_guards_and_the_names_of_its_algorithms(project):
    body = chart(("REQ[N < 3]", "Go"), Go="Copy/CNF").replace("</BasicFB>", "") + algorithm("Copy", "N := 1;")
    project.type("Gate.fbt", interface("REQ", "CNF", outputs="N:INT") + body + "</BasicFB>")
    read = standard_library([project.folder]).block_type("Gate").chart
    assert read.transitions[-1].when.__name__ == "N < 3"
    assert read.declared_states[-1].actions[0].run.__name__ == "Copy"
