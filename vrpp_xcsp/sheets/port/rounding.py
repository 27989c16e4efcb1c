"""From real time to whole steps. Every rounding errs on the safe side, so a plan can always be sailed."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from ...common import limits
from ...common.errors import quoted
from ...common.like_warnings import warn_about
from ...common.notices import NoticeKind
from ...common.time_zones import instant
from ...common.typed.opening_hours import open_share
from ...common.typed.values import DAY, MINUTE
from ...port.model import quickest
from ..report import Faults
from .draft import CallDraft, Given, PortDraft, TerminalDraft, VesselDraft
from .missed_deadlines import MissedDeadlines
from .steps import Steps
from .time_grid import named_times

_NO_ROUTE = limits.LARGEST_TIME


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
    for vessel, draft in zip(vessels, port.vessels, strict=True):
        for call, call_draft in zip(vessel["calls"], draft.calls, strict=True):
            call["preferences"] = rounder.preferences(call_draft, edges[call_draft.terminal])
    longest_call = max(call["service"] for vessel in vessels for call in vessel["calls"])
    start = rounder.start and (
        rounder.start.astimezone(port.calendar.zone) if port.calendar.zone else port.calendar.local(rounder.start)
    )
    return {
        "name": port.name,
        "description": port.description,
        "start": start and start.isoformat(),
        "step_minutes": port.step // MINUTE,
        "timezone": port.timezone if start else None,
        "slots": slots,
        "slot_length": rounder.slot_length,
        "terminals": [
            {
                "name": each.name,
                "capacity": rounder.capacity(each, edges[each.name], longest_call),
                "windows": each.windows,
            }
            for each in port.terminals.values()
        ],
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
        self._steps = Steps(port)
        self.start = self._steps.start
        self.deadlines = MissedDeadlines(port, self._steps, is_partial)
        if self.start is None and not faults:
            for terminal in port.terminals.values():
                if terminal.opening_hours or terminal.closures:
                    terminal.row.fault(
                        "terminal", "is not always open, so ready times or a start in settings are needed"
                    )

    def travel(self, vessels: list[dict[str, Any]]) -> list[list[int]]:
        """Rounded up. A leg that is given one way holds both ways, and one that is not given goes by way of others."""
        port = self._port
        names = [terminal.name for terminal in port.terminals.values()]
        if len(names) > limits.TERMINALS:
            list(port.terminals.values())[-1].row.fault("terminal", f"more than the limit of {limits.TERMINALS}")
            return []
        given = {(b, a): time for (a, b), time in port.sailing.items()} | port.sailing
        direct = [
            [self._steps.lasting(given[a, b]) if (a, b) in given else _NO_ROUTE * (a != b) for b in names]
            for a in names
        ]
        times = np.where(np.array(direct) == _NO_ROUTE, quickest(direct), direct).tolist() if names else []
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
        ready = self._steps.ready(vessel)
        if ready < 0 and not (vessel.recalled_ready or vessel.is_finished):
            name, message = quoted(vessel.name), "%s is ready before the start, so its time in port counts from there"
            warn_about(NoticeKind.ASSUMED, name, message, name, place=vessel.row.place)
        is_soft = self._is_due_soft or vessel.late_cost is not None
        return {
            "name": vessel.name,
            **({"ready": max(ready, 0)} if vessel.ready else {}),
            "due": self.deadlines.due(vessel, is_soft),
            "entry": self._gate("entry", vessel.entry),
            "exit": self._gate("exit", vessel.exit),
            "late_cost": vessel.late_cost and vessel.late_cost.value,
            "calls": [self._call(call, is_soft) for call in vessel.calls],
        }

    def _gate(self, key: str, gate: Given[str] | None) -> str | None:
        try:
            return self._port.terminal_named(gate.value) if gate else None
        except ValueError as error:
            if gate:
                gate.row.fault(key, f"{error}. An entry or exit must be in the terminals or the sailing table")
            return None

    def _call(self, call: CallDraft, is_due_soft: bool) -> dict[str, Any]:
        """Earliest goes up, and latest down. Actual times all go up, so that those which met still meet."""
        if any(later > earlier for earlier, later in pairwise(call.waiting_utility or [])):
            call.row.fault("waiting utility", "must never increase")
            call.waiting_utility = None
        earliest, latest = self._steps.earliest(call), self._steps.latest(call)
        if call.due and not is_due_soft:
            latest = self._steps.down(call.due) if latest is None else min(latest, self._steps.down(call.due))
        return {
            "terminal": call.terminal,
            "service": self._steps.lasting(call.handling),
            "waiting_utility": call.waiting_utility,
            "id": call.id,
            "earliest": earliest,
            "latest": None if latest is None else max(latest, earliest or 0),
            "after": call.after,
            "started": call.facts.started and self._steps.up(call.facts.started),
            "finished": call.facts.finished and self._steps.up(call.facts.finished),
            "done": call.facts.done,
            **call.labels,
        }

    def slot_count(self, vessels: list[dict[str, Any]], travel: list[list[int]]) -> int:
        """As set; else to the last time named, plus the longest rotation and twice the busiest terminal's work."""
        port = self._port
        if (given := self._given_slot_count()) is not None:
            return given
        rotation = self._longest_rotation(vessels, travel)
        busiest = max(map(self._steps_to_serve_all, port.terminals.values()), default=0)
        last = max(map(self._steps.up, named_times(port)), default=0)
        if not self._is_due_soft and all(each["due"] is not None and each["late_cost"] is None for each in vessels):
            return last // self.slot_length + 1
        if port.in_force:
            last = max(last, self._steps.up(port.in_force.ends))
        wanted = int(last + rotation + 2 * busiest) // self.slot_length
        return min(wanted, max(limits.SLOTS, last // self.slot_length))

    def _given_slot_count(self) -> int | None:
        """By the settings, or by a list with a preference for each slot."""
        port = self._port
        if port.slots is not None:
            return port.slots
        if port.end and self.start:
            return self._steps.since_start(port.end) // port.slot_length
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
        calls = (call for call in self._calls if call.terminal == terminal.name)
        work = sum(self._steps.lasting(call.handling) + self.slot_length for call in calls)
        week = terminal.opening_hours or []
        share = open_share(week) or 1
        closed = sum(self._steps.lasting(end - start) for start, end, *_ in terminal.closures) / 2
        closed += (DAY / self._port.step) * (1 + week.count([]) / 2) * (share < 1)
        return work / max(terminal.berths, 1) / share + closed

    def edges(self, terminal: TerminalDraft, slots: int) -> Sequence[int]:
        if terminal.windows and len(terminal.windows) != slots + 1:
            terminal.row.fault("windows", f"has {len(terminal.windows)} edges, and {slots} slots need {slots + 1}")
        elif terminal.windows:
            return terminal.windows
        return range(0, (slots + 1) * self.slot_length, self.slot_length)

    def preferences(self, call: CallDraft, edges: Sequence[int]) -> list[int] | None:
        """A preferred time is worth 0, and each step away from it costs 1."""
        if call.preferred:
            preferred = round(self._steps.since_start(call.preferred) / self._port.step)
            return [-abs(edge - preferred) for edge in edges[1:]]
        if call.preferences and len(call.preferences) != len(edges) - 1:
            call.row.fault("preferences", f"has {len(call.preferences)} values for {len(edges) - 1} slots")
            return None
        return call.preferences

    def capacity(self, terminal: TerminalDraft, edges: Sequence[int], longest_call: int) -> int | list[int]:
        """A slot has the fewest berths that are free at any time until the next. The last lasts for any call."""
        if self.start is None or not (terminal.closures or terminal.opening_hours):
            return terminal.berths
        step = self._port.step.total_seconds()
        bounds = np.array([*edges[1:], edges[-1] + longest_call]) * step
        closures = [each[:3] for each in terminal.closures]
        closures += self._outside_opening_hours(terminal, self.start + timedelta(seconds=bounds[-1]))
        periods = [
            (self._steps.since_start(a).total_seconds(), self._steps.since_start(b).total_seconds(), n)
            for a, b, n in closures
        ]
        instants = np.unique([*bounds[:-1], *(start for start, _, _ in periods if bounds[0] < start < bounds[-1])])
        taken = np.zeros(len(instants), dtype=np.int64)
        for start, end, berths in periods:
            taken[slice(*instants.searchsorted([start, end]))] += berths
        most_taken = np.maximum.reduceat(taken, instants.searchsorted(bounds[:-1]))
        free: list[int] = np.maximum(terminal.berths - most_taken, 0).tolist()
        return free[0] if len(set(free)) == 1 else free

    def _outside_opening_hours(self, terminal: TerminalDraft, end: datetime) -> list[tuple[datetime, datetime, int]]:
        """Opening hours follow the local clock. An hour that comes twice or never counts as closed if in doubt."""
        if not terminal.opening_hours or self.start is None:
            return []
        calendar = self._port.calendar

        def readings(local: datetime) -> list[datetime]:
            return [instant(local.replace(tzinfo=calendar.zone, fold=fold), None) for fold in (0, 1)]

        first_midnight = datetime.combine(calendar.local(self.start), time()) - DAY
        days = min((end - self.start).days, 20 * limits.SLOTS) + 4
        periods = sorted(
            (opens := first_midnight + day * DAY + a, opens + ((b - a) % DAY or DAY))
            for day in range(days)
            for a, b in terminal.opening_hours[(first_midnight.weekday() + day) % 7]
        )
        closed, open_until = [], first_midnight
        for opens, closes in [*periods, (first_midnight + days * DAY,) * 2]:
            if opens > open_until:
                closed.append((min(readings(open_until)), max(readings(opens)), terminal.berths))
            open_until = max(open_until, closes)
        return closed
