"""The examples in the README and the docs, run as they are written."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.samples import ROOT, VRPP


def test_the_readmes_python_example_prints_what_it_says(monkeypatch, capsys):
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    monkeypatch.chdir(ROOT)
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", example) != []


@pytest.fixture(scope="module")
def with_own_algorithm(tmp_path_factory):
    """Installs the package that the docs show, and returns a function that runs the command with it."""
    folder, page = tmp_path_factory.mktemp("own"), (ROOT / "docs" / "own-algorithm.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"`(\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL))
    assert sum(text.count("\n") for text in files.values()) < 60
    for name, text in files.items():
        (folder / name).write_text(text)
    offline = "--no-index", "--no-deps", "--no-build-isolation"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", "site", "."], cwd=folder, check=True
    )
    (folder / "work").mkdir()

    def run(*arguments, experiment=""):
        (folder / "work" / "e.toml").write_text(experiment)
        environment = {**os.environ, "PYTHONPATH": str(folder / "site")}
        return subprocess.check_output([*VRPP, *arguments], cwd=folder / "work", env=environment, text=True)

    run("generate", "--family", "random", "--variables", "8", "-o", "problem.xml")
    return run


def test_the_documented_algorithm_solves_with_counted_messages(with_own_algorithm):
    result = json.loads(
        with_own_algorithm("solve", "problem.xml", "--solver", "best-response", "--param", "rounds=7", "--json")
    )
    edges = 8 * 6 // 2
    assert (result["solver"], result["status"], result["bound"]) == ("best-response", "feasible", None)
    assert (result["metrics"]["messages"], result["metrics"]["bytes"]) == (7 * 2 * edges, 7 * 2 * edges * (8 + 4 + 4))
    assert "rest=0.5" in with_own_algorithm("solve", "--help")


def test_the_documented_algorithm_joins_cross_checks_and_batches_under_their_limits(with_own_algorithm):
    outcome = json.loads(with_own_algorithm("crosscheck", "problem.xml", "--solvers", "dpop,best-response", "--json"))
    assert outcome["solvers"]["best-response"]["consistent"] == 1
    endless = (
        'time_limit = 0.3\nproblems = "problem.xml"\nsolvers = {solver = "best-response", parameters = {rounds = 1e12}}'
    )
    tally = json.loads(with_own_algorithm("batch", "e.toml", "-o", "out", "--json", experiment=endless))
    assert tally["statuses"] == {"feasible": 1}


def test_the_planners_day_runs_as_it_is_written(vrpp, tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    page = (ROOT / "docs" / "day.md").read_text(encoding="utf-8")
    commands, shown = ("".join(re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL)) for kind in ("sh", "text"))
    said = "".join(vrpp(*shlex.split(line)[1:]) for line in commands.splitlines())
    assert set(shown.splitlines()) <= set(said.splitlines())
    still_open, moved = map(int, re.search(r"(\d+) open, (\d+) moved, 5 new", said).groups())
    assert 0 < moved <= still_open / 6
    assert all(re.search("not to have started|on the next day", each) for each in re.findall("Warning.*", said))
    assert all((tmp_path / name).stat().st_size for name in ("plan.1.json", "plan.xlsx", "plan.html", "euromax.pdf"))
