"""Our solvers beside FRODO and CP-SAT, on the same XCSP text, reading included."""

import time
from statistics import geometric_mean, median

from tests.benchmarks.measuring import header, in_new_process, row, say_where_to_get, spread
from tests.samples import ALGORITHMS, PORT_ANSWERS, PUBLIC_XCSP, answers, sample_port
from vrpp_xcsp import Settings, Translation, generate, plan, solve, translate
from vrpp_xcsp.solvers.registry import why_missing

REPEATS = 5
DRAWS = 50


def against_frodo():
    if reason := why_missing("frodo:dpop"):
        print(reason)
        return
    at_its_best = Settings(as_is=True, measure=False, time_limit=60)
    tables = Translation(encoding="tables")
    files = {name: translate(sample_port(name), options=tables)["upper.xml"] for name in PORT_ANSWERS if "case" in name}
    header("Algorithm", "Case", "Ours, ms", "FRODO, ms", "Ratio", "Geometric mean")
    for algorithm in ALGORITHMS:
        for name in ["case1-1"] * 40 + ["case2-1", "case3-1"] * 2:
            solve(files[name], f"frodo:{algorithm}", settings=at_its_best)
        ratios = []
        for case in ("case1", "case2", "case3"):
            ours, theirs = [], []
            for text in [text for name, text in files.items() if name.startswith(case)]:
                own = [solve(text, algorithm) for _ in range(REPEATS)]
                other = [solve(text, f"frodo:{algorithm}", settings=at_its_best) for _ in range(REPEATS)]
                assert all(each.status == "optimal" for each in own)
                assert all(each.objective is not None for each in other)
                if any(each.objective != own[0].objective for each in other):
                    print(f"FRODO's {algorithm} missed the optimum of a {case} file")
                ours.append([each.metrics.wall_ms for each in own])
                theirs.append([each.metrics.wall_ms for each in other])
                ratios.append(median(theirs[-1]) / median(ours[-1]))
            mean = f"{geometric_mean(ratios):.0f}x" if case == "case3" else ""
            times = [spread(each for runs in side for each in runs) for side in (ours, theirs)]
            row(algorithm, case, *times, spread(ratios[-3:], 0), mean)


def timed_plan(port, solver, time_limit, seed=0):
    started = time.perf_counter()
    result = plan(port, solver, settings=Settings(time_limit=time_limit, seed=seed))
    return result.upper, time.perf_counter() - started


def _seconds_to_prove(uppers):
    unproved = sum(upper.status != "optimal" for upper in uppers)
    return spread([upper.metrics["wall_ms"] / 1000 for upper in uppers], 2) + (
        f", {unproved} unproved" if unproved else ""
    )


def against_cpsat():
    header(
        "Port",
        "Optimum",
        "`prices`, s to proof",
        "`cpsat`, s to proof",
        "Ratio",
        "Whole plan by `prices`, s",
        "Peak MB",
    )
    for name in [name for name in PORT_ANSWERS if "22-" in name or "100-" in name]:
        port = sample_port(name)
        ours, theirs = ([timed_plan(port, solver, 60, seed)[0] for seed in range(3)] for solver in ("prices", "cpsat"))
        assert {each.objective for each in ours + theirs if each.status == "optimal"} == {PORT_ANSWERS[name]["value"]}
        ratio = median(each.metrics["wall_ms"] for each in theirs) / median(each.metrics["wall_ms"] for each in ours)
        (_, seconds), peak = in_new_process(timed_plan, port, "prices", 60)
        times = _seconds_to_prove(ours), _seconds_to_prove(theirs)
        row(name, f"{ours[0].objective:,}", *times, f"{ratio:.1f}x", f"{seconds:.1f}", f"{peak:.0f}")
    print()
    header("Family", "Draws", "Proved in 60 s", "s to proof")
    for preset, draws in ("port22", DRAWS), ("busy22", DRAWS), ("tight22", DRAWS), ("port100", DRAWS // 5):
        uppers = [timed_plan(generate(preset, seed=1000 + draw), "prices", 60)[0] for draw in range(draws)]
        row(preset, draws, sum(upper.status == "optimal" for upper in uppers), _seconds_to_prove(uppers))


def _solve_in_a_minute(file):
    return solve(file, settings=Settings(time_limit=60))


def large_files():
    if not PUBLIC_XCSP.exists():
        say_where_to_get("The public XCSP files")
    header("File", "Chosen", "Status", "Objective", "s", "Peak MB")
    for name in [name for name, answer in answers(PUBLIC_XCSP).items() if answer["large"]]:
        result, peak = in_new_process(_solve_in_a_minute, PUBLIC_XCSP / name)
        row(
            name, result.solver, result.status, result.objective, f"{result.metrics.wall_ms / 1000:.2f}", f"{peak:,.0f}"
        )
