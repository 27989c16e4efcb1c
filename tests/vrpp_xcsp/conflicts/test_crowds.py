"""The count of calls against room, held to brute force. VRPP_RANDOM_PORTS sets how many ports."""

import os
import random
from itertools import accumulate

import pytest

from native_solvers import Budget
from tests.oracles import fewest_left_out, without
from tests.samples import thorough
from tests.strategies import with_terminal_rules
from vrpp_xcsp import Port, plan
from vrpp_xcsp.conflicts.conflict import worst_apart
from vrpp_xcsp.conflicts.finding import ConflictFinder
from vrpp_xcsp.conflicts.minimum_omission import MinimumOmission
from vrpp_xcsp.planning import planner, slotting
from vrpp_xcsp.port.call_index import CallIndex

PORTS = int(os.environ.get("VRPP_RANDOM_PORTS", 100))


def quay(slots, capacity, calls, windows=None):
    """One terminal, and a vessel for each call."""
    vessels = [{"name": f"V{n}", "calls": [{"terminal": "T", **call}]} for n, call in enumerate(calls)]
    terminal = {"name": "T", "capacity": capacity, "windows": windows}
    return Port(slots=slots, slot_length=1, terminals=[terminal], travel=[[0]], vessels=vessels)


def random_quay(seed, kind):
    rng = random.Random(f"{kind} {seed}")
    slots = rng.randint(2, 4 if kind == "one slot each" else 7)
    capacity = rng.choice([1, 2, *[[rng.choice([0, 1, 1, 1, 2, 2, 3]) for _ in range(slots)]] * 2])

    def call(service):
        earliest = rng.choice([0, rng.randint(0, slots)])
        latest = rng.choice([None, earliest + service + rng.randint(0, 4)])
        return {"service": service, "earliest": earliest, "latest": latest}

    size = range(rng.randint(2, 5))
    if kind == "metres and cranes":
        return with_terminal_rules(quay(slots, capacity, [call(rng.randint(1, 3)) for _ in size]), seed)
    if kind == "alike":
        return quay(slots, capacity, [call(rng.randint(1, 4))] * len(size))
    if kind == "one slot each":
        return quay(slots, capacity, [call(1) for _ in size])
    uneven = list(accumulate(rng.randint(1, 2) for _ in range(slots + 1)))
    return quay(slots, capacity, [call(rng.choice([1, 2, 2, 3, 4])) for _ in size], rng.choice([None, None, uneven]))


def counted(port):
    finder = ConflictFinder(CallIndex(port, "sailable"), Budget())
    finder.count(["T"])
    return finder


@pytest.mark.parametrize("first", [0, thorough(PORTS), thorough(2 * PORTS)])
@pytest.mark.parametrize("kind", ["alike", "one slot each", "anything", "metres and cranes"])
def test_each_count_is_true_and_for_the_simple_kinds_nothing_is_missed(kind, first):
    crowded = 0
    for seed in range(first, first + PORTS):
        finder = counted(port := random_quay(seed, kind))
        calls, crowds = finder.calls, [each for each in finder.found if len(each.calls) > 1]
        crowded += bool(crowds)
        for crowd in crowds:
            alone = without(port, {calls.key[each] for each in calls.all if each not in crowd.calls})
            assert fewest_left_out(alone, "sailable") >= crowd.overload > 0, seed
        if kind in ("alike", "one slot each"):
            assert sum(each.overload for each in worst_apart(finder.found)) == fewest_left_out(port, "sailable"), seed
    assert crowded > PORTS / 10


def test_a_call_may_change_berths_where_the_number_of_berths_changes():
    assert counted(quay(5, [1, 2, 2, 1, 0], [{"service": 3}] * 2)).found == []


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(slotting, "solve_text", lambda *_: pytest.fail("a solver was asked"))


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        (quay(400, 1, [{"service": 2}] * 400), "T has 400 calls and room for 200:"),
        (quay(99, 2, [{"service": 2, "latest": 60}] * 59), "T has 59 calls from 1 to 60, and room for 58:"),
        (quay(120, [1, 1, 1, 1, 1, 0] * 20, [{"service": 2}] * 41), "T has 41 calls from 1 to 120, and room for 40:"),
        (
            quay(900, 1, [{"service": 1}] * 50 + [{"service": 3, "earliest": 300, "latest": 450}] * 51),
            "T has 51 calls from 300 to 450, and room for 50:",
        ),
        (
            quay(200, 1, [{"service": 1 + n % 3, "latest": 120} for n in range(60)]),
            "T has 60 calls from 1 to 120, and room for 59:",
        ),
    ],
    ids=["half fit", "two berths", "closures", "a peak", "mixed lengths"],
)
def test_an_overbooked_terminal_is_named_without_a_search(no_solver, port, cause):
    result = plan(port)
    assert (result.status, result.upper.solver, len(result.reasons)) == ("infeasible", "count", 2)
    assert result.reasons[0].startswith(cause)


def test_so_it_is_in_what_is_left_of_a_day(day, monkeypatch):
    rows = [f"V{n} A 1 due=2026-12-22_12:00" for n in range(30)]
    day.plan(*rows[:2])
    monkeypatch.setattr(slotting, "solve_text", lambda *_: pytest.fail("a solver was asked"))
    said = day.replan("09:00", *rows, code=3)
    assert "A has 28 calls from Mon 21 09:00 to Tue 22 12:00, and room for 27" in said


def test_a_solver_that_is_named_gives_its_own_proof_if_it_is_quick(monkeypatch):
    port = quay(2, 1, [{"service": 1}] * 3)
    assert plan(port, "afb").upper.solver == "afb"
    monkeypatch.setattr(planner, "_SECONDS_FOR_A_SECOND_PROOF", 0)
    result = plan(port, "afb")
    assert (result.status, result.upper.solver) == ("infeasible", "count")


def test_the_count_is_the_bound_of_a_partial_plan_and_leaving_out_the_longest_meets_it():
    port = quay(300, 2, [{"service": (6, 2)[n % 2], "latest": 241} for n in range(300)])
    omission = MinimumOmission(CallIndex(port, "sailable"), Budget())
    omission.improve()
    # The 150 short calls take 300 of the 480 slots, and the rest holds 30 long ones.
    assert (len(omission.draft.left_out), omission.bound) == (120, 120)
