"""Any problem can be split as FRODO splits it, and solved by agents that each hold one part."""

import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from lxml import etree

from frodo_runner import find_installation
from tests.oracles import optimum, total_cost
from tests.samples import ALGORITHMS, constraint, examples, relation, xcsp
from tests.strategies import EXACT_COSTS, capacity_problem, problems, problems_with_owners, seeds, with_owners
from tests.vrpp_xcsp.apart.meetings import Meeting
from vrpp_xcsp import InputError, generate_problem, read_problem, write_problem
from vrpp_xcsp.xcsp.parts import parts_of
from vrpp_xcsp.xcsp.reader import read_xcsp


def solve_apart(meeting, parts, *options, public="parts/public.json"):
    coordinator = meeting.coordinator("--json", *options, public=public)
    agents = [meeting.agent(each.stem, "--json", "-o", f"{each.stem}.solution", own=each) for each in parts]
    result = coordinator.document(coordinator.code)
    assert [each.code for each in agents] == [coordinator.code] * len(agents), [each.said for each in agents]
    own = [each.document(each.code)["assignment"] or {} for each in agents]
    assert sorted(pair for each in own for pair in each.items()) == sorted((result["assignment"] or {}).items())
    return result


def hold_to_brute_force(problem, solver, expected=None):
    with tempfile.TemporaryDirectory() as folder, Meeting(Path(folder)) as meeting:
        try:
            write_problem(problem, meeting.folder / "p.xml")
        except InputError:
            reject()  # Some weights are past XCSP's range.
        problem = read_problem(meeting.folder / "p.xml")
        meeting.run("split", "p.xml", "-o", "parts")
        result = solve_apart(meeting, sorted(meeting.folder.glob("parts/p-*.xcsp")), "--solver", solver)
    expected = optimum(problem) if expected is None else expected
    assert (result["objective"] if result["status"] == "optimal" else result["status"]) == expected, result["detail"]
    assert result["assignment"] is None or total_cost(problem, result["assignment"]) == optimum(problem)


@examples(12, 100)
@given(
    st.one_of(problems, problems_with_owners).filter(lambda each: each.variables),
    st.sampled_from(["auto", *ALGORITHMS]),
)
def test_agents_that_hold_only_their_parts_find_the_brute_force_optimum(problem, solver):
    hold_to_brute_force(problem, solver)


@examples(5, 40)
@given(st.builds(with_owners, st.builds(capacity_problem, seeds, st.just(EXACT_COSTS["small"])), seeds))
def test_so_they_do_with_prices(problem):
    hold_to_brute_force(problem, "prices")


@pytest.mark.parametrize(("initial_cost", "above_the_optimum"), [(0.25, 1), (7, 0)])
def test_the_costs_that_belong_to_no_agent_still_count(initial_cost, above_the_optimum):
    problem = generate_problem("random", variables=4, values=2)
    best = optimum(problem) + initial_cost
    problem = replace(problem, initial_cost=initial_cost, maximal_cost=best + above_the_optimum)
    hold_to_brute_force(problem, "afb", best if above_the_optimum else "infeasible")


def test_auto_turns_to_afb_where_dpops_tables_are_large(meeting):
    problem = generate_problem("colouring", variables=7, values=12, density=1)
    write_problem(problem, meeting.folder / "p.xml")
    meeting.run("split", "p.xml", "-o", "parts")
    result = solve_apart(meeting, sorted(meeting.folder.glob("parts/p-*.xcsp")))
    assert (result["solver"], result["status"], result["objective"]) == ("afb", "optimal", 0)


OWNERS = (
    '<instance><presentation name="p" maximize="true" format="XCSP 2.1_FRODO" maxConstraintArity="2"/>'
    '<agents nbAgents="4"><agent name="A"/><agent name="B"/><agent name="C"/><agent name="idle"/></agents>'
    '<domains nbDomains="2"><domain name="d" nbValues="2">0..1</domain><domain name="e" nbValues="3">0..2</domain>'
    '</domains><variables nbVariables="4"><variable name="x" domain="d" agent="A"/>'
    '<variable name="y" domain="d" agent="B"/><variable name="z" domain="e" agent="C"/>'
    '<variable name="w" domain="e" agent="C"/></variables><relations nbRelations="3">'
    '<relation name="ra" arity="2" nbTuples="1" semantics="soft" defaultCost="1">7:0 0</relation>'
    '<relation name="rb" arity="2" nbTuples="2" semantics="soft" defaultCost="0">9:1 0|4:1 1</relation>'
    '<relation name="u" arity="1" nbTuples="1" semantics="soft" defaultCost="0">5:1</relation></relations>'
    '<constraints nbConstraints="5"><constraint name="of_A" arity="2" scope="x y" reference="ra" agent="A"/>'
    '<constraint name="of_C" arity="2" scope="x y" reference="rb" agent="C"/>'
    '<constraint name="both" arity="2" scope="y z" reference="rb"/>'
    '<constraint name="inner" arity="2" scope="z w" reference="ra"/>'
    '<constraint name="open" arity="1" scope="y" reference="u" agent="PUBLIC"/></constraints></instance>'
)


def canonical(text):
    """FRODO lists the elements of a section in the order of their hashes."""

    def of(element):
        return element.tag, sorted(element.items()), (element.text or "").split()

    return [(of(section), sorted(map(of, section))) for section in etree.fromstring(text.encode())]


@pytest.mark.frodo
@pytest.mark.parametrize("family", [None, "meetings", "asymmetric"])
def test_split_writes_what_frodo_writes_and_agents_solve_frodos_own_parts(meeting, family):
    if not shutil.which("java"):
        pytest.skip("needs java on the path")
    whole = meeting.folder / "p.xml"
    write_problem(generate_problem(family, variables=6, values=3), whole) if family else whole.write_text(OWNERS)
    classes = os.pathsep.join(map(str, find_installation().classpath))
    subprocess.run(["java", "-cp", classes, "frodo2.algorithms.XCSPparser", "-split", whole], check=True)
    meeting.run("split", "p.xml", "-o", "parts")
    theirs = sorted(meeting.folder.glob("p-*.xcsp"))
    assert [each.name for each in theirs] == sorted(each.name for each in meeting.folder.glob("parts/*.xcsp"))
    for each in theirs:
        assert canonical((meeting.folder / "parts" / each.name).read_text()) == canonical(each.read_text())
    expected = [word for each in theirs for word in ("--expect", each.stem.removeprefix("p-"))]
    result = solve_apart(meeting, theirs, *expected, public=None)
    assert (result["status"], result["objective"]) == ("optimal", optimum(read_problem(whole)))


def test_a_part_has_the_constraints_that_its_agent_knows_and_no_other():
    parts = {agent: read_xcsp(text, is_part=True) for agent, text in parts_of(read_xcsp(OWNERS)).items()}
    assert {agent: [each.name for each in part.problem.constraints] for agent, part in parts.items()} == {
        "A": ["of_A", "open"],
        "B": ["both", "open"],
        "C": ["of_C", "both", "inner", "open"],
        "idle": ["open"],
    }
    assert ('"rb"' in parts["A"].text, '"w"' in parts["B"].text) == (False, False)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("0..1", "0..2"), "the part of A disagrees with another on the variable y"),
        (('maximize="true"', 'maximize="false"'), "some parts are to be maximised"),
        (('agent="B"', 'agent="Q"'), "A shares y with Q, who is not expected"),
    ],
)
def test_parts_of_different_problems_are_an_error(meeting, change, words):
    (meeting.folder / "p.xml").write_text(OWNERS)
    parts = list(
        map(meeting.folder.joinpath, json.loads(meeting.run("split", "p.xml", "-o", "parts", "--json"))["files"][1:])
    )
    parts[0].write_text(parts[0].read_text().replace(*change))
    result = solve_apart(meeting, parts)
    assert (result["status"], words in result["detail"]) == ("error", True), result["detail"]


def test_an_agent_refuses_a_whole_problem_and_a_variable_that_nobody_decides(vrpp, tmp_path):
    whole = xcsp(constraint("R"), relation("1:1 1"))
    (tmp_path / "whole.xml").write_text(whole)
    (tmp_path / "part.xml").write_text(
        whole.replace("<agents>", '<agents self="agent_x">').replace(' agent="agent_y"', "")
    )
    assert "is no agent's part" in vrpp("agent", "whole.xml", "--connect", "tcp://127.0.0.1:0", code=2)
    assert "variable y: has no agent" in vrpp("agent", "part.xml", "--connect", "tcp://127.0.0.1:0", code=2)
