"""A plan as people read it: what the tables, the workbook, the page and the chart all show, or a part of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..common.errors import InputError, nearest, quoted
from ..common.option_names import option
from ..common.typed.words import name_key
from ..plans.figures import Stay, Voyage, Waiting, voyages
from ..plans.identity import relabelled
from ..plans.model import Change, LeftOut, Plan, PlannedCall
from ..plans.usage import Holder, Usage
from ..plans.waits import pause_of
from ..port.clock import Clock
from ..port.given_times import When, step_at
from ..port.model import Call, Port, Vessel
from ..port.occupancy import Timeline
from ..port.resources import Kind, closures_of, resources_at
from .berth_rows import Berth, berth_rows
from .reasons import PlainReasons
from .shown_call import InUse, ShownCall


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The calls of these vessels, at these terminals, that are under way at some time between the two."""

    vessels: Sequence[str] = ()
    terminals: Sequence[str] = ()
    since: When | None = None
    until: When | None = None


def _containers(call: Call) -> str | None:
    counts = ("moves", call.moves), ("to discharge", call.discharge), ("to load", call.load)
    return _on_one_line(", ".join(f"{number} {what}" for what, number in counts if number))


def _on_one_line(text: str | None) -> str | None:
    return " ".join((text or "").split()) or None


@dataclass(frozen=True)
class Visit:
    vessel: Vessel
    stops: list[ShownCall]
    """Those that are selected."""
    stay: Stay
    way_out: int
    leaves: int
    late: int
    has_earlier_calls: bool
    """Past ones that the port no longer has. They count in its stay."""

    @property
    def rests(self) -> list[tuple[int, int]]:
        """Those during its stay."""
        return [
            (since, until) for since, until in self.vessel.rests if since < self.leaves and self.vessel.ready < until
        ]


class Interruption(NamedTuple):
    """A closure, a break, or a terminal's note."""

    start: int
    end: int
    words: str


class Timetable:
    def __init__(self, port: Port, plan: Plan, selection: Selection | None = None) -> None:
        plan = relabelled(port, plan)
        self.port, self.plan, self.clock = port, plan, port.clock
        selection = selection or Selection()
        self._vessels = _named(
            "vessels", selection.vessels, [*(v.name for v in port.vessels), *(c.vessel for c in plan.changes or [])]
        )
        self._terminals = _named("terminals", selection.terminals, port.terminal_number)
        self.since, self.until = _period(port.clock, selection)
        self.chosen_vessels = sorted(self._vessels) if selection.vessels else []
        self.chosen_terminals = sorted(self._terminals) if selection.terminals else []
        self.as_of = _latest_actual_time(port) if plan.now is None else plan.now
        """The last moment of which the plan knows what happened."""
        self.is_by_terminal = bool(selection.terminals and not selection.vessels)
        self._changes = {(each.vessel, each.name): each for each in plan.changes or [] if each.start is not None}
        planned = port.without(plan.left_out_keys)
        self._usage = Usage(planned, plan)
        self.figures = {} if plan.operator else self._usage.figures()
        """By terminal, of the whole plan."""
        found = voyages(planned, plan, self._usage)
        self._whole, self.waiting = list(map(self._visit, found)), Waiting(found)
        narrowed = (replace(each, stops=list(filter(self._selects, each.stops))) for each in self._whole)
        self.visits = [visit for visit in narrowed if visit.stops]
        self.changes = [each for each in plan.changes or [] if self._selects_change(each)]
        self.plain_reason = PlainReasons(port)
        self.left_out = self._selected_left_out()

    def _selected_left_out(self) -> list[LeftOut]:
        """A handout for some vessels or terminals goes to people who have never seen the sheet."""
        left_out = self.plan.left_out or []
        selected = [each for each in left_out if each.vessel in self._vessels and each.terminal in self._terminals]
        if self.chosen_vessels or self.chosen_terminals:
            return [each.model_copy(update={"reason": self.plain_reason(each.reason)}) for each in selected]
        return selected

    def _visit(self, voyage: Voyage) -> Visit:
        vessel, rotation = voyage.vessel, voyage.rotation
        calls = {call.name: call for call in vessel.calls}
        legs = zip(rotation.calls, voyage.legs, strict=True)
        stops = [self._stop(vessel.name, each, calls[each.name], leg) for each, leg in legs]
        return Visit(
            vessel, stops, voyage.stay, voyage.way_out, rotation.leaves or 0, rotation.late or 0, bool(rotation.earlier)
        )

    def _stop(self, vessel: str, planned: PlannedCall, call: Call, leg: int) -> ShownCall:
        """Its window is the port's, which may have changed since the plan was made."""
        fields: dict[str, Any] = vars(planned) | {"earliest": call.earliest, "latest": call.latest}
        return ShownCall.model_construct(
            **fields,
            vessel=vessel,
            sailing=leg,
            is_past=self.plan.is_past(planned),
            is_in_progress=self._is_in_progress(planned, call),
            change=self._changes.get((vessel, planned.name)),
            pause=pause_of(self.port, planned, planned.start),
            in_use={
                kind: InUse(timeline.held(planned.start), timeline.capacity(planned.start))
                for kind, timeline in self.quay_and_cranes(call.terminal).items()
            },
            voyage=_on_one_line(call.voyage),
            containers=_containers(call),
            remarks=_on_one_line(call.note),
        )

    def _is_in_progress(self, planned: PlannedCall, call: Call) -> bool:
        is_over = call.done or self.as_of is None or planned.departure <= self.as_of
        return self.plan.is_past(planned) and not is_over

    def count_in_progress(self) -> int:
        """Of the whole plan."""
        return sum(stop.is_in_progress for visit in self._whole for stop in visit.stops)

    def _is_in_time(self, start: int, end: int) -> bool:
        return (self.since is None or end > self.since) and (self.until is None or start < self.until)

    def selects_vessel(self, name: str) -> bool:
        return name in self._vessels or not self.chosen_vessels

    def _selects(self, stop: ShownCall) -> bool:
        return (
            stop.vessel in self._vessels
            and stop.terminal in self._terminals
            and self._is_in_time(stop.start, stop.departure)
        )

    def _selects_change(self, change: Change) -> bool:
        is_named = change.terminal in self._terminals or change.terminal not in self.port.terminal_number
        times = [time for time in (change.was, change.start) if time is not None]
        return change.vessel in self._vessels and is_named and any(self._is_in_time(each, each + 1) for each in times)

    def rotations(self) -> Iterator[tuple[str, Visit | None, list[LeftOut]]]:
        """Each vessel's name, its visit, and its calls that are left out. If all of them are, it has no visit."""
        visits, left_out = {visit.vessel.name: visit for visit in self.visits}, defaultdict(list)
        for each in self.left_out:
            left_out[each.vessel].append(each)
        return ((name, visits.get(name), left_out.get(name, [])) for name in {**visits, **left_out})

    def line_ups(self) -> dict[str, list[ShownCall]]:
        """By terminal, in the order of time. Only terminals with a selected call, be it one that is left out."""
        found: dict[str, list[ShownCall]] = {name: [] for name in self.port.terminal_number}
        for stop in sorted((stop for visit in self.visits for stop in visit.stops), key=lambda stop: stop.start):
            found[stop.terminal].append(stop)
        with_left_out = {each.terminal for each in self.left_out}
        return {name: stops for name, stops in found.items() if stops or name in with_left_out}

    def quay_and_cranes(self, terminal: str) -> dict[Kind, Timeline[Holder]]:
        """Those of the two that the terminal limits."""
        return {each.kind: self._usage.timelines[each] for each in resources_at(self.port, terminal)[1:]}

    def interruptions(self, terminal: str) -> list[Interruption]:
        """Those that touch the time which is shown."""
        first, last = self.span()
        own = self.port.terminal(terminal)
        notes = [Interruption(start, end, _on_one_line(text) or "") for start, end, text in own.notes]
        found, attached = [Interruption(start, end, "break") for start, end in own.breaks], set[Interruption]()
        for closure in closures_of(self.port, terminal):
            texts = [each for each in notes if each.start < closure.end and closure.start < each.end]
            attached.update(texts)
            remarks = "; ".join(dict.fromkeys(each.words for each in texts))
            found.append(Interruption(closure.start, closure.end, closure.words + f": {remarks}" * bool(remarks)))
        found += (each for each in dict.fromkeys(notes) if each not in attached)
        return [each for each in found if each.end > first and each.start < last]

    def line_up(self, terminal: str, stops: list[ShownCall]) -> list[ShownCall | Interruption | LeftOut]:
        """With the closures and breaks among the calls, and then the calls that are left out."""
        entries: list[ShownCall | Interruption] = [*self.interruptions(terminal), *stops]
        left_out = (each for each in self.left_out if each.terminal == terminal)
        return [*sorted(entries, key=lambda each: each.start), *left_out]

    def span(self) -> tuple[int, int]:
        """From the first ready time to the last leaving, within the selected times."""
        first = min((min(visit.vessel.ready, visit.stops[0].start) for visit in self.visits), default=0)
        last = max((visit.leaves for visit in self.visits), default=first) + 1
        first = first if self.since is None else max(first, self.since)
        last = last if self.until is None else min(last, self.until)
        return first, max(last, first + 1)

    def berths(self) -> dict[str, list[Berth]]:
        """By terminal. There are none for a lock or a bridge, and no more than there are vessels."""
        stops = [stop for visit in self._whole for stop in visit.stops]
        line_ups, is_whole = (
            self.line_ups(),
            len(self.visits) == len(self._whole) and len(self._terminals) == len(self.port.terminals),
        )
        return {
            name: self._berths_of(name, [stop for stop in stops if stop.terminal == name])
            for name, berths in self.port.berths.items()
            if name in line_ups or (is_whole and any(berths))
        }

    def _berths_of(self, terminal: str, stops: list[ShownCall]) -> list[Berth]:
        rows = berth_rows(self.port, terminal, stops, len(self._whole), self.span()[1])
        return [replace(row, pieces=[each for each in row.pieces if self._selects(each.stop)]) for row in rows]


def _period(clock: Clock, selection: Selection) -> tuple[int | None, int | None]:
    since = None if selection.since is None else step_at(clock, selection.since, "since")
    until = None if selection.until is None else step_at(clock, selection.until, "until")
    if since is not None and until is not None and until <= since:
        raise InputError(f"{option('until')}: {clock.time(until)} is not after {option('since')}, {clock.time(since)}")
    return since, until


def _latest_actual_time(port: Port) -> int | None:
    times = (time for vessel in port.vessels for call in vessel.calls for time in (call.started, call.finished))
    return max((time for time in times if time is not None), default=None)


def _named(kind: str, wanted: Sequence[str], known: Collection[str]) -> set[str]:
    """All, if none is wanted. Case and spacing count only where they tell two apart."""
    found = set()
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if not (matches := [name] if name in known else [each for each in known if name_key(each) == name_key(name)]):
            raise InputError(f"{option(kind)}: the port has no {kind[:-1]} {quoted(name)}{nearest(name, known)}")
        found.update(matches)
    return found or set(known)
