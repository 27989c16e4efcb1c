"""From real time to whole steps. Every rounding errs on the safe side, so a plan can always be sailed."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from ...common import limits
from ...common.errors import quoted
from ...common.like_warnings import warn_about
from ...common.notices import NoticeKind
from ...common.typed.opening_hours import open_share
from ...common.typed.values import DAY, MINUTE
from ...port.model import quickest
from ...port.resources import Kind
from ..report import Faults
from .draft import CallDraft, Given, Pauses, PortDraft, TerminalDraft, VesselDraft
from .missed_deadlines import MissedDeadlines
from .slotwise import Slotwise
from .steps import Steps
from .time_grid import named_times

_NO_ROUTE = limits.LARGEST_TIME
_NEEDS_A_START = "so ready times or a start in settings are needed"
_ANY_CALL = DAY / 2
"""How long the last slot is taken to last in a port whose calls are not known."""
_LEAST_SHARE = 0.05
"""Of the time that pauses are taken to leave, where the number of slots is estimated."""


def in_steps(port: PortDraft, source: str, faults: Faults, is_due_soft: bool, is_partial: bool) -> dict[str, Any]:
    """The content of a JSON port. It means nothing if there are faults."""
    rounder = _Rounder(port, faults, is_due_soft, is_partial)
    vessels = [rounder.vessel(vessel) for vessel in port.vessels]
    rounder.deadlines.refuse_missed_ends()
    travel = rounder.travel(vessels)
    if faults:
        return {}
    slots = rounder.slot_count(vessels, travel)
    if not 1 <= slots <= limits.SLOTS:
        faults.add(f"{source}, settings: that makes {slots:,} slots; there must be 1 to {limits.SLOTS:,}")
        return {}
    edges = {each.name: rounder.edges(each, slots) for each in port.terminals.values()}
    services = (call["service"] for vessel in vessels for call in vessel["calls"])
    longest_call = max(services, default=_ANY_CALL // port.step)
    slotwise = {name: Slotwise(port, rounder.steps, own, longest_call) for name, own in edges.items()}
    terminals = {each.name: slotwise[each.name].terminal(each) for each in port.terminals.values()}
    if port.public:
        terminals = {each.name: each.model_dump() for each in port.public.terminals}
    longest = slotwise[max(edges, key=lambda name: edges[name][-1])]
    for vessel, draft in zip(vessels, port.vessels, strict=True):
        vessel["rests"] = list(dict.fromkeys(each for rests in draft.rests for each in longest.intervals(rests)))
        for call, call_draft in zip(vessel["calls"], draft.calls, strict=True):
            call["preferences"] = rounder.preferences(call_draft, edges[call_draft.terminal])
            call["latest"] = rounder.latest(draft, call_draft, terminals[call_draft.terminal]["breaks"])
    start = rounder.start and (
        rounder.start.astimezone(port.calendar.zone) if port.calendar.zone else port.calendar.local(rounder.start)
    )
    if port.public:
        return {**port.public.as_port_data(), "vessels": vessels}
    return {
        "name": port.name,
        "description": port.description,
        "start": start and start.isoformat(),
        "step_minutes": port.step // MINUTE,
        "timezone": port.timezone if start else None,
        "slots": slots,
        "slot_length": rounder.slot_length,
        "terminals": list(terminals.values()),
        "travel": travel,
        "vessels": vessels,
    }


class _Rounder:
    def __init__(self, port: PortDraft, faults: Faults, is_due_soft: bool, is_partial: bool) -> None:
        self._port = port
        self._faults = faults
        self._is_due_soft = is_due_soft
        self.slot_length = port.slot_length // port.step
        self._calls = port.calls
        self.steps = Steps(port)
        self.start = self.steps.start
        self.deadlines = MissedDeadlines(port, self.steps, is_partial)
        if self.start is None and not faults:
            for terminal in port.terminals.values():
                if terminal.hours or terminal.closures or terminal.breaks:
                    terminal.row.fault("terminal", f"is not always open, {_NEEDS_A_START}")
            for vessel in (each for each in port.vessels if each.rests):
                vessel.row.fault("rest", f"is given by the clock, {_NEEDS_A_START}")

    def travel(self, vessels: list[dict[str, Any]]) -> list[list[int]]:
        """Rounded up. A leg that is given one way holds both ways, and one that is not given goes by way of others."""
        port = self._port
        names = [terminal.name for terminal in port.terminals.values()]
        if len(names) > limits.TERMINALS:
            list(port.terminals.values())[-1].row.fault("terminal", f"more than the limit of {limits.TERMINALS}")
            return []
        given = {(b, a): time for (a, b), time in port.sailing.items()} | port.sailing
        direct = [
            [self.steps.lasting(given[a, b]) if (a, b) in given else _NO_ROUTE * (a != b) for b in names] for a in names
        ]
        times = np.where(np.array(direct) == _NO_ROUTE, quickest(direct), direct).tolist() if names else []
        times = port.public.travel if port.public else times
        self._refuse_missing_legs(vessels, names, times)
        return times

    def _refuse_missing_legs(self, vessels: list[dict[str, Any]], names: list[str], times: list[list[int]]) -> None:
        """Only those that some vessel may have to sail."""
        place = self._port.sailing_place
        number = {name: position for position, name in enumerate(names)}
        visited = ({each["entry"], each["exit"], *(call["terminal"] for call in each["calls"])} for each in vessels)
        needed = {pair for places in visited for pair in combinations(sorted(places - {None}), 2)}
        for a, b in sorted(needed):
            if place and a in number and b in number and times[number[a]][number[b]] == _NO_ROUTE:
                self._faults.add(f"{place}: no time from {quoted(a)} to {quoted(b)}, nor a way by others")

    def vessel(self, vessel: VesselDraft) -> dict[str, Any]:
        """Ready and handling go up, due goes down."""
        ready = self.steps.ready(vessel)
        if ready < 0 and not (vessel.recalled_ready or vessel.is_finished):
            name, message = quoted(vessel.name), "%s is ready before the start, so its time in port counts from there"
            warn_about(NoticeKind.ASSUMED, name, message, name, place=vessel.row.place)
        return {
            "name": vessel.name,
            "operator": vessel.operator,
            **({"ready": max(ready, 0)} if vessel.ready else {}),
            "due": self.deadlines.due(vessel, self._may_be_late(vessel)),
            "entry": self._gate("entry", vessel.entry),
            "exit": self._gate("exit", vessel.exit),
            "late_cost": vessel.late_cost and vessel.late_cost.value,
            "length": vessel.length,
            "calls": [self._call(call) for call in vessel.calls],
        }

    def _gate(self, key: str, gate: Given[str] | None) -> str | None:
        try:
            return self._port.terminal_named(gate.value) if gate else None
        except ValueError as error:
            if gate:
                gate.row.fault(key, f"{error}. An entry or exit must be in the terminals or the sailing table")
            return None

    def _call(self, call: CallDraft) -> dict[str, Any]:
        """Earliest goes up. So do all actual times, so that those which met still meet."""
        if any(later > earlier for earlier, later in pairwise(call.waiting_utility or [])):
            call.row.fault("waiting utility", "must never increase")
            call.waiting_utility = None
        return {
            "terminal": call.terminal,
            "service": self.steps.lasting(call.handling),
            "waiting_utility": call.waiting_utility,
            "id": call.id,
            "earliest": self.steps.earliest(call),
            "after": call.after,
            "cranes": call.cranes,
            "started": call.facts.started and self.steps.up(call.facts.started),
            "finished": call.facts.finished and self.steps.up(call.facts.finished),
            "done": call.facts.done,
            **call.labels,
        }

    def _may_be_late(self, vessel: VesselDraft) -> bool:
        return self._is_due_soft or vessel.late_cost is not None

    def latest(self, vessel: VesselDraft, call: CallDraft, breaks: Sequence[tuple[int, int]]) -> int | None:
        """Rounded down."""
        ends = [
            self.steps.latest(call, breaks),
            self.steps.down(call.due) if call.due and not self._may_be_late(vessel) else None,
        ]
        latest = min((each for each in ends if each is not None), default=None)
        return None if latest is None else max(latest, self.steps.earliest(call) or 0)

    def slot_count(self, vessels: list[dict[str, Any]], travel: list[list[int]]) -> int:
        """As set; else to the last time named, plus the longest rotation and twice the busiest terminal's work."""
        port = self._port
        if (given := self._given_slot_count()) is not None:
            return given
        resting = max((sum(each.share for each in vessel.rests) for vessel in port.vessels), default=0)
        rotation = self._longest_rotation(vessels, travel) / max(1 - 2 * resting, _LEAST_SHARE)
        busiest = max(map(self._steps_to_serve_all, port.terminals.values()), default=0)
        last = max(map(self.steps.up, named_times(port)), default=0)
        if not self._is_due_soft and all(each["due"] is not None and each["late_cost"] is None for each in vessels):
            return last // self.slot_length + 1
        rests = (end for vessel in port.vessels for each in vessel.rests for _, end in each.dated)
        last = max([last, *map(self.steps.up, rests)])
        if port.in_force:
            last = max(last, self.steps.up(port.in_force.ends))
        wanted = int(last + rotation + 2 * busiest) // self.slot_length
        return min(wanted, max(limits.SLOTS, last // self.slot_length))

    def _given_slot_count(self) -> int | None:
        """By the settings, or by a list with a preference for each slot."""
        port = self._port
        if port.slots is not None:
            return port.slots
        if port.end and self.start:
            return self.steps.since_start(port.end) // port.slot_length
        return next((len(call.preferences) for call in self._calls if call.preferences), None)

    def _longest_rotation(self, vessels: list[dict[str, Any]], travel: list[list[int]]) -> int:
        """In steps, if every leg were the longest and just missed a slot."""
        leg = max(time for row in travel for time in row if time != _NO_ROUTE) + self.slot_length
        rotations: list[int] = [
            sum(call["service"] + leg for call in vessel["calls"]) + leg * bool(vessel["entry"]) for vessel in vessels
        ]
        return max(rotations)

    def _steps_to_serve_all(self, terminal: TerminalDraft) -> float:
        """An estimate of how long the terminal takes for all its calls, with the times when it is closed."""
        visits = [
            (vessel, call) for vessel in self._port.vessels for call in vessel.calls if call.terminal == terminal.name
        ]
        work = Fraction(0)
        for vessel, call in visits:
            steps = self.steps.lasting(call.handling + terminal.changeover) + self.slot_length
            work += Fraction(steps, _side_by_side(terminal, vessel, call))
        week, breaks = terminal.hours or [], terminal.breaks or Pauses(None, ())
        share = (open_share(week) or 1) * max(1 - breaks.share, _LEAST_SHARE)
        periods = [*((each.start, each.end) for each in terminal.closures), *breaks.dated]
        closed = sum(self.steps.lasting(end - start) for start, end in periods) / 2
        closed += (DAY / self._port.step) * (1 + week.count([]) / 2) * (share < 1 or bool(terminal.shifts))
        return float(work) / share + closed

    def edges(self, terminal: TerminalDraft, slots: int) -> Sequence[int]:
        if terminal.windows and len(terminal.windows) != slots + 1:
            terminal.row.fault("windows", f"has {len(terminal.windows)} edges, and {slots} slots need {slots + 1}")
        elif terminal.windows:
            return terminal.windows
        return range(0, (slots + 1) * self.slot_length, self.slot_length)

    def preferences(self, call: CallDraft, edges: Sequence[int]) -> list[int] | None:
        """A preferred time is worth 0, and each step away from it costs 1."""
        if call.preferred:
            preferred = round(self.steps.since_start(call.preferred) / self._port.step)
            return [-abs(edge - preferred) for edge in edges[1:]]
        if call.preferences and len(call.preferences) != len(edges) - 1:
            call.row.fault("preferences", f"has {len(call.preferences)} values for {len(edges) - 1} slots")
            return None
        return call.preferences


def _side_by_side(terminal: TerminalDraft, vessel: VesselDraft, call: CallDraft) -> int:
    """How many such calls the terminal can serve at once, in its weakest shift."""
    needs: dict[Kind, int | None] = {"berths": 1, "quay": vessel.length, "cranes": call.cranes}
    return max(min(amount // need for kind, need in needs.items() if need for amount in terminal.amounts(kind)), 1)
