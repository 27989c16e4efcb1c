"""Reports on a batch."""

import json
import math
import re
import shutil
import subprocess

import pytest
from lxml import html
from scipy.stats import binom

from tests.samples import DATA
from vrpp_xcsp import Batch
from vrpp_xcsp.experiments.report.summaries import conflicts, estimate, summaries

PORTS = "Ports, by upper+lower solver"


@pytest.fixture
def stored(tmp_path):
    """A batch folder of format 1. The function edits its rows."""
    journal = shutil.copytree(DATA / "stored" / "batch-1", tmp_path / "out") / "runs.jsonl"
    rows = [json.loads(line) for line in journal.read_text().splitlines()]

    def edit(change):
        change(rows)
        journal.write_text("".join(json.dumps(row) + "\n" for row in rows))
        return rows

    return edit


def runs_of(rows, upper):
    return sorted((row for row in rows if row["upper"] == upper), key=lambda row: row["instance"])


@pytest.mark.parametrize("size", [6, 10, 25, 100, 2000])
def test_the_interval_is_the_narrowest_that_covers_the_median_with_95_percent(size):
    found = estimate(range(size))
    assert found.low == size - 1 - found.high
    assert 2 * binom.cdf(found.low, size, 0.5) <= 0.05 < 2 * binom.cdf(found.low + 1, size, 0.5)


def test_few_values_give_their_range():
    assert estimate([3, 1, math.inf]) == (3, 1, math.inf)


def test_a_stored_batch_of_format_1_still_resumes(vrpp, stored):
    assert vrpp("batch", DATA / "stored" / "batch-1.toml", "-o", "out", "--json")["new"] == 0


def test_the_files_of_a_stored_batch_are_pooled_as_they_are_now(stored, tmp_path):
    def as_files(rows):
        for row in rows:
            row.update(case=(stem := row["instance"].replace("case1-", "colourable")), instance=f"ports/{stem}.json")

    stored(as_files)
    assert {row["case"] for row in Batch(tmp_path / "out").rows} == {"colourable"}


def test_the_report_has_the_tables_in_each_form_and_a_self_contained_page(vrpp, stored, tmp_path):
    messages = sorted(row["messages"] for row in runs_of(stored(lambda _: None), "afb"))
    output = vrpp("report", "out")
    markdown, latex, page = (
        (tmp_path / "out" / f"report.{each}").read_text(encoding="utf-8") for each in ("md", "tex", "html")
    )
    for text in output, markdown, latex, page:
        assert all(title in text for title in ("Messages", "Bytes", "Simulated time", "Quality"))
        assert f"[{messages[0]}, {messages[2]}]" in text
    assert [source[:10] for source in html.fromstring(page).xpath("//@src | //@href")] == ["data:image"] * 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("document", ["report", "host"])
def test_the_latex_compiles_alone_and_within_a_document_and_fits_the_page(vrpp, stored, tmp_path, document):
    def widen(rows):
        for number, row in enumerate(rows):
            row.update(upper=f"frodo:SynchBBagentVRP{number}", case=f"Zoë_船_{'long' * 12}")

    stored(widen)
    vrpp("report", "out")
    (tmp_path / "out" / "host.tex").write_text(r"\documentclass{article}\begin{document}\input{report}\end{document}")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", document], cwd="out", capture_output=True)
    assert (run.returncode, b"Overfull" in run.stdout) == (0, False)


def test_timeouts_count_as_the_worst_and_missing_runs_are_mentioned(vrpp, stored):
    def change(rows):
        for row in runs_of(rows, "afb")[:2]:
            row.update(status="timeout", upper_status="timeout", objective=None, messages=1, slots_digest=None)
        rows.remove(runs_of(rows, "dpop")[0])

    stored(change)
    report = vrpp("report", "out", "--json")
    assert report["tables"][PORTS]["Messages"]["case1"]["afb+dpop"]["median"] == "limit"
    assert report["tables"][PORTS]["Quality: runs proved optimal or infeasible"]["case1"]["afb+dpop"] == "1/3"
    assert "incomplete: 1 run still to go" in report["notes"][0]


def test_different_optima_are_flagged_and_names_stay_text(vrpp, stored, tmp_path):
    name = r"<script>a_b|$\x"

    def change(rows):
        runs_of(rows, "afb")[0]["objective"] -= 1
        for row in rows:
            row.update(case=name, instance=name + row["instance"])

    stored(change)
    assert re.search(r"CONFLICT: .*case1-1: afb\+dpop \(repetition 1\) is wrong", vrpp("report", "out", code=1))
    page = html.parse(tmp_path / "out" / "report.html")
    assert (page.xpath("//script"), page.xpath("//tr[2]/th/text()")[0]) == ([], name)
    assert (
        r"\textless{}script\textgreater{}a\_b\textbar{}\$\textbackslash{}x"
        in (tmp_path / "out" / "report.tex").read_text()
    )
    assert r"| \<script\>a\_b\|\$\\x |" in (tmp_path / "out" / "report.md").read_text()


def test_partial_plans_are_compared_only_if_they_make_as_many_calls():
    def run(upper, objective, left_out, which):
        names = {"instance": "p", "case": "p", "instance_digest": "d", "upper": upper, "lower": "dpop", "solver": None}
        result = {"status": "optimal", "objective": objective, "sense": "min", "repetition": 1}
        return {**names, **result, "left_out": left_out, "left_out_digest": which}

    rows = [run("a", 10, 1, "x"), run("b", 12, 1, "y"), run("c", 5, 2, "z")]
    gaps = next(each for each in summaries(rows) if "gap" in each.title).cases["p"]
    assert ([each.median for each in gaps], list(conflicts(rows))) == ([0, 20, math.inf], [])
