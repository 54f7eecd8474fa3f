import random
from itertools import product

import networkx as nx
import pytest

from solvers.forest import SOLVERS, ProblemError, verify
from solvers.forest.generators.sat import Formula, any_capacities, many_sources, two_sources

REDUCTIONS = {
    "many sources": many_sources,
    "two sources": two_sources,
    "any capacities": lambda formula: any_capacities(formula, [2, 1, 4, 3][: formula.variables]),
}
FOOLS_THE_THESIS = Formula(3, [(-1, 3), (-1, -3), (3,), (-3,)])
CORNERS = [
    Formula(0, []),
    Formula(0, [()]),
    Formula(2, []),
    Formula(2, [(1,), ()]),
    Formula(1, [(-1,)]),
    Formula(1, [(1,), (-1,)]),
    Formula(1, [(1, -1)]),
    Formula(4, [(2, 2), (2,)]),
    Formula(4, [(2, -2, 3), (4, 4), (-4,)]),
    FOOLS_THE_THESIS,
]


def random_formula(seed):
    rng = random.Random(seed)
    variables = rng.randint(2, 4)
    literals = [sign * variable for variable in range(1, variables + 1) for sign in (1, -1)]
    return Formula(variables, [rng.choices(literals, k=rng.randint(1, 3)) for _ in range(2 * variables)])


def satisfies(true_literals, formula):
    return all(set(clause) & set(true_literals) for clause in formula.clauses)


def satisfiable(formula):
    choices = [(variable, -variable) for variable in range(1, formula.variables + 1)]
    return any(satisfies(literals, formula) for literals in product(*choices))


@pytest.mark.parametrize("reduction", REDUCTIONS)
def test_a_formula_is_fully_covered_exactly_when_it_is_satisfiable(reduction):
    outcomes = []
    for formula in [*CORNERS, *map(random_formula, range(20))]:
        graph = REDUCTIONS[reduction](formula)
        forest = SOLVERS["exact"](graph)
        verify(graph, forest)
        outcomes.append(forest.served == forest.total)
        assert forest.optimal
        assert outcomes[-1] == satisfiable(formula), formula
        if outcomes[-1]:
            tree = [node for node, owner in zip(graph, forest.owner, strict=True) if owner == list(graph).index("s0")]
            true = [int(node.replace("~", "-").replace("x", "")) for node in tree if "x" in node]
            assert sorted(map(abs, true)) == list(range(1, formula.variables + 1))
            assert satisfies(true, formula)
    assert min(outcomes.count(True), outcomes.count(False)) >= 10


def test_proof_2_as_printed_covers_an_unsatisfiable_formula():
    graph = many_sources(FOOLS_THE_THESIS)
    graph.remove_nodes_from(["s2", "s3"])
    graph.add_edges_from((f"C{clause}", f"C{clause}.{leaf}") for clause in (1, 2, 3, 4) for leaf in (1, 2))
    nx.set_node_attributes(graph, 1, "demand")
    nx.set_node_attributes(graph, {"s0": 3 + 4 * 3, "s1": 3}, "capacity")
    forest = SOLVERS["exact"](graph)
    verify(graph, forest)
    assert len(graph) == 2 * 3 + 4 * 3 + 2
    assert forest.served == forest.total
    assert not satisfiable(FOOLS_THE_THESIS)


def test_the_sources_are_those_of_the_proofs():
    formula = Formula(3, [(1, 2), (-1, 2, 3), (-2, -3)])  # Figure 10
    capacities = [nx.get_node_attributes(reduce(formula), "capacity") for reduce in REDUCTIONS.values()]
    assert capacities == [
        {"s0": 6, "s1": 1, "s2": 1, "s3": 1},
        {"s0": 24, "s1": 7},
        {"s0": 6, "s1": 2, "s2": 1, "s3": 4},
    ]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Formula(2, [(1,), (3,)]), "clause 2: 3 is not a literal"),
        (lambda: Formula(2, [(0,)]), "clause 1: 0 is not a literal"),
        (lambda: Formula(-1, []), "0 to 100,000 variables"),
        (lambda: any_capacities(Formula(2, []), [1]), "each of the 2 variables"),
        (lambda: any_capacities(Formula(2, []), [1, 0]), "1 or more"),
        (lambda: any_capacities(Formula(1, []), [10**12]), "over the limit"),
        (lambda: two_sources(Formula(1000, [(1,)] * 1000)), "2,004,003 nodes, over the limit"),
    ],
)
def test_bad_input_is_refused(build, message):
    with pytest.raises(ProblemError, match=message):
        build()
