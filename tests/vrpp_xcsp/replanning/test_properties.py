"""What holds of any replanning, on small ports with uneven windows and all the rules."""

import os
import random
from contextlib import suppress

import pytest

from tests.oracles import sailing_time
from tests.samples import changed
from tests.strategies import random_port, with_rules, with_terminal_rules
from vrpp_xcsp import InputError, Plan, Translation, check, plan, replan

SEEDS = range(int(os.environ.get("VRPP_RANDOM_PORTS", 36)))


def planned_port(seed, model):
    port = with_rules(random_port(seed, vessels=2 + seed % 2, most_calls=3 - seed % 2, slots=9), seed)
    port = with_terminal_rules(port, seed) if seed % 3 == 0 else port
    options = Translation(model=model, objective=("port-time", "preference")[seed // 2 % 2])
    return port, options, plan(port, options=options)


def stored(planned):
    return Plan.model_validate_json(planned.model_dump_json())


def times(planned):
    return {(each.name, c.name): (c.start, c.departure, c.past is None) for each in planned.vessels for c in each.calls}


def assert_no_figure_is_negative(planned):
    summary, calls = planned.summary, [call for each in planned.vessels for call in each.calls]
    assert min(summary.handling, summary.sailing, summary.waiting) >= 0
    assert min(min(call.idle, call.wait, call.departure - call.start) for call in calls) >= 0


def assert_unchanged_port_moves_nothing(seed, model):
    port, options, first = planned_port(seed, model)
    rng, latest = random.Random(seed), first
    for now in sorted(rng.choices(range(first.ends + 1), k=3)) if first.vessels else []:
        latest = replan(port, stored(rng.choice([first, latest])), now, change_cost=rng.randint(0, 1), options=options)
        assert (latest.status, latest.changes, latest.upper.objective) == ("optimal", [], first.upper.objective), seed
        assert latest.summary.time_in_port == first.summary.time_in_port, seed
        assert_no_figure_is_negative(latest)
    return bool(first.vessels)


@pytest.mark.parametrize("model", ["sailable", "paper"])
def test_replanning_an_unchanged_port_moves_nothing(model):
    assert sum(assert_unchanged_port_moves_nothing(seed, model) for seed in SEEDS) > 3


def with_anything_said(port, rng, now):
    """Delays, lost berths, rows that go, and facts that need not agree with each other or with anything."""

    def say(data):
        for vessel in data["vessels"]:
            vessel.update(due=None, ready=vessel["ready"] + rng.choice([0, 0, 0, 3]))
            for call in vessel["calls"]:
                call.update(latest=None, service=call["service"] + rng.choice([0, 0, 0, 2]))
                facts = {"started": rng.randint(0, now + 1), "finished": rng.randint(0, now + 1), "done": True}
                call |= {key: value for key, value in facts.items() if rng.random() < 0.1}
                if rng.random() < 0.05:
                    call.update(started=None, finished=None, done=False)
            if len(vessel["calls"]) > 1 and rng.random() < 0.15:
                vessel["calls"] = [
                    {**each, "after": []} for each in rng.sample(vessel["calls"], len(vessel["calls"]) - 1)
                ]
        for terminal in data["terminals"][:-1]:
            terminal["capacity"] = [max(each - (rng.random() < 0.05), 0) for each in port.berths[terminal["name"]]]

    return changed(port, say)


def assert_facts_stand(port, planned):
    for vessel, rotation in zip(port.vessels, planned.vessels, strict=True):
        calls = {call.name: call for call in rotation.calls}
        assert sorted(calls) == sorted(call.name for call in vessel.calls)
        past, ahead = ([each for each in rotation.calls if (each.past is None) == side] for side in (False, True))
        for call in vessel.calls:
            assert calls[call.name].past or not call.has_facts
            assert call.started in (None, calls[call.name].start)
        if past and ahead and planned.model == "sailable" and not rotation.earlier:
            last = max(each.departure for each in past)
            ways = [sailing_time(port, each.terminal, ahead[0].terminal) for each in past if each.departure == last]
            assert ahead[0].start >= max(last + min(ways), planned.now or 0)


def assert_any_facts_give_a_sound_plan(seed, model):
    (port, options, old), rng, now, made = planned_port(seed, model), random.Random(seed), 0, 0
    while old.vessels and made < 3:
        now = rng.randint(now, now + 5)
        port = with_anything_said(port, rng, now)
        fresh, new = plan(port, options=options), None
        with suppress(InputError):  # Which of two calls at one terminal is gone may be in doubt.
            new = replan(port, stored(old), now, options=options)
        for each in filter(None, [fresh, new]):
            assert each.status in ("optimal", "infeasible"), (seed, each.reasons)
            if each.vessels:
                assert_facts_stand(port, each)
                assert_no_figure_is_negative(each)
                assert check(port, stored(each)) == []
        if not (new and new.vessels):
            break
        again = replan(port, stored(new), now, options=options)
        assert (again.changes, times(again), again.summary) == ([], times(new), new.summary), (seed, again.reasons)
        old, made = fresh if fresh.vessels and rng.random() < 0.2 else new, made + 1
    return made


@pytest.mark.parametrize("model", ["sailable", "paper"])
def test_whatever_the_facts_they_stand_and_a_second_replanning_changes_nothing(model):
    assert sum(assert_any_facts_give_a_sound_plan(seed, model) for seed in SEEDS) > 3
