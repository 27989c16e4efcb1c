"""Each way to find the most calls that fit, against brute force. VRPP_RANDOM_PORTS sets how many ports."""

import os
import random
from collections import Counter
from math import inf

import pytest

from native_solvers import Budget
from tests.oracles import fewest_left_out, fits, rotations, uses, without
from tests.strategies import overbooked_port, with_clashes
from vrpp_xcsp import generate
from vrpp_xcsp.conflicts.branch_and_bound import most_that_fit
from vrpp_xcsp.conflicts.finding import ConflictFinder
from vrpp_xcsp.conflicts.minimum_omission import MinimumOmission
from vrpp_xcsp.conflicts.programme import solve_programme
from vrpp_xcsp.conflicts.ruin_and_recreate import RuinAndRecreate, first_draft
from vrpp_xcsp.port.call_index import CallIndex
from vrpp_xcsp.port.draft_plan import DraftPlan

SEEDS = range(int(os.environ.get("VRPP_RANDOM_PORTS", 90)))


def assert_is_valid(calls, booked):
    port, used = without(calls.port, {calls.key[each] for each in calls.all if each not in booked}), Counter()
    for vessel in port.vessels:
        wanted = {call.name: booked[calls.key.index((vessel.name, call.name))] for call in vessel.calls}
        (own,) = (each for each in rotations(port, vessel, calls.model) if {c.name: k for c, k, _ in each} == wanted)
        used += uses(port, vessel, own)
    assert fits(port, used)


@pytest.mark.parametrize("model", ["sailable", "paper"])
def test_the_search_and_the_programme_prove_the_fewest_and_the_conflicts_are_true(model):
    impossible = 0
    for seed in SEEDS:
        calls = CallIndex(port := overbooked_port(seed), model)
        fewest = fewest_left_out(port, model)
        impossible += fewest > 0
        for fit in filter(
            None, [most_that_fit(DraftPlan(calls), calls.all, inf), solve_programme(calls, calls.all, Budget())]
        ):
            assert (fit.loss, fit.bound, len(calls.all) - len(fit.booked)) == (fewest, fewest, fewest), seed
            assert_is_valid(calls, fit.booked)

        finder, repair = ConflictFinder(calls, Budget()), RuinAndRecreate(first_draft(calls, {}), random.Random(seed))
        finder.look(repair.draft.left_out)
        repair.run(fewest, 20, Budget())
        assert_is_valid(calls, repair.best)
        for conflict in finder.found:
            alone = without(port, {calls.key[each] for each in calls.all if each not in conflict.calls})
            assert fewest_left_out(alone, model) >= conflict.overload > 0, seed
    assert impossible > len(SEEDS) / 4


@pytest.mark.parametrize(
    ("port", "expected"),
    [(with_clashes(generate("congested30"), 1, pairs=5), 5), (generate("case3", vessels=12, slots=3, terminals=3), 18)],
    ids=["clashes on a congested day", "twice as many calls as berths"],
)
def test_a_port_that_is_past_brute_force_gets_a_proof_too(port, expected):
    omission = MinimumOmission(CallIndex(port, "paper" if port.slots == 3 else "sailable"), Budget())
    omission.improve()
    assert (len(omission.draft.left_out), omission.bound) == (expected, expected)
