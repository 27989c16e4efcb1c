"""Parameters, labels, traces and rankings."""

import csv
import json

import pytest

from tests.samples import PORTS, ROOT, TRAPS

EXPERIMENT = """
trace = true
solvers = ["dpop", {solver = "dsa", label = "short", parameters = {rounds = 1, probability = [0, 0.7]}}]
[[generate]]
family = "random"
variables = 8
seeds = [1, 2, 3]
"""


def rows_of(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["--solver", "dsa", "--param", "round=5"],
            "dsa has no parameter 'round'; it has rounds, probability, variant",
        ),
        (["--solver", "dsa", "--param", "probability=2"], "it must be a number from 0 to 1"),
        (["--solver", "dsa", "--param", "rounds=1.5"], "it must be a whole number from 1 up"),
        (["--solver", "frodo:dsa", "--param", "variant=B"], "choose from A, C"),
        (["--solver", "dsa", "--param", "rounds"], "write NAME=VALUE"),
        (["--param", "rounds=5"], "auto has no parameter"),
        (["--solver", "dsaa"], "the nearest is 'dsa'"),
    ],
)
def test_a_parameter_that_cannot_be_used_is_refused(vrpp, arguments, words):
    assert words in vrpp("solve", TRAPS / "wsum.xml", *arguments, code=2)


def test_in_a_plan_a_parameter_goes_to_the_layer_whose_solver_has_it(vrpp):
    planned = vrpp("plan", PORTS / "case1-1.json", "--upper", "anneal", "--param", "rounds=150", "--json")
    assert (planned["status"], planned["upper"]["metrics"]["rounds"], planned["lower"]["status"]) == (
        "feasible",
        150,
        "optimal",
    )


@pytest.mark.parametrize("solver", ["dsa", "minibucket", "syncbb", "cpsat"])
def test_a_trace_only_improves_and_ends_with_the_result(vrpp, tmp_path, solver):
    vrpp("generate", "--family", "random", "--variables", 9, "--values", 3, "-o", "p.xml")
    result = vrpp("solve", "p.xml", "--solver", solver, "--trace", "trace.csv", "--json")
    objectives = [float(row["objective"]) for row in rows_of(tmp_path / "trace.csv") if row["objective"]]
    assert len(objectives) > 1
    assert (objectives, objectives[-1]) == (sorted(objectives, reverse=True), result["objective"])


def test_a_sweep_gets_labels_traces_ranks_and_anytime_curves(vrpp, tmp_path):
    (tmp_path / "e.toml").write_text(EXPERIMENT)
    vrpp("batch", "e.toml", "-o", "out", "--jobs", 1)
    rows = rows_of(tmp_path / "out" / "results.csv")
    assert [row["solver"] for row in rows[:3]] == ["dpop", "short probability=0.0", "short probability=0.7"]
    assert rows_of(tmp_path / "out" / rows[2]["trace"])[-1]["rounds"] == "1"
    problem = f"out/problems/{rows[2]['instance_digest']}.xml"
    assert vrpp("check", problem, f"out/{rows[2]['solution']}", "--json")["objective"] == int(rows[2]["objective"])

    tables = vrpp("report", "out", "--json")["tables"]["XCSP problems"]
    assert list(tables["Quality: mean rank by objective, 1 the best"]["random-variables8"].values()) == [
        "1.00",
        "3.00",
        "2.00",
    ]
    assert "limit" not in json.dumps(tables["Messages"])
    assert (tmp_path / "out" / "plots" / "problems-anytime.svg").exists()

    (tmp_path / "e.toml").write_text(EXPERIMENT.replace("rounds = 1", "rounds = 2"))
    assert vrpp("batch", "e.toml", "-o", "out", "--json")["new"] == 6


@pytest.mark.parametrize(
    ("solvers", "words"),
    [
        ('{solver = "dsa", parameters = {rounds = [5, 0]}}', "solvers: rounds is 0"),
        ('["dsa", {solver = "mgm", label = "dsa"}]', "two solvers are called 'dsa'"),
        ('{solver = "dsa", agent_file = "a.xml"}', "agent_file is for FRODO"),
        ('{label = "a"}', "needs a solver or an agent_file"),
        ('[{solver = "dsa", lable = "a"}]', "solvers[0].lable: unknown key; the nearest is 'label'"),
    ],
)
def test_a_solvers_table_is_checked_before_the_first_run(vrpp, tmp_path, solvers, words):
    (tmp_path / "e.toml").write_text(f'solvers = {solvers}\n[[generate]]\nfamily = "lattice"')
    assert words in vrpp("batch", "e.toml", "--dry-run", code=2)


def test_the_shipped_experiment_on_families_has_54_runs(vrpp):
    assert len(vrpp("batch", ROOT / "instances" / "families.toml", "--dry-run", "--json")["runs"]) == 54


def test_an_incomplete_solver_is_consistent_with_a_true_proof_and_refutes_a_false_one(vrpp, monkeypatch):
    command = "crosscheck", TRAPS / "max_noshift.xml", "--solvers", "syncbb,anneal", "--param", "rounds=20", "--json"
    assert vrpp(*command)["consistent"] == 2
    monkeypatch.setattr("native_solvers.distributed.chain.clusters.VariableCluster.cheapest_first", lambda *_: iter(()))
    assert list(vrpp(*command, code=1)["problems"][0]["wrong"]) == ["syncbb"]
