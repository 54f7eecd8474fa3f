import pytest

from runtime import (
    DINT,
    CompositeBlock,
    DataIn,
    DataOut,
    EventIn,
    EventOut,
    Plug,
    ServiceBlock,
    Socket,
    WiringError,
    on,
)
from tests.runtime.parts import Bench, Link, Scale, Sender, Switch


class Twice(CompositeBlock):
    """REQ ─▶ first ─▶ second ─▶ CNF"""

    REQ, AGAIN = EventIn("IN"), EventIn()
    CNF = EventOut("OUT")
    IN = DataIn(DINT)
    OUT = DataOut(DINT)

    def __init__(self, make_stage=Scale):
        self.make_stage = make_stage

    def build(self, network):
        first, second = network.add("first", self.make_stage()), network.add("second", self.make_stage())
        network.connect(self.REQ, first.REQ)
        network.connect(self.AGAIN, first.REQ)
        network.connect((self, "IN"), (first, "IN"))
        network.connect("first.CNF", "second.REQ")
        network.connect("first.OUT", "second.IN")
        network.connect(second.CNF, self.CNF)
        network.connect((second, "OUT"), (self, "OUT"))


def test_data_crosses_nested_interfaces_only_with_its_event():
    bench = Bench()
    sender, twice = bench.add("sender", Sender()), bench.add("twice", Twice(Twice))
    bench.connect((sender, "OUT"), (twice, "IN"))
    seen = bench.record(twice)
    bench.run(lambda: sender.send(1), twice.REQ, lambda: sender.send(3), twice.AGAIN, twice.REQ)
    assert seen == [16, 16, 48]


def test_a_parameter_reaches_the_inside():
    bench = Bench()
    twice = bench.add("twice", Twice(), IN=5)
    seen = bench.record(twice)
    bench.run(twice.AGAIN)
    assert seen == [20]


def test_plugs_and_sockets_pass_through_interfaces():
    class Operator(ServiceBlock):
        link = Socket(Link)
        heard = ()

        def start(self):
            for close in (True, False, True):
                self.link.CLOSE = close
                self.emit(self.link.COMMAND)

        @on(link.STATUS)
        def hear(self):
            self.heard += (self.link.CLOSED,)

    class Bay(CompositeBlock):
        link = Plug(Link)

        def build(self, network):
            network.connect(network.add("switch", Switch()).link, self.link)

    class Room(CompositeBlock):
        link = Socket(Link)

        def build(self, network):
            self.operator = network.add("operator", Operator())
            network.connect(self.link, self.operator.link)

    bench = Bench()
    room = bench.add("room", Room())
    bench.connect(bench.add("bay", Bay()).link, room.link)
    bench.run()
    assert room.operator.heard == (True, False, True)


def test_a_composite_that_contains_itself_is_refused():
    def endless():
        return Twice(endless)

    bench = Bench()
    with pytest.raises(WiringError, match="nested more than 32 deep"):
        bench.add("endless", endless())
    assert not bench.resource.blocks


def test_inner_blocks_cannot_be_reached_from_outside():
    bench = Bench()
    twice, sender = bench.add("twice", Twice()), bench.add("first", Sender())
    with pytest.raises(WiringError, match=r"main/twice/first\.REQ is not in main"):
        bench.connect(sender.CNF, twice.network.blocks["first"].REQ)
