"""Why a port has no plan, where a small cause exists, and what would give it one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import native_solvers
from native_solvers import Budget, Status
from native_solvers.runtime.budget import INTERRUPTED, STOPS, Stop

from ..conflicts.board import Calls
from ..conflicts.cures import Cures, has_a_plan
from ..conflicts.finding import Conflict, Finder
from ..conflicts.repair import book_greedily
from ..conflicts.wording import Wording
from ..options import Translation
from ..port.from_sheet import Reading
from ..port.model import Port
from .upper import UpperLayer

TRY_PARTIAL = "--partial gives a plan that leaves out as few calls as it can"

_SECONDS, _LEAST_SECONDS, _SECONDS_PER_QUESTION, _SECONDS_FOR_ADVICE = 5.0, 0.5, 0.5, 1.0
_LARGEST_GROUP = 8
_NO_SMALL_CAUSE = "no single call, vessel or terminal, and no small group of vessels, was found to be the cause"


def why_infeasible(wording: Wording, readings: Iterator[Reading], options: Translation, budget: Budget) -> list[str]:
    """For a port that is proved infeasible. Each reason is itself proved."""
    calls = wording.calls
    seconds = min(max(budget.remaining, _LEAST_SECONDS), _SECONDS)
    conflicts = _conflicts(calls, options, Budget(seconds, budget.memory_limit))
    causes, ways_out = list(map(wording.conflict, conflicts)), [TRY_PARTIAL]
    with suppress(*STOPS):
        cures = Cures(readings, calls.model, Budget(_SECONDS_FOR_ADVICE))
        own = [cures.of_a_conflict([calls.key[call] for call in each.calls]) for each in conflicts]
        if all(own) and (for_all := cures.of_the_port()):
            ways_out.insert(0, for_all)
        else:
            causes = [cause + cure for cause, cure in zip(causes, own, strict=True)]
        ways_out += _with_late_costs(calls, Budget(_SECONDS_FOR_ADVICE / 2))
    return [*(causes or [_NO_SMALL_CAUSE]), *ways_out]


def _conflicts(calls: Calls, options: Translation, budget: Budget) -> list[Conflict]:
    finder = Finder(calls, budget)
    with suppress(*STOPS):
        with budget.at_most(budget.remaining / 2), suppress(Stop):
            finder.look(book_greedily(calls, {}, budget=budget).left_out)
        if not finder.found:
            finder.found += _LargerConflicts(calls, options, budget).first()
    return finder.found


def _with_late_costs(calls: Calls, budget: Budget) -> list[str]:
    port = calls.port
    if not (dues := [each.hard_due for each in port.vessels if each.hard_due is not None]):
        return []
    advice = "--late-cost N, which lets a vessel leave after its due time at a cost of N for each step"
    if has_a_plan(port.with_late_cost(1), calls.model, budget):
        return [f"There is a plan with {advice}"]
    # Sheets without an end stop at the last due time, and get more slots with a late cost.
    ends_with_dues = len(dues) == len(port.vessels) and all(edges[-2] <= max(dues) for edges in port.edges.values())
    return [
        f"The port's slots end with the last due time. With more, there may be a plan with {advice}"
    ] * ends_with_dues


class _LargerConflicts:
    """Those that take a solver to prove."""

    def __init__(self, calls: Calls, options: Translation, budget: Budget) -> None:
        self._calls, self._budget = calls, budget
        self._options = replace(
            options, objective="preference", encoding="global", agent_per_variable=False, late_cost=None
        )

    def first(self) -> list[Conflict]:
        """A vessel that fails even alone, else such a terminal, else a small group of vessels."""
        calls = self._calls
        if lone := next(filter(self._is_infeasible, chain(calls.rotations, calls.at.values())), None):
            return [Conflict(tuple(lone))]
        group = self._small_group()
        return [Conflict(tuple(chain(*group)))] if len(group) <= _LARGEST_GROUP else []

    def _small_group(self) -> list[range]:
        """Leave out vessels, many at a time and then fewer, for as long as the rest still have no plan."""
        group = self._calls.rotations
        size = len(group)
        while size > 1:
            size = (size + 1) // 2
            for start in reversed(range(0, len(group), size)):
                rest = group[:start] + group[start + size :]
                if len(rest) > 1 and self._is_infeasible(list(chain(*rest))):
                    group = rest
        return group

    def _is_infeasible(self, group: Sequence[int]) -> bool:
        self._budget.check()
        port = _indifferent(self._calls.port.only({self._calls.key[each] for each in group}))
        problem = UpperLayer(port, self._options, self._budget).builder.problem()
        with self._budget.at_most(_SECONDS_PER_QUESTION):
            result = native_solvers.solve(problem, "prices", budget=self._budget)
        if result.detail == INTERRUPTED:
            raise KeyboardInterrupt
        return result.status == Status.INFEASIBLE


def _indifferent(port: Port) -> Port:
    """Without preferences and late costs, the first plan found settles the question."""
    vessels = []
    for vessel in port.vessels:
        calls = [call.model_copy(update={"preferences": None}) for call in vessel.calls]
        vessels.append(vessel.model_copy(update={"due": vessel.hard_due, "calls": calls}))
    return port.with_vessels(vessels)
