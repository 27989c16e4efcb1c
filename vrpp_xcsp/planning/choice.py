"""Which upper solution a plan gets: the solver's, or one that took no search."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from native_solvers import Status
from native_solvers.runtime import START

from ..common.notices import NoticeKind, notify
from ..plans.model import LayerResult
from ..port.rules import Slots


class Attempt(NamedTuple):
    solver: str
    """The one that was asked."""
    result: LayerResult
    slots: Slots | None
    crash: Exception | None = None


class Fallback(NamedTuple):
    """The answer is never worse than this, and a solver that can starts from it."""

    name: str
    slots: Slots | None


def better_of(
    attempt: Attempt, fallback: Fallback, cost: Callable[[Slots], int], covers_failure: bool
) -> tuple[LayerResult, Slots | None]:
    """The result names whose slots they are. A solver's failure stays the result, unless the fallback covers it."""
    solver, upper, slots, crash = attempt
    if upper.solver == START:
        upper = upper.model_copy(update={"solver": solver})
    elif not fallback.slots or (slots and cost(slots) <= cost(fallback.slots)):
        return upper, slots
    if covers_failure and upper.status in (Status.ERROR, Status.INFEASIBLE):
        detail = f"{upper.solver} failed: {upper.detail or 'it calls this port infeasible'}"
        text = f"{detail}; the plan is {fallback.name} instead"
        notify(NoticeKind.FALLBACK, upper.solver, text, cause=crash or RuntimeError(detail))
    elif upper.status == Status.ERROR:
        return upper, None
    else:
        detail = f"{upper.solver} found {'nothing better' if slots else 'no plan'}: {upper.detail}"
    update = {"solver": fallback.name, "status": Status.FEASIBLE, "detail": detail}
    return upper.model_copy(update=update), fallback.slots
