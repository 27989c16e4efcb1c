"""What if: how a plan differs from another, which may be of the port as it stood before a change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple

from ..common.errors import InputError, count
from ..common.text import aligned, printable
from ..common.wording import gap, in_a_row
from ..plans.figures import with_summary
from ..plans.model import Plan, Rotation
from ..plans.upgrade import is_ready_time_the_ports, upgraded
from ..plans.waits import CAUSES
from ..port.clock import Clock
from ..port.model import CallKey, Port, Vessel
from ..port.resources import KIND_WORDS
from .timetable import Timetable

_MOST_NAMED = 6
_COUNTS = "vessels", "calls", "left_out"
_LABELS = {
    "time_in_port": "In port",
    "left_out": "Left out",
    "cost_of_terminals": "The terminals' costs",
    "with_costs": "In port with all costs",
}
_OF_A_TERMINAL = {"idle": "idle", "cost": "cost"} | {f"{kind}_full": f"{kind} in use, %" for kind in KIND_WORDS}


@dataclass(frozen=True)
class _VesselFigures:
    calls: int
    time_in_port: int
    waiting: int | None
    late: int
    leaves: str


class _Times(NamedTuple):
    """Its times count from the port's start, since the two plans may count from different starts."""

    terminal: str
    start: int
    departure: int


class _Side:
    """A plan's own figures, since the port may have changed. Durations are in minutes, if steps have a length."""

    def __init__(self, port: Port, plan: Plan, name: str) -> None:
        if not plan.is_made:
            raise InputError(f"{name}: holds no calls to compare; its status is {plan.status}")
        self.name, self.plan, self._port = name, plan, port
        self._minutes = plan.step_minutes or port.step_minutes or 1
        self.leans_on_the_port = False
        self._vessels = {vessel.name: vessel for vessel in port.vessels}
        self.stays = {each.name: self._stay(each) for each in plan.vessels if each.calls}
        self.calls = {(each.name, call.name): call for each in plan.vessels for call in each.calls}
        parts = ("time_in_port", "handling", "sailing", "waiting")
        self.totals: dict[str, int | None] = {
            "vessels": len(self.stays),
            "calls": len(self.calls),
            "left_out": len(plan.left_out or []),
            **{part: self._length(getattr(plan.summary, part, None)) for part in parts},
            "time_in_port": sum(each.time_in_port for each in self.stays.values()),
            "late": sum(each.late for each in self.stays.values()),
        }
        summary = plan.summary
        self.terminals = (summary and summary.by_terminal) or {}
        self.has_terminal_costs = bool(summary and summary.cost_of_terminals is not None)

    def costs(self) -> dict[str, int | None]:
        if not (summary := self.plan.summary):
            return {"cost_of_terminals": None, "with_costs": None}
        of_terminals = summary.cost_of_terminals or 0
        in_all = summary.time_in_port + (summary.cost_of_lateness or 0) + of_terminals
        return {"cost_of_terminals": self._length(of_terminals), "with_costs": self._length(in_all)}

    def of_terminal(self, name: str) -> dict[str, int | None]:
        """Empty if it has no call there, or if the plan is of a release that did not record such figures."""
        if not (figures := self.terminals.get(name)):
            return {}
        full = {f"{kind}_full": percent for kind, percent in figures.full.items()}
        return {**full, "idle": self._length(figures.idle), "cost": self._length(figures.cost)}

    def _length(self, steps: int | None) -> int | None:
        return None if steps is None else steps * self._minutes

    def waiting(self, key: str) -> dict[str, int] | None:
        parts = getattr(self.plan.summary, key, None)
        return None if parts is None else {name: steps * self._minutes for name, steps in parts.items()}

    def times_of(self, key: CallKey) -> _Times | None:
        if (call := self.calls.get(key)) is None:
            return None
        return _Times(call.terminal, *map(self._since_the_ports_start, (call.start, call.departure)))

    def in_words(self, key: CallKey) -> dict[str, str] | None:
        if (call := self.calls.get(key)) is None:
            return None
        return {"terminal": call.terminal, "start": self._time(call.start), "departure": self._time(call.departure)}

    def _since_the_ports_start(self, step: int) -> int:
        """By the clock on the wall, unless both know their time zone."""
        start, moment = self._port.clock.moment(0), self.plan.moment(step)
        if not (start and moment):
            return step * self._minutes
        if not (start.tzinfo and moment.tzinfo):
            start, moment = start.replace(tzinfo=None), moment.replace(tzinfo=None)
        return (moment - start) // timedelta(minutes=1)

    def _stay(self, rotation: Rotation) -> _VesselFigures:
        # A vessel that is gone is taken to have come straight to its first call.
        gone = Vessel.model_construct(name=rotation.name, ready=rotation.calls[0].arrival, calls=[])
        self.leans_on_the_port |= is_ready_time_the_ports(rotation)
        rotation = upgraded(self._port, self.plan, self._vessels.get(rotation.name, gone), rotation)
        ready, leaves, waiting = rotation.ready or 0, rotation.leaves or 0, rotation.waiting
        if waiting is None and rotation.calls[0].idle is not None:
            waiting = sum(call.idle or 0 for call in rotation.calls)
        stay, late = (steps * self._minutes for steps in (leaves - ready, rotation.late or 0))
        return _VesselFigures(len(rotation.calls), stay, self._length(waiting), late, self._time(leaves))

    def _time(self, step: int) -> str:
        clock, moment = self._port.clock, self.plan.moment(step)
        if moment and moment.tzinfo and clock.origin and clock.zone:
            return Clock(clock.origin, 1, clock.zone).time((moment - clock.origin) / timedelta(minutes=1))
        return f"{moment:%a %d %H:%M}" if moment else clock.time(step)


class Comparison:
    """Each difference is this plan's figure less the other's."""

    def __init__(self, timetable: Timetable, other: Plan) -> None:
        port, plan = timetable.port, timetable.plan
        if other.step_minutes and not port.step_minutes:
            raise InputError(
                f"{other.source}: its steps are {other.step_minutes} min long, and the port's have no length"
            )
        self._this = _Side(port, with_summary(port, plan), plan.source)
        self._other = _Side(port, other, other.source)
        if self._this.has_terminal_costs or self._other.has_terminal_costs:
            for side in self._this, self._other:
                side.totals |= side.costs()
        self._clock = Clock(None, 1 if port.step_minutes else None)
        self._names = [name for name in {**self._this.stays, **self._other.stays} if timetable.selects_vessel(name)]
        self._names.sort(key=lambda name: -abs(self._change(name, "time_in_port") or 0))
        rank, calls = {name: at for at, name in enumerate(self._names)}, {**self._this.calls, **self._other.calls}
        differing = (key for key in calls if key[0] in rank and self._this.times_of(key) != self._other.times_of(key))
        self._calls = sorted(differing, key=lambda key: rank[key[0]])
        """Those that differ, in the order of their vessels."""

    def _shift(self, key: CallKey, time: str) -> int | None:
        return _less(*(getattr(side.times_of(key), time, None) for side in (self._this, self._other)))

    def _change(self, name: str, key: str) -> int | None:
        return _less(*(getattr(side.stays.get(name), key, None) for side in (self._this, self._other)))

    def _pairs(self, key: str) -> dict[str, tuple[int | None, int | None]]:
        this, other = self._this.waiting(key), self._other.waiting(key)
        if this is None or other is None:
            return {}
        pairs = {name: (this.get(name, 0), other.get(name, 0)) for name in {**this, **other}}
        return dict(sorted(pairs.items(), key=lambda item: -abs(item[1][0] - item[1][1])))

    def _terminal_pairs(self) -> Iterator[tuple[str, dict[str, tuple[int | None, int | None]]]]:
        for name in (each for each in self._this.terminals if each in self._other.terminals):
            this, other = self._this.of_terminal(name), self._other.of_terminal(name)
            yield name, {key: (this.get(key), other.get(key)) for key in {**this, **other}}

    def to_dict(self) -> dict[str, Any]:
        def compared(pairs: Mapping[str, tuple[int | None, int | None]]) -> dict[str, Any]:
            return {key: {"plan": a, "against": b, "difference": _less(a, b)} for key, (a, b) in pairs.items()}

        def vessel(name: str) -> dict[str, Any]:
            this, other = (side.stays.get(name) for side in (self._this, self._other))
            difference = {key: self._change(name, key) for key in ("calls", "time_in_port", "waiting", "late")}
            return {
                "name": name,
                "plan": this and asdict(this),
                "against": other and asdict(other),
                "difference": difference,
            }

        def call(key: CallKey) -> dict[str, Any]:
            return {
                "vessel": key[0],
                "call": key[1],
                "plan": self._this.in_words(key),
                "against": self._other.in_words(key),
                "difference": {time: self._shift(key, time) for time in ("start", "departure")},
            }

        return {
            "unit": "minutes" if self._clock.step_minutes else "steps",
            "totals": compared({key: (value, self._other.totals[key]) for key, value in self._this.totals.items()}),
            **{key: compared(self._pairs(key)) for key in ("waiting_by_cause", "waiting_by_terminal")},
            "by_terminal": {name: compared(pairs) for name, pairs in self._terminal_pairs()},
            "vessels": list(map(vessel, self._names)),
            "calls": list(map(call, self._calls)),
            "notes": list(self._notes()),
        }

    def lines(self, by_vessel: bool) -> Iterator[str]:
        this, other = self._this, self._other
        yield printable(f"{this.name} against {other.name}, in {self._clock.unit}")
        rows = [["", "This plan", "The other", "Difference"]]
        for key, value in this.totals.items():
            if value or other.totals[key]:
                rows.append(self._row(_LABELS.get(key, key.capitalize()), value, other.totals[key], key in _COUNTS))
        for cause, (a, b) in self._pairs("waiting_by_cause").items():
            rows += [self._row(f"Waiting: {CAUSES[cause].name if cause in CAUSES else cause}", a, b)] * (a != b)
        for terminal, (a, b) in self._pairs("waiting_by_terminal").items():
            rows += [self._row(f"Waiting at {terminal}", a, b)] * (a != b)
        yield from (f"  {line}" for line in aligned(rows))
        if by_vessel:
            yield ""
            yield from self._terminal_lines()
            yield from self._vessel_lines()
        if self._calls:
            vessels = count(len({vessel for vessel, _ in self._calls}), "vessel")
            yield from ("", f"The plans differ in {count(len(self._calls), 'call')} of {vessels}")
            yield from self._call_lines() if by_vessel else ()
        if notes := list(self._notes()):
            yield from ("", *map(printable, notes))

    def _shown(self, value: int | None, is_count: bool = False, is_signed: bool = False) -> str:
        if value is None:
            return "-"
        return "+" * (is_signed and value > 0) + (str(value) if is_count else self._clock.duration(value))

    def _row(self, label: str, this: int | None, other: int | None, is_count: bool = False) -> list[str]:
        difference = self._shown(_less(this, other), is_count, is_signed=True)
        return [printable(label), self._shown(this, is_count), self._shown(other, is_count), difference]

    def _terminal_lines(self) -> Iterator[str]:
        """The figures that differ."""
        rows = [
            self._row(f"{name}: {_OF_A_TERMINAL[key]}", this, other, is_count=key.endswith("_full"))
            for name, pairs in self._terminal_pairs()
            for key, (this, other) in pairs.items()
            if this != other
        ]
        if rows:
            yield from (f"  {line}" for line in aligned([["Terminal", "This plan", "The other", "Difference"], *rows]))
            yield ""

    def _vessel_lines(self) -> Iterator[str]:
        rows = [["Vessel", "In port", "The other", "Difference", "Waiting", "Late", "Calls", "Leaves", "The other"]]
        with_other_calls = {vessel for vessel, _ in self._calls}
        for name in self._names:
            this, other = self._this.stays.get(name), self._other.stays.get(name)
            if name not in with_other_calls and _are_alike(this, other):
                continue
            calls = (this.calls if this else 0) - (other.calls if other else 0)
            rows.append(
                [
                    *self._row(name, this.time_in_port if this else None, other.time_in_port if other else None),
                    *(self._shown(self._change(name, key), is_signed=True) for key in ("waiting", "late")),
                    self._shown(calls, is_count=True, is_signed=True),
                    *(each.leaves if each else "-" for each in (this, other)),
                ]
            )
        if len(rows) > 1:
            yield from (f"  {line}" for line in aligned(rows))
        if same := len(self._names) - len(rows) + 1:
            yield f"  {count(same, 'vessel')} with no difference"

    def _call_lines(self) -> Iterator[str]:
        rows = [["Vessel", "Call", "Starts", "The other", "Difference", "Ends", "The other"]]
        for key in self._calls:
            both = [side.in_words(key) or {} for side in (self._this, self._other)]
            terminals = list(dict.fromkeys(each["terminal"] for each in both if each))
            name = key[1] + (f" (at {terminals[0]}; the other at {terminals[1]})" if terminals[1:] else "")
            starts, ends = ([each.get(time, "-") for each in both] for time in ("start", "departure"))
            shift = self._shown(self._shift(key, "start"), is_signed=True)
            rows.append([printable(key[0]), printable(name), *starts, shift, *ends])
        yield from (f"  {line}" for line in aligned(rows))

    def _notes(self) -> Iterator[str]:
        """What the difference does not show."""
        for side, rival in (self._this, self._other), (self._other, self._this):
            if only := [" at ".join(each) for each in side.calls if each not in rival.calls]:
                yield f"Only {side.name} has {in_a_row(only, _MOST_NAMED)}, so the totals are not of the same work"
        if self._other.leans_on_the_port:
            yield f"{self._other.name} does not record when its vessels were ready, so that is taken from the port"
        for side in self._this, self._other:
            upper = side.plan.upper
            if upper and upper.status != "optimal" and upper.objective is not None:
                settled = side.plan.settled or 0
                how_far = "" if upper.bound is None else f", with a gap of {gap(upper.objective, upper.bound, settled)}"
                yield f"{side.name} is not proved the best{how_far}, so a small difference may be chance"


def _are_alike(this: _VesselFigures | None, other: _VesselFigures | None) -> bool:
    """The other plan may not know its waiting."""
    if not (this and other):
        return False
    return this == replace(other, waiting=this.waiting if other.waiting is None else other.waiting)


def _less(this: int | None, other: int | None) -> int | None:
    return None if this is None or other is None else this - other
