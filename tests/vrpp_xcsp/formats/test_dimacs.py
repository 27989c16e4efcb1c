"""DIMACS graphs as colouring problems."""

import pytest

from tests.oracles import optimum
from tests.vrpp_xcsp.formats.samples import WHEEL, read
from vrpp_xcsp import InputError


@pytest.mark.parametrize(("colours", "clashes"), [(1, 10), (2, 3), (3, 1), (4, 0)])
def test_each_edge_with_equal_ends_costs_one(colours, clashes, caplog):
    assert optimum(read(WHEEL, "wheel.col", colours).problem) == clashes
    assert not caplog.text


def test_an_edge_counts_once_and_what_is_ignored_is_said(caplog):
    text = "P EDGE 3 4\n\nn 1 7\ne 1 2\ne 2 1 5\ne 3 3\n"
    assert optimum(read(text, "a.col", 1).problem) == 1
    assert [record.getMessage() for record in caplog.records] == [
        "a.col, line 1: announces 4 edges, but the file has 3; is it cut short?",
        "a.col, line 3: `n` lines are ignored",
        "a.col, line 5: the weights of edges are ignored",
        "a.col, line 6: edges from a vertex to itself are ignored",
    ]


@pytest.mark.parametrize(
    ("text", "colours", "message"),
    [
        (WHEEL, None, "needs a number of colours: give the option `colours=K`"),
        (WHEEL, 0, "the number of colours is 0"),
        (WHEEL + "e 0 1", 3, "line 13: there is no vertex 0; they count from 1 to 6"),
        (WHEEL + "e 1", 3, "line 13: 'e 1' is neither a comment nor an edge"),
        (WHEEL + "p edge 2 1", 3, "line 13: a second `p` line"),
        ("e 1 2\np edge 2 1", 3, "line 1: 'e 1 2' comes before the line"),
        ("p edge 2000000000 0", 3, "line 1: past the limits"),
        ("p edge 1000000 0", 3, "line 1: more vertices without an edge than the limit"),
    ],
)
def test_a_fault_is_named(text, colours, message):
    with pytest.raises(InputError, match=message):
        read(text, "a.col", colours)


def test_the_commands_ask_for_the_colours_by_their_flag(vrpp, tmp_path):
    (tmp_path / "a.col").write_text(WHEEL)
    assert "needs a number of colours: give --colours K" in vrpp("solve", "a.col", code=2)
    (refusal,) = vrpp("crosscheck", "a.col", "--random", 1, "--solvers", "dpop,afb", "--json")["refused"]
    assert "give --colours K" in refusal
