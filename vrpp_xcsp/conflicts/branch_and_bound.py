"""The most calls of a group that fit into a draft plan, by branch and bound.

Calls are booked in the order of their slots, each in the first slot that is left to it. That misses no best choice.
Among the best, take one whose slots have the least sum: none of its calls could start sooner, since that would take
nothing from a later call. Nor could a further call be over before the next one starts, since it could then be added or
moved there. That second rule is the one of B. Giffler and G. L. Thompson for active schedules.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from math import inf
from typing import NamedTuple

from native_solvers import Budget
from native_solvers.runtime import Stop

from ..port.call_index import Booked, CallIndex
from ..port.draft_plan import DraftPlan
from ..port.slot_sets import highest, lowest


class Fit(NamedTuple):
    booked: Booked
    loss: float
    """Infinite if nothing was found below the limit."""
    bound: float
    """No choice loses less."""


class _Node(NamedTuple):
    vacant: dict[int, int]
    """By call, for those that are neither booked nor lost."""
    latest: tuple[int, int]
    """The slot and the call that were booked last."""
    loss: int


def most_that_fit(
    draft: DraftPlan, group: Iterable[int], nodes: float, below: float = inf, budget: Budget | None = None
) -> Fit:
    """It ends after so many `nodes` or with its `budget`, and looks only for a loss `below` that.

    The draft is left as it was, except after Ctrl-C.
    """
    calls, vacant = draft.calls, {each: draft.vacant(each) for each in group}
    certain = calls.loss(each for each, slots in vacant.items() if not slots)
    root = _Node({each: slots for each, slots in vacant.items() if slots}, (0, 0), certain)
    group, best, least = list(vacant), Booked(), inf
    stack = [iter([root])]
    with suppress(Stop):
        while stack and least > certain and nodes > 0:
            if budget:
                budget.check()
            if (node := next(stack[-1], None)) is None:
                stack.pop()
            elif node.loss < min(least, below):
                nodes -= 1
                if (loss := node.loss + calls.loss(node.vacant)) < min(least, below):
                    best, least = {each: draft.booked[each] for each in group if each in draft.booked}, loss
                stack.append(_children(draft, node))
    draft.unbook_all(group)
    return Fit(best, least, certain if stack else min(least, below))


def _children(draft: DraftPlan, node: _Node) -> Iterator[_Node]:
    """Each call stays booked while its child is explored. The one whose slots end soonest is tried first."""
    calls, vacant = draft.calls, node.vacant
    candidates, over = [], inf
    for slot, call in sorted((lowest(slots), call) for call, slots in vacant.items()):
        if slot >= over:
            break
        others = (each for each in calls.rotation[call] if each != call and each in vacant)
        reach = max([calls.last_held(call, slot) + 1, *(calls.first_after(call, slot, each) for each in others)])
        over = min(over, reach)
        if (slot, call) > node.latest:
            candidates.append((highest(vacant[call]), slot, call))
    for _, slot, call in sorted(candidates):
        draft.book(call, slot)
        left, loss = {}, node.loss
        for other, slots in vacant.items():
            if other == call:
                continue
            if calls.terminal[other] == calls.terminal[call]:
                slots = draft.with_capacity(other, slots)
            if calls.rotation[other] is calls.rotation[call]:
                slots &= calls.leaves_free(call, slot, other)
            if slots >> slot:
                left[other] = slots
            else:
                loss += calls.weight[other]
        yield _Node(left, (slot, call), loss)
        draft.unbook(call)


def can_all_fit(calls: CallIndex, group: Iterable[int], nodes: int, budget: Budget) -> bool | None:
    """With no other call in the port. None if so many nodes, or the time that is left, do not tell."""
    fit = most_that_fit(DraftPlan(calls), group, nodes, below=1, budget=budget)
    return True if not fit.loss else False if fit.bound else None
