"""Planning as a function of one request: cancelling, notices, and messages that name no flag."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError
from threading import Event

import pytest

from tests.samples import sample_port
from vrpp_xcsp import InputError, Settings, check, collect_notices, plan, read_plan, read_port, replan, write_plan
from vrpp_xcsp.planning.make_plan import make_plan
from vrpp_xcsp.planning.request import PlanRequest


def test_one_request_cannot_be_changed_and_gives_the_same_plan_twice():
    request = PlanRequest(sample_port("case2-1"), upper="dpop", lower="dpop")
    assert make_plan(request).vessels == make_plan(request).vessels != []
    with pytest.raises(FrozenInstanceError):
        request.partial = True


@pytest.mark.parametrize("solver", ["auto", "prices", "scheduler"])
def test_another_thread_ends_a_run_without_limits_and_gets_the_best_plan_so_far(solver):
    port, has_a_plan, cancel = sample_port("day25-1"), Event(), Event()
    settings = Settings(on_progress=lambda progress: progress.objective is None or has_a_plan.set())
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(plan, port, solver, settings=settings, cancel=cancel)
        has_a_plan.wait(100)
        cancel.set()
        result = running.result()
        assert pool.submit(plan, sample_port("case2-1")).result().status == "optimal"
    assert (result.status, "interrupted" in result.upper.detail, check(port, result)) == ("feasible", True, [])


def test_a_replanning_that_is_cancelled_at_once_keeps_the_plan_in_force(day):
    day.plan("Alk A 2", "Alk B 1", "Bo A 1 eta=09:00")
    (cancel := Event()).set()
    result = replan(port := read_port("port"), day.latest, "07:00", cancel=cancel)
    assert (result.upper.solver, result.changes, check(port, result)) == ("plan-in-force", [], [])


def test_notices_come_back_with_their_plan_are_logged_and_are_not_stored(day, caplog):
    day.plan("Alk A 2")
    day.say("Alk A 2 eta=08:00 colour=red")
    caplog.clear()
    with collect_notices() as of_all:
        port = read_port("port")
        result = replan(port, day.latest, "07:00")
    (notice,) = result.notices
    assert (notice.kind, notice.place) == ("assumed", "Alk at A")
    assert notice.text.startswith("Alk at A, planned at Mon 21 06:00, is taken not to have started")
    assert [(each.kind, "calls.csv" in each.place) for each in of_all] == [("ignored", True), ("assumed", False)]
    assert caplog.messages == [each.text for each in of_all]
    write_plan(port, result, "again.json")
    assert (read_plan("again.json").notices, read_plan("again.json")) == ((), result)


def test_the_notices_of_one_thread_do_not_reach_another(day):
    day.say("Alk A 2 colour=red")
    with collect_notices() as notices, ThreadPoolExecutor(1) as pool:
        pool.submit(read_port, "port").result()
        assert notices == []
        read_port("port")
    assert len(notices) == 1


def test_the_library_names_its_argument_where_the_command_names_its_flag(day):
    said = day.plan("Alk A 2 window=10:00-12:00", "Bo A 2 window=10:00-12:00", code=3)
    assert "  --partial gives a plan" in said
    assert plan(read_port("port")).reasons[-1].startswith("the option `partial` gives a plan")
    day.plan("Alk A 2")
    assert "Error: --change-cost: " in day.replan("07:00", options=["--change-cost", "soon"], code=2)
    with pytest.raises(InputError, match=r"^the option `change_cost`: "):
        replan(read_port("port"), day.latest, "07:00", change_cost="soon")
