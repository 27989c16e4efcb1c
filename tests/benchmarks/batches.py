"""What a batch costs beyond its runs."""

import csv
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.measuring import header, in_new_process, row, spread
from tests.samples import ROOT, TRAPS
from vrpp_xcsp.experiments.batch.running import run_batch
from vrpp_xcsp.experiments.batch.runs import RunGrid

LONG_RUNS = """
repetitions = 12
upper = "syncbb"
agent_per_variable = true
[[generate]]
preset = "case3"
vessels = 10
seeds = 2
"""


def timed_batch(experiment, jobs):
    """Seconds for the whole batch, and the median and the sum of its runs' own."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "experiment.toml")
        file.write_text(experiment)
        started = time.perf_counter()
        tally = run_batch(RunGrid(file, {}), Path(folder, "out"), jobs=jobs)
        seconds = time.perf_counter() - started
        assert list(tally["statuses"]) == ["optimal"]
        with Path(tally["results"]).open(encoding="utf-8-sig") as results:
            own = [float(run["wall_ms"]) / 1000 for run in csv.DictReader(results)]
    return seconds, median(own), sum(own)


def batches():
    header("Measure", "Result")
    paper = (ROOT / "instances" / "paper.toml").read_text()
    row("The paper's 270 runs on two jobs", f"{spread(timed_batch(paper, 2)[0] for _ in range(3))} s")
    (one, typical, _), (two, _, _) = (timed_batch(LONG_RUNS, jobs) for jobs in (1, 2))
    row(f"Two jobs against one, on 12 runs with a median of {typical:.1f} s", f"{one / two:.2f}x")
    for runs in (1_000, 10_000):
        tiny = f"repetitions = {runs}\nproblems = ['{TRAPS / 'wsum.xml'}']"
        (seconds, _, own), peak = in_new_process(timed_batch, tiny, 1)
        overhead = f"{1000 * (seconds - own) / runs:.1f} ms per run"
        row(f"Overhead, and peak memory of the main process, over {runs:,} tiny runs", f"{overhead}, {peak:.0f} MB")
