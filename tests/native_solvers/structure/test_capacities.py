"""A `cumulative`, read as the cells of `prices` and as a resource of the scheduler."""

from dataclasses import replace

import numpy as np
import pytest

from native_solvers import Budget, Cumulative, Problem, Task, Variable
from native_solvers.central.scheduler.shop import NotAShop
from native_solvers.central.scheduler.to_shop import ShopReading
from native_solvers.structure.capacities import Capacities, NotACapacityProblem, shared_capacities
from native_solvers.structure.resources import resources_of
from tests.samples import prepare

CALLS = tuple(Variable(name, range(4), f"agent_{name}") for name in "abc")
QUAY = Cumulative("quay", (*(Task(each.name, 2, 1) for each in CALLS), Task(1, 2, 1)), 2)
"""Two berths, of which one is closed in slots 1 and 2."""


def prepared_with(constraint):
    return prepare(Problem(CALLS, (constraint,)))


def test_cells_and_resources_have_what_the_fixed_tasks_leave():
    prepared = prepared_with(QUAY)
    (resource,) = resources_of([QUAY], lambda _: np.arange(4), Budget())
    assert Capacities(prepared, [QUAY]).capacity[1:].tolist() == resource.capacity.tolist() == [2, 1, 1, 2]


@pytest.mark.parametrize("change", [{"comparison": "eq"}, {"limit": "a"}, {"tasks": (Task("a", "b", 1),)}])
def test_both_refuse_a_capacity_that_is_not_fixed(change):
    prepared = prepared_with(replace(QUAY, **change))
    with pytest.raises(NotACapacityProblem, match="quay ties"):
        shared_capacities(prepared.problem)
    with pytest.raises(NotAShop, match="quay is no fixed capacity"):
        ShopReading(prepared)


def part(duration, instants):
    """It has one berth at these instants, and is no limit at any other."""
    return Cumulative(
        "part", (*(Task(each.name, duration, 1) for each in CALLS), *(Task(at, 1, 2) for at in instants)), 3
    )


@pytest.mark.parametrize(
    ("parts", "instants"),
    [
        ([part(1, [0, 3]), part(2, [1]), part(2, [2])], [[0, 1, 2, 3]]),
        ([part(1, [0, 1]), part(2, [1, 2])], [[0, 1], [1, 2]]),
        ([part(1, [0, 2]), part(3, [3])], [[0, 2], [3]]),
    ],
    ids=["parts of one", "both bind at 1", "from 1 it would hold 3 but not 2"],
)
def test_parts_are_joined_just_where_one_resource_says_the_same(parts, instants):
    assert [each.instants.tolist() for each in resources_of(parts, lambda _: np.arange(4), Budget())] == instants
