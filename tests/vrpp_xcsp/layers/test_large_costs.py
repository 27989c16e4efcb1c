"""The largest costs that a port may state overflow nothing, and give exact values and true bounds."""

import random

import numpy as np
import pytest

from tests.oracles import upper_optimum
from tests.samples import thorough
from tests.strategies import random_port_with_rules
from vrpp_xcsp import Port, Settings, Translation, check, plan
from vrpp_xcsp.common.limits import LARGEST_UTILITY
from vrpp_xcsp.layers.builder import Layer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_prices_of_a_billion_do_not_overflow_in_a_population():
    services = [[2772, 2910], [1737], [2934], [2968, 2670], [1962], [965, 1628]]
    vessels = [
        {
            "name": f"V{number}",
            "due": 1000 * number,
            "late_cost": LARGEST_UTILITY // (1, 1000)[number % 2],
            "calls": [{"terminal": "T", "id": f"c{n}", "service": each} for n, each in enumerate(own)],
        }
        for number, own in enumerate(services)
    ]
    port = Port(slots=128, slot_length=1000, terminals=[{"name": "T", "capacity": 1}], travel=[[0]], vessels=vessels)
    with np.errstate(over="raise", invalid="raise"):
        result = plan(port, "prices", settings=Settings(gap=20))
    assert check(port, result) == []
    assert result.upper.bound <= plan(port, "scheduler").upper.objective <= result.upper.objective


def stretched(port, rng):
    """To long slots, times near the limit, and the largest costs of lateness."""
    data, factor, shift = port.model_dump(), 1250, rng.choice([0, 9_900_000])
    for terminal in data["terminals"]:
        terminal["windows"] = [shift + factor * edge for edge in port.edges[terminal["name"]]]
    data["travel"] = [[factor * time for time in row] for row in data["travel"]]
    for vessel in data["vessels"]:
        vessel.update(due=rng.choice([0, shift]), late_cost=rng.choice([LARGEST_UTILITY, LARGEST_UTILITY - 1, 1]))
        for call in vessel["calls"]:
            call.update(service=factor * call["service"] - rng.randrange(factor), earliest=None, latest=None)
    return Port.model_validate(data)


@pytest.mark.parametrize("solver", ["prices", "scheduler", *map(thorough, ["dpop", "afb", "minibucket", "edac"])])
def test_each_solver_proves_the_optimum_of_brute_force(solver):
    for seed in range(6):
        port, objective = (
            stretched(random_port_with_rules(seed), random.Random(seed)),
            ("port-time", "preference")[seed % 2],
        )
        expected = upper_optimum(port, "sailable", objective)
        upper = plan(port, solver, options=Translation(objective=objective)).upper
        assert (upper.status, upper.objective) == ("infeasible" if expected is None else "optimal", expected), seed


def test_an_offset_past_what_a_float_holds_stays_exact():
    assert Layer("upper.xml", "", offset=2**54 + 1, scale=1).objective(2.0) == 2**54 + 3
