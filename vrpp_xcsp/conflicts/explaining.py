"""Conflicts in a planner's terms: with the times as they were typed, and the rows that hold them."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice, takewhile

from native_solvers import Budget

from ..common.errors import count
from ..common.wording import in_a_row
from ..port.call_index import CallIndex
from ..port.draft_plan import DraftPlan
from ..port.model import Call, Port, Vessel
from ..port.resources import amount_of
from ..port.rules import demands_of, departure, first_start, last_end, sailing_in, sailing_out
from ..port.slot_sets import highest, lowest, span
from ..replanning.past_calls import PastCall
from .branch_and_bound import can_all_fit, most_that_fit
from .conflict import Conflict
from .hindrances import Visit, hindrances, never_enough, rows_of

_NODES, _MOST_CALLS_TO_SEARCH = 1000, 40
_MOST_IN_DETAIL = 8
_LACKING = {"berths": "no berth", "quay": "too little quay", "cranes": "too few cranes"}


def _typed(owner: Call | Vessel, key: str) -> float:
    cell = owner.from_sheet.cells.get(key)
    return cell.steps if cell else getattr(owner, key)


@dataclass
class Explainer:
    calls: CallIndex
    whole: Port
    """With its past."""
    past: Sequence[PastCall] = ()
    """To the open calls, each of these is a berth that is closed."""

    def __post_init__(self) -> None:
        self._port, self._time = self.calls.port, self.whole.clock.time
        self._ready = {vessel.name: vessel.ready for vessel in self.whole.vessels}

    def conflict(self, conflict: Conflict, budget: Budget) -> str:
        """Without time for a search it is still true, but less precise."""
        calls, group = self.calls, conflict.calls
        if len(group) == 1:
            return self._without_a_slot(group[0])
        if len({calls.rotation[each] for each in group}) == 1:
            text = self._of_a_vessel(group, budget)
        elif len({calls.terminal[each] for each in group}) == 1:
            text = self._of_a_terminal(conflict, budget)
        else:
            text = self._of_several(group)
        return text + self._closed(group)

    def in_the_way(self, draft: DraftPlan, left_out: Iterable[int]) -> dict[int, str]:
        """For calls of which no conflict is known: what is in the way of each in this plan."""
        calls, line_ups = self.calls, defaultdict[str, list[int]](list)
        for call in sorted(draft.booked, key=lambda each: (draft.booked[each], each)):
            line_ups[calls.terminal[call]].append(call)
        ends = {
            terminal: list(accumulate((calls.last_held(each, draft.booked[each]) for each in line_up), max))
            for terminal, line_up in line_ups.items()
        }

        def rivals(terminal: str, held: int) -> Iterator[int]:
            line_up = line_ups[terminal]
            later = islice(line_up, bisect_left(ends.get(terminal, []), lowest(held)), None)
            near = takewhile(lambda each: draft.booked[each] <= highest(held), later)
            return (each for each in near if calls.holding(each, draft.booked[each]) & held)

        return {
            call: self._no_room(draft, call, rivals) if calls.domain[call] else self._without_a_slot(call)
            for call in left_out
        }

    def _no_room(self, draft: DraftPlan, call: int, rivals: Callable[[str, int], Iterator[int]]) -> str:
        calls = self.calls
        subject = self._who(call)
        slots = calls.domain[call]
        own = [each for each in calls.rotation[call] if each in draft.booked]
        for other in own:
            slots &= calls.leaves_free(other, draft.booked[other], call)
        if not slots:
            others = f"{in_a_row(calls.call[each].name for each in own)}{rows_of(calls.call[each] for each in own)}"
            return (
                f"{subject} finds no time for this call {self._between(call)}: in this plan the vessel is at {others}"
            )
        terminal = calls.terminal[call]
        names = in_a_row(map(self._who, rivals(terminal, calls.footprint(call, slots))), _MOST_IN_DETAIL)
        edges = self._port.edges[terminal]
        last = departure(self._port, calls.call[call], highest(slots))
        period = f"from {self._time(edges[lowest(slots)])} to {self._time(last)}"
        lacking = in_a_row(_LACKING[each] for each in draft.lacking(call, slots))
        return f"{subject} finds {lacking} when it can be there, {period}: in this plan {terminal} serves {names}"

    def _who(self, call: int) -> str:
        return self.calls.vessel[call].name + rows_of([self.calls.call[call]])

    def _length(self, call: Call) -> str:
        clock = self.whole.clock
        return clock.duration(_typed(call, "service")) if clock.step_minutes else count(call.service, "step")

    def _without_a_slot(self, call: int) -> str:
        vessel, own = self.calls.vessel[call], self.calls.call[call]
        cause = never_enough(self.whole, vessel, own)
        cause = (
            cause or f"no open period fits its call of {self._length(own)} {self._between(call)}{self._closed([call])}"
        )
        return f"{vessel.name} cannot be served at {own.name} even alone{rows_of([own])}: {cause}"

    def _between(self, number: int) -> str:
        """What keeps the call from starting sooner, and from ending later."""
        port, time, vessel, call = self._port, self._time, self.calls.vessel[number], self.calls.call[number]
        way_in, way_out = sailing_in(port, vessel, call.terminal), sailing_out(port, vessel, call.terminal)
        start, end = first_start(port, vessel, call), last_end(port, vessel, call)
        if start.rule == "earliest":
            since = f"the start of its window ({time(_typed(call, 'earliest'))})"
        elif vessel.ready != self._ready[vessel.name]:
            since = f"the soonest that it can now be there ({time(start.time)})"
        else:
            since = f"its ready time ({self._own(vessel, 'ready', call)})"
            since += f" with the sailing from {vessel.entry}" * bool(way_in)
        if end and end.rule == "latest":
            until = f"the end of its window ({time(_typed(call, 'latest'))})"
        elif end:
            until = f"its due time ({self._own(vessel, 'due', call)})"
            until += f" less the sailing to {vessel.exit}" * bool(way_out)
        else:
            until = f"the last slot ({time(port.edges[call.terminal][-1])})"
        return f"between {since} and {until}"

    def _own(self, vessel: Vessel, key: str, beside: Call | None = None) -> str:
        """One of the vessel's times, with its row unless that is the call's."""
        cell = vessel.from_sheet.cells.get(key)
        is_elsewhere = cell and cell.row != (beside and beside.from_sheet.row)
        return self._time(_typed(vessel, key)) + (f", row {cell.row}" if cell and is_elsewhere else "")

    def _of_a_vessel(self, group: Sequence[int], budget: Budget) -> str:
        """By the first kind of rule without which its calls fit."""
        whole, own = self.calls.vessel[group[0]], [self.calls.call[each] for each in group]
        vessel = whole.with_only(own).model_copy(update={"due": None})

        def fits(**changes: object) -> bool:
            if not budget.remaining:
                return False
            changed = vessel.model_copy(update={"calls": [call.model_copy(update=changes) for call in vessel.calls]})
            calls = CallIndex(self._port.with_vessels([changed]), self.calls.model)
            return bool(can_all_fit(calls, calls.all, _NODES, budget))

        order = _order(vessel)
        windows = "; ".join(f"{call.name}{window}" for call in own if (window := self._window(call)))
        if whole.hard_due is not None and fits():
            failure = f"make its due time ({self._own(whole, 'due')}) even alone, with its calls at "
            failure += in_a_row(call.name + self._window(call) for call in own) + f" ({order})" * bool(order)
        elif order and fits(after=[]):
            within = f" within their windows ({windows})" * bool(windows)
            failure = f"keep the order of its calls ({order}){within} even alone"
        elif windows and fits(after=[], earliest=None, latest=None):
            failure = f"make the windows of its calls ({windows}) even alone"
        elif not budget.remaining:
            failure = f"make all of its calls at {in_a_row(call.name + self._window(call) for call in own)} even alone"
        else:
            which = f"its {len(own)} calls" if len(own) == len(whole.calls) else f"{len(own)} of its calls"
            failure = f"fit {which} into the port's {count(self._port.slots, 'slot')} even alone"
        is_as_given = whole.ready == self._ready[whole.name]
        since = f"is ready at {self._own(whole, 'ready')}" if is_as_given else f"can go on at {self._time(whole.ready)}"
        return f"{whole.name} cannot {failure}{rows_of(own)}; it {since}" + f" from {whole.entry}" * bool(whole.entry)

    def _window(self, call: Call) -> str:
        ends = ("from", "earliest", call.earliest), ("until", "latest", call.latest)
        return "".join(f" {word} {self._time(_typed(call, key))}" for word, key, end in ends if end is not None)

    def _of_a_terminal(self, conflict: Conflict, budget: Budget) -> str:
        calls, group = self.calls, conflict.calls
        terminal, room = calls.terminal[group[0]], len(group) - conflict.overload
        is_exact = self._can_book(room, group, budget)
        is_all_day = all(calls.domain[each] == span(1, self._port.slots) for each in group)
        when = "" if is_all_day else f" {self._period(group)},"
        return (
            f"{terminal} has {count(len(group), 'call')}{when} and room for {'at most ' * (not is_exact)}{room:,}: "
            + self._listed(group, lambda each: calls.vessel[each].name)
        )

    def _can_book(self, number: int, group: Sequence[int], budget: Budget) -> bool:
        """True only if a booking of so many of these calls was found."""
        calls = self.calls
        for urgency in lambda each: highest(calls.domain[each]), lambda each: calls.call[each].service:
            if budget.remaining:
                (draft := DraftPlan(calls)).put_back(sorted(group, key=urgency))
                if len(draft.booked) == number:
                    return True
        if len(group) > _MOST_CALLS_TO_SEARCH or not budget.remaining:
            return False
        return len(most_that_fit(DraftPlan(calls), group, 2 * len(group), budget=budget).booked) == number

    def _of_several(self, group: Sequence[int]) -> str:
        calls = self.calls
        rotations = dict.fromkeys(calls.rotation[each] for each in group)
        vessels = [calls.vessel[own[0]].with_only([calls.call[c] for c in group if c in own]) for own in rotations]
        orders = "".join(f"; {vessel.name} calls at {order}" for vessel in vessels if (order := _order(vessel)))
        names = in_a_row((each.name for each in vessels), _MOST_IN_DETAIL)
        listed = self._listed(group, lambda each: " at ".join(calls.key[each]))
        return (
            f"{names} cannot all be served {self._period(group)}, even with no other vessel in port: {listed}{orders}"
        )

    def _listed(self, group: Sequence[int], name: Callable[[int], str]) -> str:
        calls = self.calls
        if len(group) > _MOST_IN_DETAIL:
            return in_a_row(map(name, group), 3 * _MOST_IN_DETAIL) + rows_of(calls.call[each] for each in group)
        return "; ".join(f"{name(each)}{rows_of([calls.call[each]])}{self._terms(each)}" for each in group)

    def _terms(self, number: int) -> str:
        vessel, call = self.calls.vessel[number], self.calls.call[number]
        there, rule = first_start(self._port, vessel, call)
        terms = f" for {self._length(call)}{self._window(call)}"
        further = (each for each in demands_of(self._port, vessel, call) if each.resource.kind != "berths")
        terms += "".join(f", {amount_of(each.resource.kind, each.amount)}" for each in further)
        if rule == "ready" and there > self._port.edges[call.terminal][0] and there != call.earliest:
            terms += f", there at {self._time(there)} at the soonest"
        return terms + (f", due at {self._own(vessel, 'due', call)}" if vessel.hard_due is not None else "")

    def _bounds(self, number: int) -> tuple[int, int]:
        """From its first start to its last end or, if it has no slot, as its rules have them."""
        port, vessel, call = self._port, self.calls.vessel[number], self.calls.call[number]
        edges = port.edges[call.terminal]
        if slots := self.calls.domain[number]:
            return edges[lowest(slots)], departure(port, call, highest(slots))
        until, end = departure(port, call, port.slots), last_end(port, vessel, call)
        return first_start(port, vessel, call).time, min(until, end.time) if end else until

    def _period(self, group: Sequence[int]) -> str:
        starts, ends = zip(*map(self._bounds, group), strict=True)
        return f"from {self._time(min(starts))} to {self._time(max(ends))}"

    def _closed(self, group: Sequence[int]) -> str:
        """What takes room away where these calls could else be."""
        visits = []
        for number in group:
            call, (since, until) = self.calls.call[number], self._bounds(number)
            since, until = min(since, call.earliest or since), max(until, call.latest or until)
            if until - since >= call.service:
                visits.append(Visit(self.calls.vessel[number], call, since, until))
        return "".join(f"; {text}" for text in hindrances(self.whole, self.past, visits))


def _order(vessel: Vessel) -> str:
    """Without what follows from the rest."""
    before = vessel.predecessors()
    direct = {name: own.difference(*(before[each] for each in own)) for name, own in before.items()}
    return "; ".join(f"{name} after {in_a_row(sorted(own))}" for name, own in direct.items() if own)
