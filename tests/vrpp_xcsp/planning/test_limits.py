"""The limits hold from reading to the last layer. Work is counted, and not timed."""

import subprocess
import sys
import tracemalloc
from itertools import pairwise

import pytest

from native_solvers import Budget, Formula, Problem, Variable, solve
from native_solvers.registry import ALGORITHMS as SOLVERS_BY_NAME
from native_solvers.runtime.budget import Stop
from tests.oracles import lower_optimum
from tests.samples import FAULTS, PORT_ANSWERS, constraint, relation, sample_port, thorough, xcsp
from vrpp_xcsp import Settings, Translation, plan, read_port
from vrpp_xcsp.layers.upper import UpperLayer
from vrpp_xcsp.xcsp.expressions import expression
from vrpp_xcsp.xcsp.reader import read_xcsp

PEAK = """
import sys
from vrpp_xcsp.cli import main
try:
    main(sys.argv[1:])
finally:
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


class Counting(Budget):
    checks = 0

    def check(self):
        self.checks += 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's mark of peak memory")
@pytest.mark.parametrize("megabytes", [150, 300])
@pytest.mark.parametrize(
    "command",
    [
        ["plan", FAULTS / "uneven-1000.json"],
        ["plan", FAULTS / "uneven-1000.json", "--encoding", "tables"],
        ["solve", FAULTS / "long-tasks.xml", "--solver", "prices"],
    ],
    ids=["translation", "tables", "set-up of prices"],
)
def test_peak_memory_stays_within_a_quarter_of_the_limit(command, megabytes):
    run = subprocess.run([sys.executable, "-c", PEAK, *command, f"--memory-limit={megabytes}"], capture_output=True)
    assert run.returncode in (0, 4), run.stderr
    assert int(run.stdout.split()[-1]) / 1024 < 1.25 * megabytes


def wide_chain(size, variables, own_domains):
    """Each variable is below the next, as times in seconds might be. One agent has them all."""
    names = [f"x{number}" for number in range(variables)]
    ranges = (range(number * own_domains, size + number * own_domains) for number in range(variables))
    domains = list(ranges) if own_domains else [range(size)] * variables
    below = expression("lt(A,B)", "A B")
    return Problem(
        tuple(Variable(name, domain, "a") for name, domain in zip(names, domains, strict=True)),
        tuple(Formula(a, below, (a, b)) for a, b in pairwise(names)),
    )


class Allowance(Budget):
    """Limits what is allocated from now on, and not the process."""

    def free_bytes(self):
        return self.memory_limit * 2**20 - tracemalloc.get_traced_memory()[0]


@pytest.mark.parametrize("solver", ["auto", *(name for name in SOLVERS_BY_NAME if name not in ("scheduler", "edac"))])
@pytest.mark.parametrize(
    ("size", "variables", "own_domains"), [thorough(86_400, 300, 0), (86_400, 80, 1), (10**6, 3, 0)]
)
def test_wide_domains_keep_to_the_memory_limit(solver, size, variables, own_domains, monkeypatch):
    monkeypatch.setattr("native_solvers.runtime.budget._SECONDS_BETWEEN_MEMORY_CHECKS", 0)
    problem = wide_chain(size, variables, own_domains)
    tracemalloc.start()
    result = solve(problem, solver, budget=Allowance(0.3, 80))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status != "error"
    assert peak < 1.25 * 80 * 2**20


def test_the_time_limit_stops_the_translation():
    with pytest.raises(Stop, match="time limit"):
        UpperLayer(sample_port("case1-1"), Translation(), Budget(0))
    assert (
        plan(read_port(FAULTS / "uneven-1000.json"), "prices", settings=Settings(time_limit=1e-3)).status == "timeout"
    )


def test_a_limit_can_stop_the_reading_of_one_huge_relation():
    short, long = Counting(), Counting()
    read_xcsp(xcsp(constraint("R"), relation("1:1 1")), budget=short)
    read_xcsp(xcsp(constraint("R"), relation("|".join(["1:1 1"] * 500_000))), budget=long)
    assert long.checks >= short.checks + 10


@pytest.mark.parametrize("solver", ["auto", "dpop", *map(thorough, ("syncbb", "afb"))])
def test_wide_windows_get_the_best_times_from_work_linear_in_their_width(solver):
    port = read_port(FAULTS / "wide-windows.json")
    result = plan(port, lower=solver)
    pairs = zip(port.vessels, result.vessels, strict=True)
    assert result.status == "optimal"
    assert result.lower.objective == sum(lower_optimum(port, vessel, rotation.calls) for vessel, rotation in pairs)
    assert result.lower.metrics["nccc"] < 50 * port.slot_length


def test_auto_gives_barges_that_do_not_compete_to_prices():
    upper = plan(read_port(FAULTS / "two-barges-8-calls.json")).upper
    assert (upper.solver, upper.status, upper.objective) == ("prices", "optimal", 91)


@pytest.mark.parametrize("solver", ["auto", "prices"])
@pytest.mark.parametrize("name", [name for name in PORT_ANSWERS if name.startswith("odd")])
def test_ports_of_odd_shapes_are_proved(name, solver):
    result = plan(sample_port(name), solver)
    assert (result.status, result.upper.objective) == ("optimal", PORT_ANSWERS[name]["value"])
