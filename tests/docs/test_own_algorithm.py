"""The listings of the guide to writing an algorithm, run as they are written."""

import re
import shlex
import subprocess
import sys

from native_solvers import solve
from tests.samples import ROOT
from vrpp_xcsp import generate_problem

OWN_ALGORITHM = (ROOT / "docs" / "researchers" / "own-algorithm.md").read_text(encoding="utf-8")
LISTINGS = re.findall(r"```python\n(.*?)```", OWN_ALGORITHM, re.DOTALL)


def test_the_page_on_ones_own_algorithm_runs_from_the_class_to_the_figure(tmp_path, monkeypatch, capsys):
    """On 2 of its 30 problems."""
    script, cells = "\n".join(LISTINGS), {"__name__": "__main__"}
    assert script.count("range(1, 31)") == 1
    monkeypatch.chdir(tmp_path)
    exec(script.replace("range(1, 31)", "range(1, 3)"), cells)
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", script) != []
    runs, traces, means = cells["runs"], cells["traces"], cells["means"]
    assert (set(runs.status), len(means), (tmp_path / "figure.png").exists()) == ({"feasible"}, 5, True)
    assert traces.groupby("key").objective.min().to_dict() == runs.set_index("key").objective.to_dict()
    assert means.algorithm_messages["MyDsa"] == 201 * 840
    lines = {
        name: listing[listing.index(f"class {name}") :].count("\n")
        for listing in LISTINGS
        for name in re.findall(r"class (\w+)", listing)
    }
    assert (lines["MyDsa"] <= 12, lines["MyMgm2"] <= 35) == (True, True)


def test_its_mgm2_never_gets_worse_and_leaves_states_in_which_mgm_is_stuck():
    exec(LISTINGS[0] + next(each for each in LISTINGS if "class MyMgm2" in each), cells := {})
    problem, given = generate_problem("colouring", variables=20), {"rounds": 30}
    own, mgm = (
        [solve(problem, each, seed=seed, parameters=given) for seed in range(4)] for each in (cells["MyMgm2"], "mgm")
    )
    assert all(each.objective == each.last_objective for each in own)
    assert sum(each.objective for each in own) < sum(each.objective for each in mgm)


def test_its_package_installs_and_runs_by_name(vrpp, plug_ins, tmp_path):
    (tmp_path / "my_dsa.py").write_text(LISTINGS[0])
    (tmp_path / "pyproject.toml").write_text(re.search(r"```toml\n(.*?)```", OWN_ALGORITHM, re.DOTALL)[1])
    offline = "--no-index", "--no-deps", "--no-build-isolation"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "--target", plug_ins({}), "."], check=True)
    plug_ins({})
    vrpp("generate", "--family", "random", "--variables", 8, "-o", "pair.xml")
    assert "my-dsa: feasible" in vrpp(*shlex.split(re.search("&& vrpp (.*)", OWN_ALGORITHM)[1]))
    outcome = vrpp("crosscheck", "pair.xml", "--solvers", "dpop,my-dsa", "--json")
    assert outcome["solvers"]["my-dsa"]["consistent"] == 1
