"""How few calls can be left out: a booking from above, and the conflicts' bound from below, until the two meet."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress

from native_solvers import Budget
from native_solvers.runtime import Stop

from ..port.call_index import Booked, CallIndex
from ..port.draft_plan import DraftPlan
from .branch_and_bound import Fit, most_that_fit
from .conflict import Conflict, clusters, worst_apart
from .finding import ConflictFinder
from .programme import is_small_enough, solve_programme
from .ruin_and_recreate import RuinAndRecreate, first_draft

_NODES = 3000
"""Enough to settle a dozen calls. More are left to the integer programme."""
_MOST_CALLS_TO_SEARCH = 40
_FIRST_PATIENCE_PER_CALL, _LAST_PATIENCE_PER_CALL = 20, 500
"""Moves without a gain, for each call past the bound."""
_SHARE_FOR_A_STEP = 0.3
"""Of the time that is left, so that no one step takes it all."""
_SHARE_FOR_COUNTING = 0.7
"""It is quick on all but the largest ports, and on those no other step gives a bound."""


class MinimumOmission:
    """There is a booking from the start. A limit may end `improve` at any point."""

    def __init__(self, calls: CallIndex, budget: Budget, seed: int = 0) -> None:
        self.calls, self._budget, self._rng = calls, budget, random.Random(seed)
        self.finder = ConflictFinder(calls, budget)
        with budget.at_most(budget.remaining / 2):
            self.draft = first_draft(calls, {}, budget=budget)
        self.unavoidable = [each.calls[0] for each in self.finder.found]
        """A best choice of calls that settles the known conflicts. The other calls may or may not fit."""
        self._bound: float = calls.loss(self.unavoidable)
        self._fits: dict[tuple[int, ...], Fit] = {}

    @property
    def bound(self) -> int:
        """No plan leaves out fewer calls."""
        return int(self._bound) // self.calls.unit

    @property
    def _loss(self) -> int:
        return self.calls.loss(self.draft.left_out)

    def improve(self) -> None:
        self._take(self._count, _SHARE_FOR_COUNTING)
        for step in self._settle_conflicts, self._repair_briefly, self._settle_conflicts:
            self._take(step, _SHARE_FOR_A_STEP)
        self._take(self._solve_whole)
        self.repair()

    def repair(self) -> None:
        """The last step of `improve`, which more time may take further. A count that was cut short goes on first."""
        self._take(self._count, _SHARE_FOR_COUNTING)
        self._take(self._repair)

    def _take(self, step: Callable[[], None], share: float = 1) -> None:
        if self._loss > self._bound:
            with self._budget.at_most(share * self._budget.remaining), _until_time_is_up():
                step()

    def offer(self, booked: Booked) -> None:
        if self.calls.loss(each for each in self.calls.all if each not in booked) < self._loss:
            self.draft = DraftPlan(self.calls, booked)
            self.draft.put_back(self.calls.all)

    def note_infeasibility(self) -> None:
        """Another solver has proved that not all calls fit."""
        self._bound = max(self._bound, self.calls.unit)

    def _count(self) -> None:
        """Where a terminal lacks room, leaving out its longest calls often meets the bound at once."""
        calls = self.calls
        with self._budget.at_most(_SHARE_FOR_COUNTING * self._budget.remaining), _until_time_is_up():
            self.finder.count(calls.terminal[each] for each in self.draft.left_out)
        longest = set[int]()
        for conflict in worst_apart(self.finder.found):
            by_length = sorted(conflict.calls, key=lambda each: (calls.call[each].service, -calls.weight[each], each))
            longest.update(by_length[-conflict.overload :])
        if (bound := len(longest) * calls.unit) > self._bound:
            self._bound = bound
            if self._loss > bound:
                self._book_again({}, longest)

    def _book_again(self, given: Booked, last: set[int]) -> None:
        self._budget.check()
        self.offer(first_draft(self.calls, given, last, self._budget).booked)

    def _settle_conflicts(self) -> None:
        """Clusters share no call, so what each must lose adds up."""
        with self._budget.at_most(self._budget.remaining / 2), _until_time_is_up():
            self.finder.look(self.draft.left_out)
        bound, given, unavoidable = 0.0, Booked(), list[int]()
        for cluster in clusters(self.finder.found):
            group = sorted({call for each in cluster for call in each.calls})
            fit = self._best_of(group, cluster)
            bound, given = bound + fit.bound, given | fit.booked
            unavoidable += [each for each in group if each not in fit.booked]
        self._bound, self.unavoidable = max(self._bound, bound), unavoidable
        if self._loss > self._bound:
            for slots in {}, given:
                self._book_again(slots, set(unavoidable))

    def _best_of(self, group: list[int], conflicts: Sequence[Conflict] = ()) -> Fit:
        calls, booked = self.calls, self.draft.booked
        lightest = sorted(calls.weight[each] for each in group)
        loss = calls.loss(each for each in group if each not in booked)
        overload = sum(each.overload for each in worst_apart(conflicts))
        fit = Fit({each: booked[each] for each in group if each in booked}, loss, sum(lightest[:overload]))
        if known := self._fits.get(tuple(group)):
            return _better(fit, known)
        if fit.loss > fit.bound and len(group) <= _MOST_CALLS_TO_SEARCH and self._budget.remaining:
            fit = _better(fit, most_that_fit(DraftPlan(calls), group, _NODES, below=fit.loss, budget=self._budget))
        self._fits[tuple(group)] = fit
        return fit

    def _solve_whole(self) -> None:
        """A port that is too large for that gets its clusters solved."""
        calls = self.calls
        groups = [tuple(calls.all)] if is_small_enough(calls, calls.all) else list(self._fits)
        for group in groups:
            fit = self._best_of(list(group))
            if fit.loss > fit.bound and (solved := solve_programme(calls, group, self._budget)):
                fit = self._fits[group] = _better(fit, solved)
            if len(group) == len(calls.all):
                self.offer(fit.booked)
                self._bound = max(self._bound, fit.bound)
                return
        self._settle_conflicts()

    def _repair_briefly(self) -> None:
        self._repair(_FIRST_PATIENCE_PER_CALL)

    def _repair(self, patience: int = _LAST_PATIENCE_PER_CALL) -> None:
        repair = RuinAndRecreate(DraftPlan(self.calls, self.draft.booked), self._rng)
        try:
            repair.run(self._bound, patience * max(len(self.draft.left_out) - self.bound, 1), self._budget)
        finally:
            self.offer(repair.best)


def _better(one: Fit, other: Fit) -> Fit:
    return min(one, other, key=lambda each: each.loss)._replace(bound=max(one.bound, other.bound))


def _until_time_is_up() -> AbstractContextManager[None]:
    """Ctrl-C passes through."""
    return suppress(Stop)
