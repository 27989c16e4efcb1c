"""What the two layers lose against the joint model on the paper's cases, and what they save."""

import math
import time
from statistics import median

from tests.benchmarks.measuring import header, row, spread
from tests.samples import ALGORITHMS
from vrpp_xcsp import Settings, Translation, generate, plan

CASES, SEEDS, SECONDS = ("case1", "case2", "case3"), range(1, 11), 5


def _run(port, solver, joint):
    """The total utility, the messages and the milliseconds. A run without a proof counts as endless."""
    options, started = Translation(agent_per_variable=True, joint=joint), time.perf_counter()
    result = plan(port, solver, "auto" if joint else solver, options=options, settings=Settings(time_limit=SECONDS))
    if result.status != "optimal":
        return None, math.inf, math.inf
    layers = [result.upper] if joint else [result.upper, result.lower]
    utility, messages = sum(each.objective for each in layers), sum(each.metrics["messages"] for each in layers)
    return utility, messages, 1000 * (time.perf_counter() - started)


def _median(values):
    return "limit" if math.isinf(middle := median(values)) else f"{middle:,.0f}"


def against_the_joint_model():
    header("Case", "Solver", "Loss, %", "Messages, layers", "Joint", "ms, layers", "Joint", "Joint proved")
    for case in CASES:
        ports = [generate(case, seed=seed) for seed in SEEDS]
        best = [plan(port, options=Translation(joint=True)).upper for port in ports]
        assert all(each.status == "optimal" for each in best)
        for solver in ALGORITHMS:
            layered, joint = ([_run(port, solver, each) for port in ports] for each in (False, True))
            assert all(run[0] in (None, each.objective) for run, each in zip(joint, best, strict=True))
            losses = [100 * (1 - run[0] / each.objective) for run, each in zip(layered, best, strict=True)]
            medians = (_median(run[measure] for run in runs) for measure in (1, 2) for runs in (layered, joint))
            row(
                case[-1],
                solver,
                spread(losses),
                *medians,
                f"{sum(run[0] is not None for run in joint)} of {len(ports)}",
            )
