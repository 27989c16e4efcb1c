"""Books many calls quickly, and then more by ruin and recreate. It proves nothing."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from native_solvers import Budget

from ..port.call_index import CallIndex
from ..port.draft_plan import Booked, DraftPlan
from ..port.slot_sets import highest, lowest, members
from .branch_and_bound import most_that_fit

_NODES_PER_CALL = 10
"""For one vessel's calls. More find a few more rotations, and leave time for fewer moves."""
_TEMPERATURE = 0.15
"""In calls. A move that loses one is taken about once in a thousand times."""
_CHANCE_OF_FORCING, _MOST_VESSELS_IN_THE_WAY = 0.15, 2
"""Larger moves get out of deeper holes, and fewer of them are taken."""


def book_greedily(
    calls: CallIndex, given: Mapping[int, int], last: Collection[int] = (), budget: Budget | None = None
) -> DraftPlan:
    """First the calls that have a deadline, since the others can go around them. Bookings in force hold where they can.

    The `given` slots go before all that, and the calls that come `last` get what is left. Once the `budget` is spent,
    each remaining call takes its first vacant slot without a search, so the booking is always complete.
    """
    draft = DraftPlan(calls)
    urgent = _with_a_deadline(calls).difference(last)
    draft.keep({**{each: slot for each, slot in calls.anchor.items() if each in urgent and slot}, **given})
    rotations = ([each for each in own if each in urgent and each not in draft.booked] for own in calls.rotations)
    for own in sorted(filter(None, rotations), key=lambda own: min(highest(calls.domain[each]) for each in own)):
        _book_most(draft, own, budget)
    draft.keep({each: slot for each, slot in calls.anchor.items() if slot and each not in last})
    for rotation in sorted(calls.rotations, key=lambda own: calls.vessel[own[0]].ready):
        _book_most(draft, [each for each in rotation if each not in draft.booked and each not in last], budget)
    draft.put_back(last)
    return draft


def _with_a_deadline(calls: CallIndex) -> set[int]:
    found = set()
    for rotation in calls.rotations:
        vessel = calls.vessel[rotation[0]]
        ending = {call.name for call in vessel.calls if call.latest is not None or vessel.hard_due is not None}
        before = vessel.predecessors()
        ending = ending.union(*(before[name] for name in ending))
        found |= {each for each in rotation if calls.call[each].name in ending}
    return found


def _book_most(draft: DraftPlan, own: list[int], budget: Budget | None) -> None:
    if len(own) > 1 and (not budget or budget.remaining):
        draft.book_all(most_that_fit(draft, own, 1 + _NODES_PER_CALL * len(own), budget=budget).booked)
    draft.put_back(own)


@dataclass
class RuinAndRecreate:
    """Each move makes room for a call that is left out: its vessel, and some that are in its way, book anew."""

    draft: DraftPlan
    rng: random.Random

    def __post_init__(self) -> None:
        self._left_out = set(self.draft.left_out)
        self._loss = self.least = self.draft.calls.loss(self._left_out)
        self.best: Booked = dict(self.draft.booked)

    def run(self, bound: float, patience: float, budget: Budget) -> None:
        """Until it meets the bound, or so many moves in a row have gained nothing."""
        calls, in_vain = self.draft.calls, 0
        while self.least > bound and in_vain < patience:
            budget.check()
            if not (hopeful := sorted(each for each in self._left_out if calls.domain[each])):
                return
            self._move(self.rng.choice(hopeful), budget)
            in_vain += 1
            if self._loss < self.least:
                self.best, self.least, in_vain = dict(self.draft.booked), self._loss, 0

    def _move(self, call: int, budget: Budget) -> None:
        draft, calls, rng = self.draft, self.draft.calls, self.rng
        slot, rotations = self._ruin(call)
        touched = [each for own in rotations for each in own]
        before = {each: draft.booked[each] for each in touched if each in draft.booked}
        draft.unbook_all(touched)
        if rng.random() < _CHANCE_OF_FORCING:
            draft.keep({call: slot})
        for own in rotations:
            _book_most(draft, [each for each in own if each not in draft.booked], budget)
        terminals = {calls.terminal[each] for each in before}
        waiting = [each for each in sorted(self._left_out.difference(touched)) if calls.terminal[each] in terminals]
        draft.put_back(waiting)
        left_out = {each for each in self._left_out.union(touched) if each not in draft.booked}
        loss = calls.loss(left_out)
        if loss - self._loss <= -_TEMPERATURE * calls.unit * math.log(1 - rng.random()):
            self._left_out, self._loss = left_out, loss
        else:
            draft.unbook_all([*touched, *waiting])
            draft.book_all(before)

    def _ruin(self, call: int) -> tuple[int, list[range]]:
        """A slot for it, and the vessels in the order in which they book anew."""
        draft, calls, rng = self.draft, self.draft.calls, self.rng
        slot = _any_of(calls.domain[call], rng)
        blocking = draft.in_the_way(call, slot)
        other = rng.choice(calls.rotation[call])
        if calls.domain[other] and (not blocking or rng.random() < 0.5):
            soonest = _any_of(calls.domain[other] & ((2 << draft.booked.get(other, calls.port.slots)) - 1), rng)
            blocking += draft.in_the_way(other, soonest)
        others = list(dict.fromkeys(calls.rotation[each] for each in blocking if each not in calls.rotation[call]))
        return slot, [calls.rotation[call], *rng.sample(others, min(len(others), _MOST_VESSELS_IN_THE_WAY))]


def _any_of(slots: int, rng: random.Random) -> int:
    skipped = rng.randint(lowest(slots), highest(slots))
    return next(members(slots >> skipped << skipped))
