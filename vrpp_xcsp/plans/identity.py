"""Which of a vessel's calls in the port is which in a plan.

A call is known by its id, or else by its terminal. A sheet numbers a second call at a terminal by its row, so such a
number means nothing here. Those calls are paired in the way that needs the fewest edits to the sheet.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from ..common.typed.words import name_key
from ..port.model import Call, Port, Vessel
from ..port.rules import keeps_window
from .model import LeftOut, Plan, PlannedCall, Rotation

_SLIGHT, _OTHER_HANDLING, _UNLIKELY, _NEW_CALL, _OTHER_CALL = 2, 4, 10, 13, 14
"""What each difference weighs. A lone call stays itself through all slight ones and another handling time together.
Another handling time on top of an unlikely difference makes it a new call."""
_MOST_TRIES = 20_000
_NEAR_SPELLING = 0.8

Choice = tuple[int | None, ...]
"""For each of some calls of the port, its place among the planned ones."""


@dataclass
class Pairing:
    calls: dict[int, Call] = field(default_factory=dict)
    """By the place of the planned call."""
    difference: int = 0
    doubts: list[list[int]] = field(default_factory=list)
    """For each terminal where it cannot be told which call is past, the places of those that are planned there."""


def is_near(one: str, other: str) -> bool:
    """Like a slip and its correction. Names with other numbers are other names."""
    one, other = name_key(one), name_key(other)
    return (
        re.findall(r"\d+", one) == re.findall(r"\d+", other)
        and SequenceMatcher(None, one, other).ratio() >= _NEAR_SPELLING
    )


def is_numbered(call_id: str | None, terminal: str) -> bool:
    return call_id is None or bool(re.fullmatch(rf"{re.escape(terminal)} \(\d+\)", call_id))


def pair_calls(vessel: Vessel, rotation: Rotation, now: int | None) -> Pairing:
    """The rotation is in the port's steps. Without `now`, no pairing is in doubt."""
    return _Pairer(vessel, rotation, now).pairing()


def relabelled(port: Port, plan: Plan) -> Plan:
    """With the numbers that repeated calls have now, if their rows were only sorted."""
    vessels, rotations, changes = {vessel.name: vessel for vessel in port.vessels}, [], plan.changes
    left_out: dict[str, list[LeftOut]] = defaultdict(list)
    for each in plan.left_out or []:
        left_out[each.vessel].append(each)
    for rotation in plan.vessels:
        vessel, missing = vessels.get(rotation.name), left_out.get(rotation.name, [])
        if vessel and (ids := _ids_now(vessel, rotation, missing)):
            calls = [call.model_copy(update={"call": ids[call.name]}) for call in rotation.calls]
            rotation = rotation.model_copy(update={"calls": calls})
            missing[:] = [each.model_copy(update={"call": ids[each.name]}) for each in missing]
            changes = changes and [
                each.model_copy(update={"call": ids.get(each.name, each.call)})
                if each.vessel == vessel.name and each.start is not None
                else each
                for each in changes
            ]
        rotations.append(rotation)
    relisted = plan.left_out and [each for own in left_out.values() for each in own]
    return plan.model_copy(update={"vessels": rotations, "changes": changes, "left_out": relisted})


def _ids_now(vessel: Vessel, rotation: Rotation, left_out: list[LeftOut]) -> dict[str, str | None]:
    """By their names in the plan. Empty unless the calls are the same, and some are numbered."""
    listed: list[PlannedCall | LeftOut] = [*rotation.calls, *left_out]
    if not any(each.call and is_numbered(each.call, each.terminal) for each in listed):
        return {}
    found = pair_calls(vessel, rotation, None)
    if found.difference != _NEW_CALL * len(left_out) or len(found.calls) != len(rotation.calls):
        return {}
    ids = {call.name: found.calls[at].id for at, call in enumerate(rotation.calls)}
    others = [call for call in vessel.calls if not any(call is each for each in found.calls.values())]
    for each in left_out:
        if not (alike := [call for call in others if call.terminal == each.terminal]):
            return {}
        call = next((call for call in alike if call.name == each.name), alike[0])
        ids[each.name], others = call.id, [other for other in others if other is not call]
    return ids


class _Pairer:
    def __init__(self, vessel: Vessel, rotation: Rotation, now: int | None) -> None:
        self._vessel, self._planned, self._now = vessel, rotation.calls, now
        self._knows_windows = rotation.has_terms
        self._before = vessel.predecessors()
        unnamed = {call.terminal for call in vessel.calls if call.id is None}
        self._named = {c.name for c in vessel.calls if c.terminal not in unnamed or not is_numbered(c.id, c.terminal)}
        self._landmarks: dict[int, Call] = {}
        """The calls that are plainly themselves. The others are told apart by coming before or after them."""

    def pairing(self) -> Pairing:
        found, places = Pairing(), {(name_key(each.name), each.terminal): at for at, each in enumerate(self._planned)}
        groups: dict[str, tuple[list[Call], list[int]]] = defaultdict(lambda: ([], []))
        for call in self._vessel.calls:
            if call.name in self._named and (at := places.get((name_key(call.name), call.terminal))) is not None:
                found.calls[at] = call
            else:
                groups[call.terminal][0].append(call)
        for at, planned in enumerate(self._planned):
            if at not in found.calls:
                groups[planned.terminal][1].append(at)
        if any(self._before.values()):
            self._landmarks = found.calls | {at[0]: own[0] for own, at in groups.values() if len(own) == len(at) == 1}
        for calls, open_places in groups.values():
            calls.sort(key=lambda call: len(self._before[call.name]))
            difference, choices = self._best_choices(calls, open_places)
            found.difference += difference
            if len(choices) == 1 or len({self._outcome(calls, each) for each in choices}) == 1:
                best = max(
                    choices, key=lambda each: sum(self._has_name(*pair) for pair in zip(calls, each, strict=True))
                )
                found.calls |= {at: call for call, at in zip(calls, best, strict=True) if at is not None}
            elif any(call.name not in self._named for call in calls):
                found.doubts.append(open_places)
        return found

    def _has_name(self, call: Call, at: int | None) -> bool:
        return at is not None and self._planned[at].name == call.name

    def _best_choices(self, calls: list[Call], places: list[int]) -> tuple[int, list[Choice]]:
        """All that differ least, by branch and bound. There are none if that takes too long."""
        weights = [{at: self._difference(call, at) for at in places} for call in calls]
        if len(calls) == len(places) == 1 and (weight := weights[0][places[0]]) < _NEW_CALL:
            return weight, [(places[0],)]
        least, best = _NEW_CALL * len(calls), list[Choice]()
        stack: list[tuple[int, Choice]] = [(0, ())]
        for _ in range(_MOST_TRIES):
            if not stack or (best and not least and len(calls) == len(places)):
                return least, best
            weight, choice = stack.pop()
            if weight + _NEW_CALL * max(len(calls) - len(places) - choice.count(None), 0) > least:
                continue
            if len(choice) == len(calls):
                least, best = weight, [*(best if weight == least else []), choice]
                continue
            call, options = calls[len(choice)], list[tuple[int, bool, int, Choice]]()
            for at in [*(each for each in places if each not in choice), None]:
                own = _NEW_CALL if at is None else weights[len(choice)][at]
                own += sum(self._disorder_within(call, at, *other) for other in zip(calls, choice, strict=False))
                options.append((weight + own, not self._has_name(call, at), len(options), (*choice, at)))
            stack += [(each[0], each[-1]) for each in sorted(options, reverse=True) if each[0] <= least]
        return least, []

    def _state(self, at: int | None) -> str:
        if at is None or self._now is None or not (self._planned[at].past or self._planned[at].start < self._now):
            return "open"
        return "over" if self._planned[at].departure <= self._now else "running"

    def _outcome(self, calls: Sequence[Call], choice: Choice) -> tuple[str, ...]:
        """Two choices come to the same if they differ only in calls that are alike, or in which open call is which."""
        return tuple(
            sorted(
                repr((call.service, call.earliest, call.latest, list(self._order_of(call)), self._state(at)))
                for call, at in zip(calls, choice, strict=True)
                if not call.has_facts
            )
        )

    def _order_of(self, call: Call) -> Iterator[tuple[bool, bool]]:
        for other in self._landmarks.values():
            yield other.name in self._before[call.name], call.name in self._before[other.name]

    def _difference(self, call: Call, at: int) -> int:
        planned = self._planned[at]
        weight = _OTHER_HANDLING * (call.service != planned.handling) + self._in_name(call, planned)
        weight += self._in_window(call, planned) + self._in_sequence(call, at) + self._in_facts(call, at)
        others = ((other, where) for where, other in self._landmarks.items() if other is not call)
        return weight + max((self._disorder(call, at, *each) for each in others), default=0)

    def _in_name(self, call: Call, planned: PlannedCall) -> int:
        """An id may be added or corrected, and a whole column of them may go."""
        if is_numbered(planned.call, planned.terminal):
            return _UNLIKELY * (call.name in self._named)
        if call.name in self._named:
            return _UNLIKELY if is_near(call.name, planned.name) else _OTHER_CALL
        return _OTHER_CALL if self._named else _UNLIKELY

    def _in_window(self, call: Call, planned: PlannedCall) -> int:
        if self._knows_windows and (call.earliest, call.latest) == (planned.earliest, planned.latest):
            return 0
        return int(self._knows_windows) if keeps_window(call, planned.start, planned.departure) else _SLIGHT

    def _in_sequence(self, call: Call, at: int) -> int:
        """Rows are often numbered anew. But a number past all the old ones, where the old one is gone, is a new row."""
        planned = self._planned[at]
        if call.sequence is None or planned.sequence in (None, call.sequence):
            return 0
        last = max(each.sequence or 0 for each in self._planned)
        is_added = last < call.sequence <= 2 * last and all(c.sequence != planned.sequence for c in self._vessel.calls)
        return _OTHER_CALL if is_added and self._is_only_believed(call, at) else _SLIGHT

    def _in_facts(self, call: Call, at: int) -> int:
        planned = self._planned[at]
        if planned.past in ("actual", "done"):
            return _SLIGHT * (call.started not in (None, planned.start)) if call.has_facts else _UNLIKELY
        return _SLIGHT * (call.has_facts and self._state(at) == "open")

    def _is_only_believed(self, call: Call, at: int) -> bool:
        return self._state(at) != "open" and not call.has_facts

    def _disorder(self, call: Call, at: int, other: Call, where: int) -> int:
        """A call that must wait for one which was planned later is not the one that was made before it."""
        if self._planned[min(at, where)].out_of_order:
            return 0
        if at < where and other.name in self._before[call.name]:
            return _OTHER_CALL if self._is_only_believed(call, at) else _SLIGHT
        return _SLIGHT * (where < at and call.name in self._before[other.name])

    def _disorder_within(self, call: Call, at: int | None, other: Call, where: int | None) -> int:
        """At one terminal. Without a sequence that order may be only the rows', which counts for less."""
        if at is None:
            return 0
        has_sequence = None not in (call.sequence, other.sequence)
        if where is None:
            return int(has_sequence and other.name in self._before[call.name] and self._state(at) != "open")
        weight = self._disorder(call, at, other, where)
        return weight if has_sequence or not weight else _OTHER_HANDLING
