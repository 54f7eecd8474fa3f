"""The continuous half of the program: the branch flow equations (Baran and Wu, 1989).

They are linear but for two cones: current² >= |power|² / voltage, which sets the losses, and the ratings. Both are
replaced by tangent planes, which never cut off a true power flow, and more are added where a solution needs them.
"""

import numpy as np

from plant_models.grid import Floats, Indexes, Powers
from solvers.milp import Program, Term
from solvers.restoration.circuit import Circuit
from solvers.restoration.exact.reach import Reach
from solvers.restoration.exact.switching import Switching

_FIRST_TANGENTS = (0.3, 0.75)  # shares of the most that an edge can carry
_NEGLIGIBLE_LOSS = 5e-5  # as a share of what the edge carries


class Flows:
    """Voltages are squared, and held as their `rise` above 1, which is 0 at a dark node.

    An edge's power is what enters its series impedance on the side of its first end.
    """

    def __init__(self, program: Program, circuit: Circuit, reach: Reach, switching: Switching) -> None:
        self._program, self._circuit, self._reach, self._switching = program, circuit, reach, switching
        nodes, edges = circuit.nodes, circuit.edges
        self._turns = np.column_stack((edges["ratio"], np.ones(len(edges))))
        self._ratings = np.column_stack((edges["first_rating"], edges["second_rating"]))
        self._rise = program.add_variables(len(nodes), lower=nodes["lowest"] - 1, upper=nodes["highest"] - 1)
        self._active, self._reactive = (program.add_variables(len(edges), lower=-np.inf) for _ in range(2))
        self._current = program.add_variables(len(edges), upper=np.where(edges["impedance"] == 0, 0, np.inf))
        self._add_bounds()
        self._add_directions()
        self._add_balance()
        self._add_voltage_drops()
        self._add_first_tangents()

    def refine(self, values: Floats) -> None:
        """Add tangents where this solution understates a loss or breaks a rating."""
        edges = self._circuit.edges
        power, current = values[self._active] + 1j * values[self._reactive], values[self._current]
        voltage = 1 + values[self._rise][self._reach.ends]
        inner = voltage / self._turns
        true_current = np.abs(power) ** 2 / inner[:, 0]
        lossy = np.abs(edges["impedance"]) * (true_current - current) > _NEGLIGIBLE_LOSS * np.abs(power) + 1e-6
        self._add_loss_tangents(np.flatnonzero(lossy), power[lossy], inner[lossy, 0])
        entering = np.column_stack((power, edges["impedance"] * current - power)) + edges["shunt"][:, None] * inner
        over = np.abs(entering) > self._ratings * np.sqrt(voltage) + 1e-5
        for side in range(2):
            chosen = np.flatnonzero(over[:, side])
            self._add_rating_tangents(chosen, side, entering[chosen, side], voltage[chosen, side])

    def _add_bounds(self) -> None:
        program, nodes, reach, feeds = self._program, self._circuit.nodes, self._reach, self._switching.feeds
        each = np.arange(len(nodes))
        for sign, limit in ((1, nodes["highest"]), (-1, nodes["lowest"])):
            program.add_rows(
                len(nodes), (each, self._rise, sign), (each, self._switching.live, sign * (1 - limit)), upper=0
            )
        each = np.arange(len(feeds))
        for sign in (1, -1):
            program.add_rows(len(feeds), (each, self._reactive, sign), (each[:, None], feeds, -reach.most), upper=0)

    def _add_directions(self) -> None:
        """Split each power by the direction of supply. Along a chain each direction must then add up by itself."""
        program, reach, feeds = self._program, self._reach, self._switching.feeds
        each, arcs = np.arange(len(feeds)), np.arange(feeds.size).reshape(feeds.shape)
        sent = program.add_variables(feeds.size, lower=np.minimum(reach.least, 0).ravel()).reshape(feeds.shape)
        program.add_rows(len(each), (each, self._active, -1), (each[:, None], sent, [1, -1]), lower=0, upper=0)
        program.add_rows(feeds.size, (arcs, sent, 1), (arcs, feeds, -reach.most), upper=0)
        least, onward = reach.least.copy(), np.full(feeds.shape, -1)
        for node in range(len(reach.own)) if not reach.chord.any() else ():
            edge, side = np.nonzero((reach.ends[:, ::-1] == node) & reach.possible)
            if len(edge) == 2:
                least[edge, side], onward[edge, side] = reach.own[node], sent[edge, 1 - side][::-1]
        program.add_rows(
            feeds.size, (arcs, sent, 1), (arcs, feeds, -least), (arcs[onward >= 0], onward[onward >= 0], -1), lower=0
        )

    def _entering(self, rows: Indexes, chosen: Indexes, side: int, along: Powers | complex) -> list[Term]:
        """The component in direction `along` of the power into these edges at one end.

        Charging is exact for an active edge. An idle one is left with the part that is due to the rise.
        """
        edges, turn = self._circuit.edges[chosen], np.conj(along)
        sign, charging = 1 - 2 * side, (turn * edges["shunt"]).real / self._turns[chosen, side]
        return [
            (rows, self._active[chosen], sign * np.real(turn)),
            (rows, self._reactive[chosen], -sign * np.imag(turn)),
            (rows, self._current[chosen], side * (turn * edges["impedance"]).real),
            (rows, self._rise[self._reach.ends[chosen, side]], charging),
            (rows[:, None], self._switching.feeds[chosen], charging[:, None]),
        ]

    def _add_balance(self) -> None:
        program, circuit, live = self._program, self._circuit, self._switching.live
        nodes, edges, roots = circuit.nodes, circuit.edges, circuit.roots
        each, each_root, each_edge = np.arange(len(nodes)), np.arange(len(roots)), np.arange(len(edges))
        active = program.add_variables(len(roots), lower=-np.inf, upper=roots["most_power"])
        reactive = program.add_variables(len(roots), lower=-np.inf)
        unloaded = nodes["voltage"][each_root] - 1 + roots["sag"] * roots["power"]
        sagging = (each_root, self._rise[each_root], 1), (each_root, active, roots["sag"])
        program.add_rows(len(roots), *sagging, lower=unloaded, upper=unloaded)

        hanging = np.flatnonzero(edges["hangs_on"] >= 0)
        charged_from = edges["hangs_on"][hanging]
        generating = self._add_undisturbed() if nodes["generation"].any() else live
        for along, supplied in ((1 + 0j, active), (1j, reactive)):
            stub = (2 * edges["shunt"][hanging] / along).real
            program.add_rows(
                len(nodes),
                *self._entering(edges["first"], each_edge, 0, along),
                *self._entering(edges["second"], each_edge, 1, along),
                (each, live, ((nodes["load"] + nodes["shunt"]) / along).real),
                (each, self._rise, (nodes["shunt"] / along).real),
                (each, generating, -(nodes["generation"] / along).real),
                (charged_from, live[charged_from], stub),
                (charged_from[:, None], self._switching.feeds[hanging], -stub[:, None]),
                (each_root, supplied, -1),
                lower=0,
                upper=0,
            )

    def _add_undisturbed(self) -> Indexes:
        """Variables that are 1 at the nodes that keep the supply they have, and so their generation."""
        program, circuit, ends, feeds = self._program, self._circuit, self._reach.ends, self._switching.feeds
        each, arcs = np.arange(len(circuit.nodes)), np.arange(ends.size).reshape(ends.shape)
        kept = program.add_variables(len(each), lower=each < len(circuit.roots), upper=1)
        program.add_rows(len(each), (each, kept, 1), (each, self._switching.live, -1), upper=0)
        for sign in (1, -1):
            inherited = (arcs, kept[ends], -sign * circuit.edges["closed"][:, None])
            program.add_rows(ends.size, (arcs, kept[ends[:, ::-1]], sign), inherited, (arcs, feeds, 1), upper=1)
        return kept

    def _add_voltage_drops(self) -> None:
        nodes, edges, ends = self._circuit.nodes, self._circuit.edges, self._reach.ends
        each, impedance = np.arange(len(edges)), edges["impedance"]
        highest, lowest = nodes["highest"][ends] / self._turns, nodes["lowest"][ends] / self._turns
        for side, sign in enumerate((1, -1)):
            slack = highest[:, side] - lowest[:, 1 - side]  # the most by which the ends of an idle edge can differ
            self._program.add_rows(
                len(edges),
                (each[:, None], self._rise[ends], np.array([sign, -sign]) / self._turns),
                (each, self._active, -2 * sign * impedance.real),
                (each, self._reactive, -2 * sign * impedance.imag),
                (each, self._current, sign * np.abs(impedance) ** 2),
                (each[:, None], self._switching.feeds, slack[:, None]),
                upper=slack + sign * (1 - 1 / edges["ratio"]),
            )

    def _add_first_tangents(self) -> None:
        """At the power factor of the load as a whole, in each direction that an edge can feed."""
        reach, along = self._reach, np.exp(1j * np.angle(self._circuit.nodes["load"].sum()))
        for side, sign in enumerate((1, -1)):
            most = reach.most[:, side]
            chosen = np.flatnonzero((most > 0) & (self._circuit.edges["impedance"] != 0))
            for share in _FIRST_TANGENTS:
                self._add_loss_tangents(chosen, sign * share * most[chosen] * along, np.ones(len(chosen)))
            chosen = np.flatnonzero(most > self._ratings[:, side])
            self._add_rating_tangents(chosen, side, np.full(len(chosen), along), np.ones(len(chosen)))

    def _add_loss_tangents(self, chosen: Indexes, power: Powers, voltage: Floats) -> None:
        edges, rows, slope = self._circuit.edges[chosen], np.arange(len(chosen)), power / voltage
        per_voltage = np.abs(slope) ** 2 / edges["ratio"]
        self._program.add_rows(
            len(chosen),
            (rows, self._active[chosen], 2 * slope.real),
            (rows, self._reactive[chosen], 2 * slope.imag),
            (rows, self._rise[edges["first"]], -per_voltage),
            (rows, self._current[chosen], -1),
            upper=per_voltage,
        )

    def _add_rating_tangents(self, chosen: Indexes, side: int, power: Powers, voltage: Floats) -> None:
        rows, slope = np.arange(len(chosen)), self._ratings[chosen, side] / (2 * np.sqrt(voltage))
        self._program.add_rows(
            len(chosen),
            *self._entering(rows, chosen, side, power / np.abs(power)),
            (rows, self._rise[self._reach.ends[chosen, side]], -slope),
            upper=slope * (1 + voltage),
        )
