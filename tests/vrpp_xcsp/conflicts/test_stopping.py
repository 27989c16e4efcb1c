"""Limits and signals hold wherever they come, while causes are worked out and calls are chosen."""

import signal
from itertools import count
from threading import Event

import pytest

from native_solvers import Budget
from tests.vrpp_xcsp.conflicts.test_crowds import quay
from vrpp_xcsp import Settings, check, plan, read_port
from vrpp_xcsp.conflicts import branch_and_bound
from vrpp_xcsp.conflicts.conflict import Conflict
from vrpp_xcsp.conflicts.explaining import Explainer
from vrpp_xcsp.port.call_index import CallIndex
from vrpp_xcsp.port.draft_plan import DraftPlan

HALF_FIT = quay(400, 1, [{"service": 2}] * 400)


def test_a_search_without_time_proves_nothing_and_leaves_the_draft_empty():
    draft = DraftPlan(calls := CallIndex(HALF_FIT, "sailable"))
    assert branch_and_bound.most_that_fit(draft, calls.all, 10**9, budget=Budget(0)).bound == 0
    assert branch_and_bound.can_all_fit(calls, calls.all, 10**9, Budget(0.01)) is None
    assert draft.booked == {}


def test_a_large_crowd_is_worded_without_a_search_and_without_time_claims_less(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_children", lambda *_: pytest.fail("it searches"))
    explainer, crowd = Explainer(CallIndex(HALF_FIT, "sailable"), HALF_FIT), Conflict(tuple(range(400)), 200)
    assert "and room for 200:" in explainer.conflict(crowd, Budget())
    assert "and room for at most 200:" in explainer.conflict(crowd, Budget(0))


@pytest.mark.thorough
def test_a_port_of_which_half_fits_gets_its_plan():
    result = plan(HALF_FIT, settings=Settings(time_limit=10, gap=1e9), partial=True)
    assert (len(result.left_out), result.left_out_bound, check(HALF_FIT, result)) == (200, 200, [])


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("by_ctrl_c", [True, False])
def test_ctrl_c_or_cancelling_at_any_look_at_the_limits_gives_a_true_result(day, monkeypatch, partial, by_ctrl_c):
    crowd = (f"{name} A 2 window=10:00-15:00" for name in ("Alk", "Bo", "Cor"))
    day.say(*crowd, "Els B 1 due=08:00", "Els C 1")
    port, interrupted = read_port("port"), 0
    for moment in 0, 1, 2, 4, 7, 11, 16, 22, 30, 45, 60:
        looks, cancel = count(), Event()
        stop = (lambda: signal.raise_signal(signal.SIGINT)) if by_ctrl_c else cancel.set

        def look(budget, looks=looks, moment=moment, stop=stop):
            if next(looks) == moment:
                stop()
            budget.check_time()

        monkeypatch.setattr(Budget, "check", look)
        try:
            result = plan(port, partial=partial, cancel=cancel)
        except KeyboardInterrupt:
            pytest.fail(f"Ctrl-C at look {moment} loses the result")
        interrupted += next(looks) > moment
        if partial:
            assert (check(port, result), len(result.left_out)) == ([], 2), moment
        elif result.status == "infeasible":
            assert "A has 3 calls" in result.reasons[0], moment
        else:
            assert (result.status, result.upper.detail) == ("timeout", "interrupted"), moment
    assert interrupted > 5
