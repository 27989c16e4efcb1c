"""What is free, against a count moment by moment, with several resources and amounts."""

import random

import pytest

from vrpp_xcsp import Port
from vrpp_xcsp.port.occupancy import Occupancy, Timeline, hold_for
from vrpp_xcsp.port.resources import Resource, berths_at
from vrpp_xcsp.port.rules import Demand
from vrpp_xcsp.port.slot_sets import members, span

SLOTS = range(1, 13)
BERTHS, METRES = berths_at("A"), Resource("A", "quay")


@pytest.fixture(params=range(40))
def drawn(request):
    """A terminal with berths and metres of quay, and with even windows for every other seed."""
    rng, edges = random.Random(request.param), [0]
    for _ in SLOTS:
        edges.append(edges[-1] + (2 if request.param % 2 else rng.randint(1, 4)))
    capacity = {BERTHS: rng.choices([0, 2, 3, 3, 3], k=12), METRES: rng.choices([100, 250, 250], k=12)}
    terminals = [{"name": "A", "capacity": capacity[BERTHS], "quay": capacity[METRES], "windows": edges}]
    vessels = [{"name": "Alk", "calls": [{"terminal": "A", "service": 1}]}]
    return rng, Port(slots=12, terminals=terminals, travel=[[0]], vessels=vessels), edges, capacity


def test_a_slot_is_vacant_just_if_every_resource_has_the_amount_for_as_long_as_it_is_held(drawn):
    rng, port, edges, capacity = drawn
    state, booked = Occupancy(port), []

    def fits(calls):
        return all(
            sum(
                d.amount
                for own, at in calls
                for d in own
                if d.resource == each and 0 <= edges[k] - edges[at] < d.service
            )
            <= by_slot[k - 1]
            for each, by_slot in capacity.items()
            for k in SLOTS
        )

    for _ in range(15):
        demands = [Demand(BERTHS, 1, rng.randint(1, 9)), Demand(METRES, rng.choice([60, 110]), rng.randint(1, 9))]
        holds = [hold_for(port, each) for each in demands]
        vacant = list(members(state.vacant(holds, span(1, 12))))
        assert vacant == [slot for slot in SLOTS if fits([*booked, (demands, slot)])]
        if vacant and rng.random() < 0.8:
            booked.append((demands, rng.choice(vacant)))
            state.take(holds, booked[-1][1])
        elif booked:
            demands, slot = booked.pop(rng.randrange(len(booked)))
            state.release([hold_for(port, each) for each in demands], slot)


def test_a_timeline_knows_who_holds_how_much_and_when_too_little_is_free(drawn):
    rng, port, edges, capacity = drawn
    timeline, stays = Timeline(port, METRES), {}
    for name in "ABCDE":
        start = rng.randint(edges[1], edges[-1])
        stays[name] = [start, start + rng.randint(1, 8), rng.choice([60, 110])]
        timeline.add(name, *stays[name])
    stays["C"][1] += 3
    timeline.move_end("C", stays["C"][1])

    def held(moment):
        return sum(amount for start, end, amount in stays.values() if start <= moment < end)

    short = {
        moment for start, end, there, used in timeline.profile() if used + 90 > there for moment in range(start, end)
    }
    for moment in range(edges[1], edges[-1] + 1):
        slot = max(k for k in SLOTS if edges[k] <= moment)
        assert timeline.holders(moment) == [name for name, (start, end, _) in stays.items() if start <= moment < end]
        assert (moment in short) == (held(moment) + 90 > capacity[METRES][slot - 1])
        free = (at for at in range(moment, 99) if all(held(at + step) + 90 <= 250 for step in range(3)))
        assert timeline.first_free(moment, 3, 99, amount=90) == next(free)
