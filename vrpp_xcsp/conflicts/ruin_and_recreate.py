"""Books many calls quickly, and then more by ruin and recreate. It proves nothing."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial

from native_solvers import Budget

from ..port.call_index import Booked, CallIndex
from ..port.draft_plan import DraftPlan
from ..port.greedy import Turn, book_greedily, by_deadline, by_readiness, with_a_deadline
from ..port.slot_sets import highest, lowest, members
from .branch_and_bound import most_that_fit

_NODES_PER_CALL = 10
"""For one vessel's calls. More find a few more rotations, and leave time for fewer moves."""
_TEMPERATURE = 0.15
"""In calls. A move that loses one is taken about once in a thousand times."""
_CHANCE_OF_FORCING, _MOST_VESSELS_IN_THE_WAY = 0.15, 2
"""Larger moves get out of deeper holes, and fewer of them are taken."""


def first_draft(
    calls: CallIndex, given: Mapping[int, int], last: Collection[int] = (), budget: Budget | None = None
) -> DraftPlan:
    """First the calls that have a deadline, since the others can go around them. Bookings in force hold where they can.

    The `given` slots go before all that, and the calls that come `last` get what is left. Once the `budget` is spent,
    each remaining call takes its first vacant slot without a search, so the booking is always complete.
    """
    draft, book_most = DraftPlan(calls), partial(_book_most, budget=budget)
    urgent = with_a_deadline(calls).difference(last)
    anchored = {each: slot for each, slot in calls.anchor.items() if slot and each not in last}
    draft.keep({**{each: slot for each, slot in anchored.items() if each in urgent}, **given})
    book_greedily(draft, by_deadline(calls, urgent.difference(draft.booked)), book_most)
    draft.keep(anchored)
    book_greedily(draft, ([each for each in own if each not in last] for own in by_readiness(calls)), book_most)
    draft.put_back(last)
    return draft


def _book_most(draft: DraftPlan, own: Turn, budget: Budget | None) -> bool:
    """It never fails: a call that does not fit is left out."""
    if len(own) > 1 and (not budget or budget.remaining):
        draft.book_all(most_that_fit(draft, own, 1 + _NODES_PER_CALL * len(own), budget=budget).booked)
    draft.put_back(own)
    return True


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
        book_greedily(draft, rotations, partial(_book_most, budget=budget))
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
