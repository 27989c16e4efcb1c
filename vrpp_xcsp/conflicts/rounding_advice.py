"""Whether a conflict, or the lack of a plan, comes only from how sheets were rounded to steps and slots."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile

from native_solvers import Budget
from native_solvers.runtime import Stop

from ..port.call_index import CallIndex
from ..port.from_sheet import Reading
from ..port.model import CallKey, Port
from ..port.translation import Model
from .branch_and_bound import can_all_fit
from .crowds import crowds
from .minimum_omission import MinimumOmission
from .ruin_and_recreate import first_draft

_NODES = 300
_SECONDS_FOR_A_PORT = 0.5


def has_a_plan(port: Port, model: Model, budget: Budget) -> bool:
    """True only if one was found."""
    budget.check()
    if not all((calls := CallIndex(port, model)).domain):
        return False
    omission = MinimumOmission(calls, budget)
    with budget.at_most(_SECONDS_FOR_A_PORT):
        omission.improve()
    return not omission.draft.left_out


@dataclass
class RoundingAdvice:
    """Each answer is shown by a booking under the other settings. Without one in time, it is empty."""

    readings: Iterator[Reading[Port]]
    model: Model
    budget: Budget
    _read: list[Reading[Port]] = field(default_factory=list)

    def _each_reading(self) -> Iterator[Reading[Port]]:
        yield from takewhile(lambda _: self.budget.remaining, self._read)
        while self.budget.remaining and (reading := next(self.readings, None)):
            self._read.append(reading)
            yield reading

    def of_the_port(self) -> str:
        with suppress(Stop):
            for settings, is_finer, port in self._each_reading():
                if has_a_plan(port, self.model, self.budget):
                    cause = "the rounding to steps and slots makes" if is_finer else "the end of its slots makes"
                    return f"Only {cause} this port infeasible: there is a plan with {settings} in settings"
        return ""

    def of_a_conflict(self, keys: Collection[CallKey]) -> str:
        """To be added to its wording."""
        for settings, is_finer, port in self._each_reading():
            calls = CallIndex(port.only(keys), self.model)
            if len(calls.all) == len(keys) and self._all_fit(calls):
                cause = "the rounding to steps and slots" if is_finer else "the end of the port's slots"
                return f". Only {cause} causes this: {settings} in settings cures it"
        return ""

    def _all_fit(self, calls: CallIndex) -> bool:
        if not first_draft(calls, {}, budget=self.budget).left_out:
            return True
        # Where the count still shows a lack, the search would spend the time that the next reading needs.
        with suppress(Stop):
            if any(any(crowds(calls, terminal, self.budget)) for terminal in calls.at):
                return False
        return bool(can_all_fit(calls, calls.all, _NODES + len(calls.all), self.budget))
