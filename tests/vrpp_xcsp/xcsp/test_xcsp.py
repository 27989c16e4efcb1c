"""Reading and writing FRODO's dialect."""

import codecs
import gzip
import re

import pytest
from hypothesis import given, settings

from native_solvers import Budget
from tests.oracles import all_costs
from tests.samples import (
    ALGORITHMS,
    FAULTS,
    PUBLIC_XCSP,
    TRAPS,
    answer_of,
    answers,
    constraint,
    examples,
    formula,
    relation,
    sample_port,
    xcsp,
)
from tests.strategies import problems
from vrpp_xcsp import InputError, Translation, plan, solve
from vrpp_xcsp.formats.frodo.departures import Text
from vrpp_xcsp.xcsp.reader import read_xcsp
from vrpp_xcsp.xcsp.tables import tabulate
from vrpp_xcsp.xcsp.writer import write_xcsp

USE_R, USE_P = constraint("R"), constraint("P", "x y")
MAXIMISE = 'maximize="true"'
CHEAP = xcsp(USE_R, relation("2:1 2|3:2 2", default='defaultCost="7"'))


def expect(file, answer, solver="auto"):
    if answer["expected"] == "invalid":
        with pytest.raises(InputError, match=rf"{file.name}, line \d+: "):
            solve(file)
    else:
        assert answer_of(solve(file, solver)) == answer["expected"]


@pytest.mark.skipif(not PUBLIC_XCSP.exists(), reason="the public XCSP files are not beside the project")
@pytest.mark.parametrize("name", answers(PUBLIC_XCSP))
def test_public_files_give_their_known_answers(name):
    expect(PUBLIC_XCSP / name, answers(PUBLIC_XCSP)[name])


@pytest.mark.parametrize("solver", [*ALGORITHMS, "cpsat"])
@pytest.mark.parametrize("name", answers(TRAPS))
def test_frodos_traps_give_their_known_answers(name, solver):
    expect(TRAPS / name, answers(TRAPS)[name], solver)


@settings(max_examples=100)
@given(problems)
def test_writing_and_reading_gives_the_same_problem(problem):
    read = read_xcsp(write_xcsp(problem)).problem
    assert [(v.name, list(v.domain), v.agent) for v in read.variables] == [
        (v.name, list(v.domain), v.agent) for v in problem.variables
    ]
    assert [(c.name, c.scope) for c in read.constraints] == [(c.name, c.scope) for c in problem.constraints]
    assert (read.maximize, all_costs(read)) == (problem.maximize, all_costs(problem))


@settings(max_examples=100)
@given(problems)
def test_rewriting_into_tables_keeps_every_cost(problem):
    file = read_xcsp(write_xcsp(tabulate(problem)))
    assert Text(file, Budget()).is_plain
    assert all_costs(file.problem) == all_costs(problem)


def function(text, **options):
    return xcsp(USE_P, formula(text, "function"), **options)


def only(condition, **options):
    """Maximise 10x + y under a global constraint."""
    return xcsp(USE_P + condition, formula("add(mul(10,X),Y)", "function"), presentation=MAXIMISE, **options)


ODDITIES = {
    "counts wrong": (CHEAP.replace('nbTuples="2"', 'nbTuples="1.0"').replace('arity="2"', 'arity="9"'), 2),
    "counts missing": (CHEAP.replace('nbTuples="2"', "").replace('arity="2"', "").replace('nbValues="3"', ""), 2),
    "sections reversed": ("<instance>" + "".join(CHEAP[10:-11].split("\n")[::-1]) + "</instance>", 2),
    "unknown parts": (CHEAP.replace("<variables>", '<extra/><variables colour="red"><note/>'), 2),
    "no agents": (CHEAP.replace(' agent="', ' owner="').replace("<agent ", "<unknown "), 2),
    "odd names": (CHEAP.replace('"x', "\"x.1='"), 2),
    "namespace": (CHEAP.replace("<instance>", '<instance xmlns="urn:x">'), 2),
    "comment in tuples": (CHEAP.replace("|", "<!-- 0:3 3 -->|"), 2),
    "unsorted domain": (xcsp(USE_R, relation("-4:5 1"), domain="5 1 1 2..3"), -4),
    "tuple outside": (xcsp(USE_R, relation("-4:5 1|-1:1 1")), -1),
    "cost carries over": (xcsp(USE_R, relation("1:1 1|4:1 2|2 2", default=""), presentation=MAXIMISE), 4),
    "later tuple wins": (xcsp(USE_R, relation("-4:1 1|-2:1 1")), -2),
    "no default forbids": (xcsp(USE_R, relation("4:1 1", default="")), 4),
    "empty supports": (xcsp(USE_R, relation("", "supports")), "infeasible"),
    "stray bars": (xcsp(USE_R, relation("|-1e1 : 1 1 | |")), -10),
    "decimals add exactly": (xcsp(USE_R * 3, relation("0.1:1 1", default="")), 0.3),
    "repeated scope": (xcsp(constraint("R", scope="x x"), relation("-9:1 2|-1:2 2")), -1),
    "predicate named ne": (xcsp(constraint("ne", "x 1"), formula("eq(X,Y)", name="ne"), domain="2"), "infeasible"),
    "division rounds to zero": (function("div(X,2)", domain="-3"), -1),
    "remainder keeps the sign": (function("mod(X,2)", domain="-3"), -1),
    "division by zero forbids": (function("div(6,X)", domain="0 2"), 3),
    "several summands": (function("add(X,Y,4)"), 6),
    "WCSP costs": (
        CHEAP.replace("<presentation ", '<presentation type="WCSP"').replace(
            "<constraints ", '<constraints initialCost="3"'
        ),
        5,
    ),
    "WCSP limit": (
        CHEAP.replace("<presentation ", '<presentation type="WCSP"').replace(
            "<constraints ", '<constraints maximalCost="2"'
        ),
        "infeasible",
    ),
    "WCSP costs elsewhere": (CHEAP.replace("<constraints ", '<constraints initialCost="3" maximalCost="1"'), 2),
    "bare allDifferent": (only(constraint("global:alldifferent")), 32),
    "weightedSum": (only(constraint("global:weightedSum", "[{2 x}{1 y}]<lt/>7")), 22),
    "cumulative": (only(constraint("global:cumulative", "[{x 2 1} {y 1 1} {3 1 1}] <le/> 1")), "infeasible"),
    "cumulative eq": (only(constraint("global:cumulative", "[{x 1 1} {y 1 1}] <eq/> 1")), 32),
    "element": (only(constraint("global:element", "x [3 1..2 7] y")), 22),
    "diff2": (only(constraint("global:diff2", "[[{x 0} {2 1}] [{y 0} {2 1}]]")), 31),
}


@pytest.mark.parametrize("name", ODDITIES)
def test_each_oddity_has_its_one_meaning(name):
    text, expected = ODDITIES[name]
    assert [answer_of(solve(text, solver)) for solver in (*ALGORITHMS, "cpsat")] == [expected] * 4


@pytest.mark.frodo
@pytest.mark.parametrize("name", ODDITIES)
def test_frodo_gets_each_oddity_right_through_the_bridge(name):
    text, expected = ODDITIES[name]
    assert [answer_of(solve(text, f"frodo:{solver}")) for solver in ALGORITHMS] == [expected] * 3


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (xcsp(USE_P, formula("add(X,Y)")), 2, "line 5: predicate P: a predicate that gives an integer"),
        (xcsp(USE_R, relation("-infinity:1 1|5:2 2", default="")), 5, "an infinity of the wrong sign"),
    ],
)
def test_two_readings_follow_frodo_with_a_warning(text, expected, warning, caplog):
    assert solve(text).objective == expected
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHEAP.replace('name="x"', 'name="x" type="random"'), "line 4: variable x: random variables"),
        (xcsp("", domain="0.5 1"), "line 3: domain d: '0.5' is not an integer; real-valued domains"),
        (xcsp("", domain="0..2000000000"), "line 3: .* more than the limit"),
        (xcsp(USE_R, relation("1:1 1|\n2 2 2")), "line 6: relation R: '2 2 2' has 3 values, not 2"),
        (xcsp(USE_R, relation("1 1")), "line 5: .* has no cost"),
        (xcsp(USE_R, relation("cheap:1 1")), "line 5: .* 'cheap' is not a number"),
        (xcsp(USE_R, relation("1:1", arity=1)), "line 6: .* R has arity 1"),
        (xcsp(constraint("Q"), relation("1:1 1")), "line 6: .* undeclared reference 'Q'"),
        (xcsp(constraint("R", scope="x yy"), relation("1:1 1")), "undeclared variable 'yy'; the nearest is 'y'"),
        (xcsp("", variables="x x"), "line 4: variable x: is declared twice"),
        (xcsp(constraint("P", "x"), formula("eq(X,Y)")), "1 parameter given, P takes 2"),
        (xcsp(USE_P, formula("eq(X,Y")), "line 5: .* unbalanced parentheses"),
        (xcsp(USE_P, formula("eq(X)")), r"eq\(\) takes 2 operands, not 1"),
        (xcsp(USE_P, formula("__import__('os')")), "unknown operator '__import__'"),
        (xcsp(USE_P, formula("neg(" * 100_000 + "X" + ")" * 100_000)), "nested deeper than the limit"),
        (xcsp(USE_P, formula("eq(pow(X,Y),1)"), domain="0..999"), r"beyond 2\^62"),
        (xcsp(constraint("global:cumulative", "[{x 1 y 1}] <le/> 1")), "must read"),
        (xcsp("", presentation='maximize="perhaps"'), "line 1: .* not true or false"),
        ('<!DOCTYPE i [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + xcsp("", domain="&b;"), "declares an XML entity"),
        ('<instance format="XCSP3"/>', "this is XCSP3"),
        ("<instance>\n<a></b>", "line 2: not well-formed"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_file_without_a_clear_meaning_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        solve(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHEAP.replace("constraints", "constrains"), "line 6: constrains: .* is <constraints> meant"),
        (xcsp(f"<group>{USE_R}</group>", relation("1:1 1")), "group: does not belong .* holds a <constraint>"),
        (CHEAP.replace("<constraint ", "<Constraint ").replace("</constraint>", "</Constraint>"), "does not belong"),
        (xcsp("", presentation='Maximise="true"'), "'Maximise'; is 'maximize' meant"),
        (CHEAP.replace("defaultCost", "defaultcost"), "is 'defaultCost' meant"),
        (CHEAP.replace("<presentation ", '<presentaton maximize="true"'), "presentaton: does not belong"),
        (CHEAP.replace("|", "<tuple/>"), "tuple: does not belong in <relation>"),
        (xcsp(constraint("P", "x y</parameters><parameters>y x"), formula("lt(X,Y)")), "more than one <parameters>"),
        (xcsp(USE_R, relation("1:0 1")).replace(">1..3<", "><"), "gives x the value 0, but its domain has only nbV"),
    ],
    ids=range(9),
)
def test_a_slip_that_would_change_the_problem_is_refused_by_name(text, message):
    with pytest.raises(InputError, match=message):
        solve(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CHEAP.replace("<constraint ", '<constraint weight="3" '), "constraint c: the unknown attribute 'weight' is"),
        (xcsp("", presentation='objective="max"'), "the unknown attribute 'objective' is ignored"),
        (CHEAP.replace("<agents>", "<probabilities/><agents>"), "the unknown element <probabilities> is ignored"),
        (xcsp("x &lt; y"), "the text 'x < y' is ignored"),
        (xcsp(USE_R, relation("1 1", "supports")), "on a supports relation, defaultCost is ignored"),
        (xcsp(constraint("R", "y x"), relation("1:1 1")), "<parameters> is ignored"),
        (xcsp("", costs='initialCost="3"'), "initialCost is ignored"),
        (xcsp(constraint("P", "x y", scope="x"), formula("lt(X,Y)")), "the parameter 'y' is not in its scope"),
    ],
    ids=range(8),
)
def test_whatever_else_could_change_the_answer_gets_a_warning(text, warning, caplog):
    solve(text)
    assert warning in caplog.text


@pytest.mark.parametrize("encoding", ["global", "tables"])
def test_our_own_layers_are_read_without_a_warning(encoding, caplog):
    assert plan(sample_port("awkward-1"), options=Translation(encoding=encoding)).status == "optimal"
    assert "xml" not in caplog.text


def test_a_domain_given_by_its_size_counts_from_one(caplog):
    result = solve(FAULTS / "size_only_domain.xml")
    assert (result.objective, result.assignment) == (4, {"x": 1, "y": 2})
    assert "count from 1" in caplog.text
    assert "read as soft" in caplog.text


@pytest.mark.parametrize(
    ("command", "content", "kind"),
    [
        ("plan", (FAULTS / "lamps.yaml").read_bytes(), "a DCOP in pyDcop's YAML, which `vrpp solve` reads"),
        ("solve", (FAULTS / "asymmetric.xml").read_bytes(), "an asymmetric DCOP"),
        ("plan", b"pair 2 2 1 10\n2 2\n2 0 1 0 1\n0 0 3\n", ".wcsp format"),
        ("plan", gzip.compress(CHEAP.encode(), mtime=0), "compressed with gzip"),
        ("solve", (FAULTS / "one-call.json").read_bytes(), "a port, which `vrpp plan`"),
        ("plan", CHEAP.encode(), "an XCSP problem, which `vrpp solve` reads"),
    ],
    ids=range(6),
)
def test_a_file_of_another_kind_is_named_for_what_it_is(vrpp, tmp_path, command, content, kind):
    (tmp_path / "file").write_bytes(content)
    assert kind in vrpp(command, "file", code=2)


@settings(max_examples=40)
@given(problems)
def test_relations_that_are_written_and_read_in_pieces_stay_the_same(problem):
    text = write_xcsp(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("vrpp_xcsp.xcsp.values._CHARACTERS_AT_A_TIME", 3)
        patch.setattr("vrpp_xcsp.xcsp.values._TUPLES_AT_A_TIME", 2)
        patch.setattr("vrpp_xcsp.xcsp.markup._CHARACTERS_AT_A_TIME", 61)
        assert write_xcsp(problem) == text
        assert all_costs(read_xcsp(text).problem) == all_costs(problem)


def test_the_reader_opens_no_other_file(tmp_path):
    (tmp_path / "other.dtd").write_text('<!ENTITY values "1 2">')
    with pytest.raises(InputError, match="entity"):
        solve(f'<!DOCTYPE instance SYSTEM "{(tmp_path / "other.dtd").as_uri()}">' + xcsp("", domain="&values;"))


def test_deep_nesting_within_the_limit_does_not_recurse():
    assert solve(function("neg(" * 9_000 + "X" + ")" * 9_000)).objective == 1


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: ('<?xml version="1.0" encoding="UTF-8"?>' + text).encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: ('\r\n<?xml version="1.0" encoding="ISO-8859-1"?>' + text).encode("latin-1"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    ],
)
def test_any_usual_encoding_gives_the_same_result(encode, tmp_path):
    (tmp_path / "p.xml").write_bytes(encode(CHEAP.replace('"x', '"é')))
    assert solve(tmp_path / "p.xml").assignment == {"é": 1, "y": 2}


APART = formula("gt(abs(sub(X,Y)),GAP)", parameters="int X int Y int GAP")


def test_a_constant_is_not_taken_for_the_variable_of_that_name(vrpp):
    assert "optimal, objective 0" in (output := vrpp("solve", FAULTS / "numeric-names.xml"))
    assert "Warning" not in output


@examples(75, 150)
@given(problems)
def test_variables_that_are_named_after_the_constants_of_other_constraints_change_no_cost(problem):
    """Each takes the least number that none of its own constraints has as a constant."""
    text, taken = write_xcsp(problem), set()
    for name in problem.domains:
        own = re.findall(rf'scope="[^"]*\b{name}\b[^"]*"[^>]*>\s*<parameters>(.*?)</parameters>', write_xcsp(problem))
        words = set(re.findall(r"\w+", " ".join(own))) | taken
        taken.add(number := next(str(each) for each in range(999) if str(each) not in words))
        text = re.sub(rf"\b{name}\b", number, text)
    numbered = read_xcsp(text).problem
    assert set(numbered.domains) == taken
    assert all_costs(numbered) == all_costs(problem)


def test_a_number_that_could_be_either_is_named(caplog):
    read_xcsp(xcsp(constraint("P", "1 2 2", scope="1 2"), APART, variables="1 2 3"))
    assert "line 6" in caplog.text
    assert "each 2 is taken for the variable" in caplog.text
    with pytest.raises(InputError, match="has no scope, so 1 could be the number or the variable"):
        read_xcsp(xcsp(constraint("P", "1 2 9", scope=""), APART, variables="1 2 3"))
