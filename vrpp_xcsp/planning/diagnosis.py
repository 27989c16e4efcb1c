"""Why a port has no plan, where a small cause exists, and what would give it one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from math import inf

import native_solvers
from native_solvers import Budget, Status
from native_solvers.runtime import INTERRUPTED, STOPS, Stop

from ..common.option_names import option
from ..conflicts.conflict import Conflict
from ..conflicts.explaining import Explainer
from ..conflicts.finding import ConflictFinder
from ..conflicts.rounding_advice import RoundingAdvice, has_a_plan
from ..conflicts.ruin_and_recreate import first_draft
from ..layers.upper import UpperLayer
from ..port.call_index import CallIndex
from ..port.from_sheet import Reading
from ..port.model import Port
from ..port.translation import Translation

TRY_PARTIAL = f"{option('partial')} gives a plan that leaves out as few calls as it can"

_SHARE_FOR_COUNTING, _LEAST_SECONDS_FOR_COUNTING = 0.25, 0.2
_SECONDS, _LEAST_SECONDS = 6.5, 0.8
"""For the causes and the advice together. The least is given even past the time limit."""
_SECONDS_FOR_ADVICE, _SECONDS_FOR_FURTHER_CAUSES, _SECONDS_PER_QUESTION = 1.5, 0.5, 0.5
_LARGEST_GROUP = 8
_NO_SMALL_CAUSE = "no single call, vessel or terminal, and no small group of vessels, was found to be the cause"


class Diagnosis:
    """Each cause is itself proved. Ctrl-C keeps those that are known by then."""

    def __init__(self, explainer: Explainer, options: Translation, budget: Budget) -> None:
        self._explainer, self._calls, self._options, self._of_the_run = explainer, explainer.calls, options, budget
        self._budget = Budget(None, budget.memory_limit)
        self._finder = ConflictFinder(self._calls, self._budget)

    def count_shows_no_plan(self) -> bool:
        """Whether a call has no slot, or a terminal has more calls than room."""
        seconds = max(_SHARE_FOR_COUNTING * self._of_the_run.remaining, _LEAST_SECONDS_FOR_COUNTING)
        with self._budget.at_most(seconds), suppress(Stop):
            for terminal in self._calls.at:
                if self._finder.found and self._budget.elapsed > _SECONDS_FOR_FURTHER_CAUSES:
                    break
                self._finder.count([terminal])
        return bool(self._finder.found)

    def reasons(self, readings: Iterator[Reading[Port]]) -> list[str]:
        """For a port that is proved infeasible: its causes, and then the ways out."""
        budget, causes, ways_out = self._budget, dict[Conflict, str](), [TRY_PARTIAL]
        seconds = min(max(self._of_the_run.remaining, _LEAST_SECONDS), _SECONDS)
        for_advice = min(seconds / 2, _SECONDS_FOR_ADVICE)
        with suppress(*STOPS):
            with budget.at_most(min(seconds - for_advice, _SECONDS_FOR_FURTHER_CAUSES if self._finder.found else inf)):
                conflicts = self._conflicts()
            with budget.at_most(for_advice):
                causes.update((each, self._explainer.conflict(each, budget)) for each in conflicts)
                with budget.at_most(budget.remaining * 2 / 3):
                    advice = RoundingAdvice(readings, self._calls.model, budget)
                    own = {each: advice.of_a_conflict([self._calls.key[c] for c in each.calls]) for each in causes}
                    if all(own.values()) and (for_all := advice.of_the_port()):
                        ways_out.insert(0, for_all)
                    else:
                        causes = {each: causes[each] + cure for each, cure in own.items()}
                ways_out += _with_late_costs(self._calls, budget)
        missed = [self._explainer.conflict(each, Budget(0)) for each in self._finder.found if each not in causes]
        return [*([*causes.values(), *missed] or [_NO_SMALL_CAUSE]), *ways_out]

    def _conflicts(self) -> list[Conflict]:
        budget, finder = self._budget, self._finder
        with budget.at_most(budget.remaining / (1 if finder.found else 2)), suppress(Stop):
            finder.look(first_draft(self._calls, {}, budget=budget).left_out)
        with suppress(Stop):
            return finder.found or _LargerConflicts(self._calls, self._options, budget).first()
        return []


def _with_late_costs(calls: CallIndex, budget: Budget) -> list[str]:
    port = calls.port
    if not (dues := [each.hard_due for each in port.vessels if each.hard_due is not None]):
        return []
    advice = f"{option('late_cost', 'N')}, which lets a vessel leave after its due time at a cost of N for each step"
    if has_a_plan(port.with_late_cost(1), calls.model, budget):
        return [f"There is a plan with {advice}"]
    # Sheets without an end stop at the last due time, and get more slots with a late cost.
    ends_with_dues = len(dues) == len(port.vessels) and all(edges[-2] <= max(dues) for edges in port.edges.values())
    return [
        f"The port's slots end with the last due time. With more, there may be a plan with {advice}"
    ] * ends_with_dues


class _LargerConflicts:
    """Those that take a solver to prove."""

    def __init__(self, calls: CallIndex, options: Translation, budget: Budget) -> None:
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
    """Without preferences and costs, the first plan found settles the question."""
    vessels = []
    for vessel in port.vessels:
        calls = [call.model_copy(update={"preferences": None}) for call in vessel.calls]
        vessels.append(vessel.model_copy(update={"due": vessel.hard_due, "calls": calls}))
    terminals = [each.model_copy(update={"slot_costs": None}) for each in port.terminals]
    return port.with_vessels(vessels).model_copy(update={"terminals": terminals})
