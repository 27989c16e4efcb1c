"""The Rotterdam day at 11:00, with a late barge, a lost berth and a newcomer."""

import time

from tests.benchmarks.measuring import header, row, spread
from tests.samples import ROOT
from vrpp_xcsp import Settings, plan, read_port, replan
from vrpp_xcsp.common.wording import gap_percent

NOW = "2026-03-16 11:00"


def against_cpsat():
    in_force = plan(read_port(ROOT / "instances" / "rotterdam-day"), settings=Settings(gap=0.5, time_limit=20))
    eleven = read_port(ROOT / "instances" / "rotterdam-eleven", plan=in_force)
    header("Solver", "Stops", "s", "Open calls", "Moved", "Objective", "Gap, %")
    for solver, stops, settings, seeds in (
        ("auto", "by itself", {"stop_when_stalled": True, "time_limit": 60}, 3),
        ("auto", "after 2 s", {"time_limit": 2}, 3),
        ("cpsat", "after 20 s", {"time_limit": 20}, 1),
    ):
        runs, seconds = [], []
        for seed in range(seeds):
            started = time.perf_counter()
            runs.append(replan(eleven, in_force, NOW, solver, settings=Settings(seed=seed, **settings)))
            seconds.append(time.perf_counter() - started)
        still_open = sum(not runs[0].is_past(call) for each in runs[0].vessels for call in each.calls)
        moved = spread((sum(change.kind == "moved" for change in each.changes) for each in runs), 0)
        gaps = spread((gap_percent(each.upper.objective, each.upper.bound, each.settled) for each in runs), 2)
        row(solver, stops, spread(seconds), still_open, moved, spread((each.upper.objective for each in runs), 0), gaps)
