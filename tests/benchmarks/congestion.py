"""Congested ports and published scheduling benchmarks, beside PyJobShop and a plain annealer in C."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path
from statistics import mean, median

from native_solvers.central import compile_now
from native_solvers.runtime import MB, resident_bytes
from tests.benchmarks.measuring import header, in_new_process, row, say_where_to_get, spread
from tests.samples import ROOT, VRPP, answers, changed
from vrpp_xcsp import Settings, generate, plan, read_port, replan

CONGESTED = ROOT / "tests" / "data" / "congested"
HARD_PORTS, YARDSTICKS = (ROOT.parent / "shared" / name for name in ("hard-ports", "yardsticks"))
SECONDS, SEEDS = 10, range(3)


def by_the_command(path, objective, seed):
    options = "--time-limit", str(SECONDS), "--objective", objective, "--seed", str(seed), "--json"
    upper = json.loads(subprocess.run([*VRPP, "plan", path, *options], capture_output=True, check=True).stdout)["upper"]
    return abs(upper["objective"]), abs(upper["bound"])


def _peer(method, path):
    if not YARDSTICKS.exists():
        return None, None
    sys.path.insert(0, str(YARDSTICKS))
    import yardsticks

    return yardsticks.measure(getattr(yardsticks, method), path, SECONDS)[:2]


def _compare(path, objective, best_known=None):
    """Prints the port's row, and returns each solver's value. Ours is the median."""
    values, bounds = zip(*(by_the_command(path, objective, seed) for seed in SEEDS), strict=True)
    (library, its_bound), (annealer, _) = (in_new_process(_peer, each, path)[0] for each in ("pyjobshop", "search"))
    numbers = (f"{each:,}" if each is not None else "none" for each in (library, annealer, min(bounds), its_bound))
    row(path.stem, f"{best_known:,}" if best_known else "", spread(values, 0), *numbers)
    return median(values), library, annealer


def against_peers():
    folder = HARD_PORTS if HARD_PORTS.exists() else CONGESTED
    if not (HARD_PORTS.exists() and YARDSTICKS.exists()):
        say_where_to_get("The published ports and the two peers")
    header("Port", "Best known", "`auto`", "PyJobShop", "Annealer in C", "Our least bound", "PyJobShop's")
    above = defaultdict(list)
    for name, answer in answers(folder).items():
        values = _compare(folder / f"{name}.json", answer["objective"], answer["best_known"])
        above[answer["objective"]].append([100 * ((each or math.nan) / answer["best_known"] - 1) for each in values])
    with tempfile.TemporaryDirectory() as scratch:
        for port in generate("congested30"), generate("congested30", days=3):
            path = Path(scratch, f"{port.name}.json")
            path.write_text(port.model_dump_json(exclude_none=True))  # The yardsticks know none of the defaults.
            _compare(path, "port-time")
    print()
    header("Mean above the best known, %", "`auto`", "PyJobShop", "Annealer in C")
    for objective, title in ("port-time", "Time in port"), ("preference", "Lateness"):
        if ports := above[objective]:
            row(f"{title}, {len(ports)} ports", *(f"{mean(each):.1f}" for each in zip(*ports, strict=True)))


def _thousand_at_once():
    port, started = generate("day25", vessels=1000, terminals=100), time.perf_counter()
    upper = plan(port, settings=Settings(time_limit=60)).upper
    return upper.objective, upper.bound, time.perf_counter() - started


def _megabytes_of_numba():
    """What loading numba and both solvers' kernels adds to a process."""
    before = resident_bytes()
    compile_now()
    return (resident_bytes() - before) / MB


def crowd():
    with tempfile.TemporaryDirectory() as folder:
        started, empty = time.perf_counter(), {"NUMBA_CACHE_DIR": folder, "XDG_CACHE_HOME": folder}
        subprocess.run([*VRPP, "compile"], env=os.environ | empty, check=True, capture_output=True)
        print(f"`vrpp compile` takes {time.perf_counter() - started:.1f} s.")
    print(f"numba and the kernels take {in_new_process(_megabytes_of_numba)[0]:.0f} MB.\n")
    (objective, bound, seconds), peak = in_new_process(_thousand_at_once)
    header("Plan", "Bound", "Gap, %", "s", "Peak MB")
    row(f"{objective:,}", f"{bound:,}", f"{100 * (1 - bound / objective):.1f}", f"{seconds:.1f}", f"{peak:.0f}")


def _after_mishaps(port, now, rank):
    """Six hours from now a busy terminal closes for eight, and the next barge is six hours late."""
    name, _ = Counter(call.terminal for vessel in port.vessels for call in vessel.calls).most_common()[rank]
    berths = [0 if now + 24 <= slot < now + 56 else each for slot, each in enumerate(port.berths[name])]

    def change(data):
        next(each for each in data["terminals"] if each["name"] == name)["capacity"] = berths
        min((each for each in data["vessels"] if each["ready"] > now), key=lambda each: each["ready"])["ready"] += 24

    return changed(port, change)


def replanning():
    port = read_port(CONGESTED / "congested60.json")
    in_force = plan(port, settings=Settings(time_limit=SECONDS))
    header("Now, hours", "Closed terminal, by calls", "After 5 s", "After 60 s", "Above that, %")
    for now, rank in (48, 0), (100, 2), (200, 1):
        later = _after_mishaps(port, now, rank)
        *short, long = (
            replan(later, in_force, now, settings=Settings(time_limit=limit, seed=seed)).upper.objective
            for seed, limit in enumerate([5, 5, 5, 60])
        )
        row(
            now // 4,
            f"number {rank + 1}",
            spread(short, 0),
            f"{long:,}",
            spread(100 * (each / long - 1) for each in short),
        )
