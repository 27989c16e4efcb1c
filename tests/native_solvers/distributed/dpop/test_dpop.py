"""DPOP's protocol and its tables."""

from native_solvers import Budget, solve
from tests.samples import answer_of
from tests.strategies import clique, graph_problem


def test_dpop_joins_large_tables_in_blocks_correctly():
    problem = clique(10, values=4)
    assert answer_of(solve(problem, "dpop")) == answer_of(solve(problem, "syncbb")) > 0


def test_dpop_sends_one_util_and_one_value_per_edge_of_the_tree():
    traffic = solve(graph_problem([(0, 1), (1, 2), (2, 3)], 4), "dpop").metrics.by_type
    assert (traffic["UTIL"].messages, traffic["VALUE"].messages) == (3, 3)
    assert traffic["UTIL"].bytes == 3 * (8 + 4 + 3 * 8)
    assert (traffic["GRAPH"].messages, traffic["GRAPH"].internal_messages) == (3, 1)


def test_dpop_names_its_largest_table_before_it_sends_any():
    result = solve(clique(16, values=4), "dpop", budget=Budget(memory_limit=2000))
    assert result.status == "out_of_memory"
    assert f"{4**16:,} cells" in result.detail
    assert "UTIL" not in result.metrics.by_type
