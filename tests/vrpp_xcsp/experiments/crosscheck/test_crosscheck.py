"""Comparing solvers."""

from dataclasses import replace

import pytest

import native_solvers
from native_solvers import Result, Status, WeightedSum
from tests.samples import MISSING_SOLVERS, PORTS, TRAPS
from vrpp_xcsp.experiments.verdicts import judge
from vrpp_xcsp.xcsp.reader import read_xcsp

OURS = "--solvers", "dpop,syncbb,afb"


def result(status, objective=None, bound=None):
    return Result(solver="", status=Status(status), objective=objective, bound=bound)


@pytest.mark.parametrize(
    ("first", "second", "outcome", "wrong"),
    [
        (result("optimal", 3), result("optimal", 3), "agreed", []),
        (result("infeasible"), result("infeasible"), "agreed", []),
        (result("optimal", 3), result("optimal", 4), "disagreed", ["b"]),
        (result("infeasible"), result("feasible", 4), "disagreed", ["a"]),
        (result("optimal", 3), result("feasible", 9, bound=4), "disagreed", ["b"]),
        (result("optimal", 3), result("feasible", 3), None, []),
        (result("optimal", 3), result("timeout"), None, []),
        (result("timeout"), result("timeout"), None, []),
    ],
)
def test_only_two_proofs_agree_and_a_verified_assignment_decides(first, second, outcome, wrong):
    verdict = judge({"a": first, "b": second}, maximize=False)
    assert (verdict.outcomes.get("a"), list(verdict.wrong)) == (outcome, wrong)


def test_a_port_is_compared_on_its_upper_file_and_each_lower_one(vrpp):
    outcome = vrpp("crosscheck", PORTS / "case1-1.json", *OURS, "--json")
    assert [each["problem"].split()[-1] for each in outcome["problems"]] == [
        "upper.xml",
        *(f"lower-V{n}.xml" for n in (1, 2, 3)),
    ]
    assert outcome["agreed"] == 12


def test_a_folder_and_random_problems_are_compared_and_a_bad_file_is_listed(vrpp):
    outcome = vrpp("crosscheck", TRAPS, "--random", 10, *OURS, "--json")
    assert (outcome["agreed"], outcome["disagreed"], len(outcome["refused"])) == (3 * 22, 0, 1)


def test_without_frodo_it_says_so_and_counts_no_agreement_for_it(vrpp, no_frodo):
    output = vrpp("crosscheck", "--random", 2)
    assert "Not run, and so not compared: frodo:dpop, frodo:syncbb, frodo:afb. FRODO is not installed" in output
    agreed, not_compared = 2 * (5 - len(MISSING_SOLVERS)), 2 * (3 + ("cpsat" in MISSING_SOLVERS))
    assert f"{agreed} agreed, 0 disagreed, {not_compared} not compared" in output


def test_comparing_nothing_does_not_exit_0(vrpp, no_frodo):
    assert vrpp("crosscheck", "--random", 2, "--solvers", "dpop,frodo:dpop", "--json", code=5)["agreed"] == 0
    assert vrpp("crosscheck", "--random", 2, *OURS, "--time-limit", 1e-9, "--json", code=4)["agreed"] == 0
    assert "line 6" in vrpp("crosscheck", TRAPS / "unknown_global.xml", code=2)


def test_a_planted_fault_is_caught_blamed_and_shrunk(vrpp, monkeypatch, tmp_path):
    honest = native_solvers.solve

    def faulty(problem, name, **options):
        has_sum = any(isinstance(constraint, WeightedSum) for constraint in problem.constraints)
        found = honest(problem, name, **options)
        return replace(result("infeasible"), solver=name) if name == "afb" and has_sum else found

    monkeypatch.setattr(native_solvers, "solve", faulty)
    found = next(
        each for each in vrpp("crosscheck", "--random", 20, *OURS, "--json", code=1)["problems"] if each["wrong"]
    )
    assert list(found["wrong"]) == ["afb"]
    shrunken = read_xcsp((tmp_path / found["shrunken"]).read_text()).problem
    assert [type(constraint) for constraint in shrunken.constraints] == [WeightedSum]
    assert set(shrunken.domains) == set(shrunken.constraints[0].scope)
