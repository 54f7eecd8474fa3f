"""One session of requests, good and bad, and what makes two replies equivalent."""

from typing import NamedTuple
from xml.etree import ElementTree

from .applications import agree


class Exchange(NamedTuple):
    destination: str
    xml: str
    difference: str = ""
    """If the replies are known to differ, the row of docs/blocks/management.md that says how."""


def equivalent(ours: str, theirs: str) -> bool:
    """The same elements and values, in any order and layout.

    Time stamps do not count, nor does the name that a reply to READ repeats, which FORTE 2.0.1 garbles.
    """
    try:
        replies = [ElementTree.fromstring(reply) for reply in (ours, theirs)]
    except ElementTree.ParseError:
        return False
    for reply in replies:
        for value in reply.findall("Connection"):
            value.set("Source", "")
    return _same(*replies)


def _same(ours: ElementTree.Element, theirs: ElementTree.Element) -> bool:
    if (ours.tag, set(ours.attrib), len(ours)) != (theirs.tag, set(theirs.attrib), len(theirs)):
        return False
    return (
        (ours.text or "").strip() == (theirs.text or "").strip()
        and all(name == "time" or agree(text, theirs.get(name)) for name, text in ours.items())
        and all(any(_same(child, other) for other in theirs) for child in ours)
    )


def _request(destination: str, action: str, content: str = "", difference: str = "") -> Exchange:
    ending = f">{content}</Request>" if content else "/>"
    return Exchange(destination, f'<Request ID="7" Action="{action}"{ending}', difference)


def _fb(action: str, name: str, type_name: str = "", to: str = "R", difference: str = "") -> Exchange:
    return _request(to, action, f'<FB Name="{name}" Type="{type_name}" />', difference)


def _link(action: str, source: str, target: str, to: str = "R", difference: str = "") -> Exchange:
    return _request(to, action, f'<Connection Source="{source}" Destination="{target}" />', difference)


def _watch(action: str, name: str) -> Exchange:
    return _request("R", action, f'<Watch Source="{name}" Destination="*" />')


def _force(value: str, name: str, force: str = "true") -> Exchange:
    return _request("R", "WRITE", f'<Connection Source="{value}" Destination="{name}" force="{force}" />')


_WATCHES = _request("", "READ", "<Watches/>")
_COUNT = _link("WRITE", "$e", "Count.CU")

_BUILDING = [
    _fb("QUERY", "*", "*", to=""),
    _fb("CREATE", "R", "EMB_RES", to=""),
    _fb("CREATE", "R", "EMB_RES", to=""),
    _fb("CREATE", "Other", "NO_SUCH_RES", to=""),
    _fb("QUERY", "*", "*", to=""),
    _link("QUERY", "*", "*"),
    _fb("CREATE", "Count", "E_CTU"),
    _fb("CREATE", "Count", "E_CTU"),
    _fb("CREATE", "Full", "E_SWITCH"),
    _fb("CREATE", "Text", "STRING2STRING"),
    _fb("CREATE", "Wait", "E_DELAY"),
    _fb("CREATE", "Stops", "E_CTU"),
    _fb("CREATE", "Odd", "NO_SUCH_TYPE"),
    _fb("CREATE", "Lost", "E_CTU", to="Nowhere"),
    _link("CREATE", "Count.CUO", "Full.EI"),
    _link("CREATE", "Count.CUO", "Full.EI"),
    _link("CREATE", "Count.Q", "Full.G"),
    _link("CREATE", "Count.Q", "Full.G"),
    _link("CREATE", "START.STOP", "Stops.CU"),
    _link("CREATE", "Count.Q", "Wait.DT"),
    _link("CREATE", "Count.CUO", "Full.G"),
    _link("CREATE", "Count.CU", "Full.EI"),
    _link("CREATE", "Count.NOPE", "Full.EI"),
    _link("CREATE", "Nobody.EO", "Full.EI"),
    _fb("QUERY", "*", "*"),
    _link("QUERY", "*", "*"),
    _fb("CREATE", "Sub.Inner", "E_SR"),
    _link("CREATE", "Full.EO1", "Sub.Inner.S"),
    _link("DELETE", "Count.RO", "Full.EI"),
    _link("DELETE", "Nobody.EO", "Full.EI"),
]
_VALUES = [
    _link("WRITE", "2", "Count.PV"),
    _link("READ", "Count.PV", "*"),
    _link("WRITE", "UINT#3", "Count.PV"),
    _link("WRITE", "many", "Count.PV"),
    _link("WRITE", "70000", "Count.PV"),
    _link("WRITE", "", "Count.PV"),
    _link("WRITE", "16#2", "Count.PV"),
    _link("READ", "Count.PV", "*"),
    _link("WRITE", "1", "Count.NOPE"),
    _link("WRITE", "1", "Count.CU"),
    _link("WRITE", "T#1500ms", "Wait.DT"),
    _link("READ", "Wait.DT", "*"),
    _link("WRITE", "&apos;a &lt; b&apos;", "Text.IN"),
    _link("READ", "Text.IN", "*"),
    _link("READ", "Count.NOPE", "*"),
    _link("READ", "Count.CU", "*"),
    _link("WRITE", "&quot;localhost:61499&quot;", "MGR_ID", to=""),
]
_MONITORING = [
    _WATCHES,
    *(_watch("CREATE", name) for name in ("Count.CV", "Count.CV", "Count.CU", "Count.PV", "Full.EO1", "Sub.Inner.Q")),
    *(_watch("CREATE", name) for name in ("Stops.CV", "START.COLD", "START.WARM", "Count.NOPE", "Nobody.Q")),
    _request("R", "START"),
    _request("R", "START"),
    *(_COUNT, _COUNT, _WATCHES),
    _request("R", "READ", "<Watches/>"),
    _link("WRITE", "$e", "Count.PV"),
    _link("WRITE", "$er", "Count.CU"),
    *(_force("FALSE", "Count.Q"), _force("9", "Count.PV"), _COUNT, _WATCHES),
    *(_force("*", "Count.Q", "false"), _force("*", "Count.PV", "false"), _WATCHES),
    *(_force("TRUE", "Full.G"), _COUNT, _WATCHES, _force("*", "Full.G", "false")),
    _force("many", "Count.PV"),
    _link("READ", "Count.PV", "*", difference="A value after a refused write"),
    _link("WRITE", "9", "Count.PV"),
    _force("1", "Count.NOPE"),
    *(_link("WRITE", "$e", "Full.EO1"), _WATCHES),
    _watch("DELETE", "Count.PV"),
    _watch("DELETE", "Count.PV"),
]
_STATES = [
    _fb("DELETE", "Count"),
    _fb("RESET", "Count"),
    *(_fb("STOP", "Count"), _fb("STOP", "Count"), _COUNT, _WATCHES),
    *(_fb("START", "Count"), _COUNT, _WATCHES),
    _fb("START", "Nobody"),
    *(_fb("CREATE", "Late", "E_CTU"), _link("WRITE", "$e", "Late.CU"), _link("READ", "Late.CV", "*")),
    *(_fb("START", "Late"), _link("WRITE", "$e", "Late.CU"), _link("READ", "Late.CV", "*")),
    *(_fb("KILL", "Late"), _fb("START", "Late"), _fb("RESET", "Late"), _fb("DELETE", "Late"), _fb("DELETE", "Late")),
    *(_link("DELETE", "Count.CUO", "Full.EI"), _link("DELETE", "Count.Q", "Full.G"), _COUNT, _WATCHES),
    _fb("DELETE", "R", to=""),
    *(_request("R", "STOP"), _request("R", "STOP"), _WATCHES, _request("R", "START")),
    _WATCHES._replace(difference="START after STOP"),
    *(_fb("KILL", "R", to=""), _fb("KILL", "R", to=""), _request("R", "START")),
    *(_fb("RESET", "R", to=""), _link("READ", "Count.CV", "*", difference="A counter after RESET")),
    *(_fb("DELETE", "R", to=""), _fb("DELETE", "R", to=""), _fb("QUERY", "*", "*", to=""), _WATCHES),
    _request("", "START"),
    _request("", "RESET"),
]
_UNUSUAL_REQUESTS = [
    _request("", "DANCE"),
    _request("", "CREATE"),
    _request("", "CREATE", "<Thing />"),
    _request("", "READ", "<Thing />"),
    _request("", "START", "<Thing />"),
    Exchange("", "<Greeting/>"),
    _fb("CREATE", "S", "EMB_RES", to=""),
    _fb("CREATE", "Count", "E_CTU", to="S"),
    _fb("QUERY", "Count", "E_CTU", to="S", difference="QUERY of one block"),
    _fb("START", "Count", to="S", difference="START of a block whose resource is not running"),
    _link("WRITE", "1", "Count.pv", to="S", difference="A port name in another letter case"),
    _request("", "QUERY", '<FBType Name="*" />', "QUERY of all types"),
    _request("", "QUERY", '<FBType Name="E_CTU" />', "QUERY of one type"),
    _request("", "CREATE", '<FBType Name="Scripted">return {}</FBType>', "CREATE of a type in Lua"),
    _fb("CREATE", "Loose", "E_CTU", to="", difference="CREATE of a block outside any resource"),
]
_OVERFLOW = [
    _fb("CREATE", "T", "EMB_RES", to=""),
    _fb("CREATE", "Narrow", "F_DINT_TO_INT", to="T"),
    _fb("CREATE", "Real", "F_INT_TO_REAL", to="T"),
    _link("WRITE", "70000", "Narrow.IN", to="T"),
    _link("CREATE", "START.COLD", "Narrow.REQ", to="T"),
    _link("CREATE", "Narrow.CNF", "Real.REQ", to="T"),
    _link("CREATE", "Narrow.OUT", "Real.IN", to="T"),
    _request("T", "START"),
    _link("READ", "Narrow.OUT", "*", to="T"),
    _link("READ", "Real.OUT", "*", to="T", difference="An integer that has overflowed, used again"),
]
EXCHANGES = [*_BUILDING, *_VALUES, *_MONITORING, *_STATES, *_OVERFLOW, *_UNUSUAL_REQUESTS]
