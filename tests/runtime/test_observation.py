from runtime import UNSET, CompositeBlock, Var, Watcher, snapshot
from tests.runtime.parts import Bench, Scale, Switch


class Bay(CompositeBlock):
    note = Var(bytes)

    def build(self, network):
        network.add("Q 1.2", Switch())


def test_snapshots_show_every_block_with_its_state_and_data():
    bench = Bench()
    bench.add("bay", Bay())
    shown = [
        (shot.path, shot.type_name, shot.state, [(r.name, r.type_name, r.value) for r in shot.readings])
        for shot in map(snapshot, bench.device.walk())
    ]
    assert shown == [
        (("main", "bay"), "Bay", None, [("note", "bytes", UNSET)]),
        (("main", "bay", "Q 1.2"), "Switch", "ready", [("link.CLOSE", "BOOL", False), ("link.CLOSED", "BOOL", False)]),
    ]


def test_each_watcher_learns_which_blocks_ran_since_it_last_asked():
    bench = Bench()
    a, b = bench.add("a", Scale()), bench.add("b", Scale())
    watcher, closed = Watcher(bench.device), Watcher(bench.device)
    assert watcher.take() == closed.take() == [a, b]
    closed.close()
    c = bench.add("c", Scale())
    bench.run(b.REQ, b.REQ)
    assert watcher.take() == [c, b]
    assert watcher.take() == closed.take() == []
