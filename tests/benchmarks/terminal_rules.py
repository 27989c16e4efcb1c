"""Ports with quay lengths, cranes, breaks and costs, beside a CP-SAT interval model that gets six times as long."""

import json
import random
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.congestion import SEEDS, YARDSTICKS, by_the_command
from tests.benchmarks.measuring import header, in_new_process, row, say_where_to_get, spread
from tests.samples import SHARED_TERMINALS, TERMINALS, answers
from vrpp_xcsp import Port, generate, plan, read_port

SECONDS_FOR_CPSAT = 60


def _cpsat(path):
    if not YARDSTICKS.exists():
        return None, None
    sys.path.insert(0, str(YARDSTICKS))
    import terminal_rules

    return terminal_rules.solve(terminal_rules.TerminalPort(json.loads(path.read_text())), SECONDS_FOR_CPSAT)[1:3]


def _week_at_a_quay(seed):
    """Ships of 4 to 9 sections, with about a tenth more work than a quay of 29 sections can do in the week."""
    rng = random.Random(seed)
    ships = [
        {
            "name": f"Ship {number}",
            "ready": rng.randrange(168),
            "length": rng.choice([4, 4, 4, 5, 5, 6, 7, 7, 8, 9]),
            "calls": [{"terminal": "Quay", "service": round(rng.triangular(5, 40, 8))}],
        }
        for number in range(52)
    ]
    quay = {"name": "Quay", "capacity": len(ships), "quay": 29}
    return Port(name=f"quay-week-{seed}", slots=336, slot_length=1, terminals=[quay], travel=[[0]], vessels=ships)


def _small_ports():
    header("Solver", "Small ports proved optimal", "s")
    for solver in "auto", "prices", "cpsat":
        proved, seconds = 0, []
        for name, answer in answers(TERMINALS).items():
            started, upper = time.perf_counter(), plan(read_port(TERMINALS / f"{name}.json"), solver).upper
            seconds.append(time.perf_counter() - started)
            proved += (upper.status, upper.objective) == ("optimal", answer["value"])
        row(f"`{solver}`", f"{proved} of {len(seconds)}", spread(seconds, 2))


def _compare(path):
    values, bounds = zip(*(by_the_command(path, "port-time", seed) for seed in SEEDS), strict=True)
    gaps = [100 * (1 - bound / value) for value, bound in zip(values, bounds, strict=True)]
    theirs = (f"{each:,}" if each is not None else "none" for each in in_new_process(_cpsat, path)[0])
    row(path.stem, spread(values, 0), f"{median(bounds):,}", spread(gaps), *theirs)


def against_cpsat():
    _small_ports()
    print()
    if not (SHARED_TERMINALS.exists() and YARDSTICKS.exists()):
        say_where_to_get("Barcelona's weeks, two congested ports and the CP-SAT model")
    header("Port", "`auto`, 10 s", "Our bound", "Gap, %", "CP-SAT, 60 s", "Its bound")
    for name in answers(SHARED_TERMINALS):
        if name not in answers(TERMINALS):
            _compare(SHARED_TERMINALS / f"{name}.json")
    drawn = [generate("congested30", seed=seed, terminal_rules=True, rules=seed == 6) for seed in (5, 6)]
    with tempfile.TemporaryDirectory() as scratch:
        for port in *drawn, _week_at_a_quay(1), _week_at_a_quay(2):
            path = Path(scratch, f"{port.name}.json")
            path.write_text(port.model_dump_json(exclude_none=True))  # The yardstick knows none of the defaults.
            _compare(path)
