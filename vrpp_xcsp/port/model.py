"""A port: its terminals, the sailing times between them, and the vessels with their calls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Discriminator, Field, PrivateAttr, Tag, ValidationInfo, model_validator

from ..common import limits
from ..common.errors import InputError, count, nearest, quoted
from ..common.identifiers import digest
from ..common.option_names import option
from ..common.schemas import Name, Schema
from .clock import Clock
from .from_sheet import FromSheet, Grid
from .translation import Model, Objective


def _moment(value: object) -> object:
    try:
        return datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("should be a date and time such as 2026-03-14T06:00") from None


def _pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("should be two steps, from and until, such as [20, 28]")
    return tuple(value)


K = TypeVar("K")
V = TypeVar("V")

Time = Annotated[int, Field(ge=0, le=limits.LARGEST_TIME)]
ActualTime = Annotated[int, Field(ge=-limits.LARGEST_TIME, le=limits.LARGEST_TIME)]
"""It may lie before the port's start."""
Duration = Annotated[int, Field(ge=1, le=limits.LARGEST_TIME)]
Berths = Annotated[int, Field(ge=0, le=limits.VESSELS)]
Utility = Annotated[int, Field(ge=-limits.LARGEST_UTILITY, le=limits.LARGEST_UTILITY)]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Cost = Annotated[int, Field(ge=0, le=limits.LARGEST_UTILITY)]
Amount = Annotated[int, Field(ge=0, le=limits.LARGEST_AMOUNT)]
_ONE_OR_EACH = Discriminator(lambda value: "each" if isinstance(value, list) else "one")
Capacity = Annotated[Annotated[Berths, Tag("one")] | Annotated[list[Berths], Tag("each")], _ONE_OR_EACH]
Supply = Annotated[Annotated[Amount, Tag("one")] | Annotated[list[Amount], Tag("each")], _ONE_OR_EACH]
"""One number, or one for each slot."""
Interval = Annotated[tuple[Time, Time], BeforeValidator(_pair)]
"""From and until."""
Note = Annotated[tuple[Time, Time, str], BeforeValidator(lambda value: tuple(value) if type(value) is list else value)]
"""From, until and a text."""

ANY_NUMBER = limits.VESSELS
"""The berths of a terminal at which only the length of the quay counts."""

CallKey = tuple[str, str]
"""The names of a vessel and of its call."""
IF_IT_IS_MISSED = f"If that is so, {option('partial')} plans the other calls"
FOR_HANDOUTS = ("voyage", "moves", "discharge", "load", "note")


class _Cache(dict[K, V]):
    """Comparing two ports looks at what they have cached too, and arrays give no single truth value."""

    def __eq__(self, other: object) -> bool:
        return self is other


class _WithSheetRow(Schema):
    _from_sheet: FromSheet = PrivateAttr(default_factory=FromSheet)

    @property
    def from_sheet(self) -> FromSheet:
        return self._from_sheet

    def keep(self, from_sheet: FromSheet) -> None:
        self._from_sheet = from_sheet


class Terminal(_WithSheetRow):
    name: Name
    capacity: Capacity
    windows: list[Time] | None = None
    quay: Supply | None = None
    """Its metres, which the lengths of the vessels that hold a berth share."""
    cranes: Supply | None = None
    changeover: Time = 0
    """For so long after a departure, the berth and its metres stay held."""
    breaks: Annotated[list[Interval], Field(max_length=limits.SLOTS)] = Field(default=[])
    """No call starts in one, and a call that is under way pauses."""
    slot_costs: list[Cost] | None = None
    """For each call in each slot that starts before it departs."""
    notes: list[Note] = Field(default=[])
    """The handouts show these, such as why it is closed."""

    @model_validator(mode="before")
    @classmethod
    def _berths_by_default(cls, data: Any) -> Any:
        has_quay = isinstance(data, dict) and data.get("quay") is not None
        return {"capacity": ANY_NUMBER, **data} if has_quay else data

    @property
    def counts_berths(self) -> bool:
        """If not, its capacity only says when it is closed."""
        return ANY_NUMBER not in (self.capacity if isinstance(self.capacity, list) else [self.capacity])


class Call(_WithSheetRow):
    terminal: Name
    service: Duration
    preferences: list[Utility] | None = None
    waiting_utility: Annotated[list[Utility], Field(min_length=1)] | None = None
    id: Name | None = None
    earliest: Time | None = None
    """Service starts no sooner."""
    latest: Time | None = None
    """Service ends no later."""
    after: list[Name] = Field(default=[])
    """The vessel's calls that come before it, not necessarily right before."""
    cranes: Amount = 1
    """From its start to its departure."""
    started: ActualTime | None = None
    """When service really began. It need not be a slot's edge."""
    finished: ActualTime | None = None
    done: bool = False
    """It is over, at a time that is not given."""

    # The handouts show these, and no plan depends on them.
    voyage: Text | None = None
    moves: Text | None = None
    discharge: Text | None = None
    load: Text | None = None
    note: Text | None = None

    @property
    def sequence(self) -> int | None:
        return self.from_sheet.sequence

    @property
    def has_facts(self) -> bool:
        return self.started is not None or self.finished is not None or self.done

    @property
    def name(self) -> str:
        """Within its vessel."""
        return self.id or self.terminal

    def preference(self, slot: int) -> int:
        return self.preferences[slot - 1] if self.preferences else 0

    def utility_of_waiting(self, steps: int) -> int:
        listed = self.waiting_utility
        return listed[min(steps, len(listed) - 1)] if listed else -steps


class OpenCall(Call):
    """Of a port that is being replanned, where the vessel's past bars more than its ready time can say."""

    soonest: int
    booked: int | None = None
    """A start that it may keep all the same."""


class AnnouncedCall(Call):
    """As a coordinator knows it. The rules that its operator keeps to itself show only in the slots that they leave."""

    possible: list[int]


class Vessel(_WithSheetRow):
    name: Name
    operator: Name | None = None
    """Whose it is, which matters only where operators plan apart. By default it is its own."""
    ready: Time = 0
    due: Time | None = None
    entry: Name | None = None
    """Where it is at `ready`."""
    exit: Name | None = None
    """Where it must end."""
    late_cost: Cost | None = None
    """For each step by which it leaves after `due`, which is then no hard rule."""
    length: Amount | None = None
    """In metres. Without one it takes none of a quay."""
    rests: Annotated[list[Interval], Field(max_length=limits.SLOTS)] = Field(default=[])
    """None of its calls overlaps one."""
    calls: Annotated[list[Call], Field(min_length=1, max_length=limits.TERMINALS)]

    @property
    def hard_due(self) -> int | None:
        return self.due if self.late_cost is None else None

    def predecessors(self) -> dict[str, set[str]]:
        """By call, all that must come before it. Raises CycleError."""
        before: dict[str, set[str]] = {}
        listed = {call.name: call.after for call in self.calls}
        for name in TopologicalSorter(listed).static_order() if any(listed.values()) else listed:
            before[name] = set(listed[name]).union(*(before[each] for each in listed[name]))
        return before

    def with_only(self, calls: Sequence[Call]) -> Vessel:
        """They keep their order, also where it ran by way of another call."""
        before, names = self.predecessors(), {call.name for call in calls}
        kept = [call.model_copy(update={"after": sorted(before[call.name] & names)}) for call in calls]
        return self.model_copy(update={"calls": kept})


class Port(Schema):
    format: Literal["vrpp-port/1"] = "vrpp-port/1"
    name: Annotated[str, Field(max_length=1000)] = "port"
    description: str | None = None
    start: Annotated[datetime, BeforeValidator(_moment)] | None = None
    step_minutes: Annotated[int, Field(ge=1, le=1440)] | None = None
    timezone: str | None = None
    slots: Annotated[int, Field(ge=1, le=limits.SLOTS)]
    slot_length: Annotated[int, Field(ge=1, le=limits.WINDOW_STEPS)] | None = None
    terminals: Annotated[list[Terminal], Field(min_length=1, max_length=limits.TERMINALS)]
    travel: list[list[Time]]
    vessels: Annotated[list[Vessel], Field(min_length=1, max_length=limits.VESSELS)]

    _grid: Grid[Port] = PrivateAttr(default_factory=Grid)

    @property
    def grid(self) -> Grid[Port]:
        return self._grid

    def keep(self, grid: Grid[Port]) -> None:
        self._grid = grid

    @cached_property
    def terminal_number(self) -> dict[str, int]:
        return {terminal.name: number for number, terminal in enumerate(self.terminals)}

    def terminal(self, name: str) -> Terminal:
        return self.terminals[self.terminal_number[name]]

    def by_slot(self, supply: int | list[int]) -> list[int]:
        """For the slots 1 to P, at positions 0 to P-1."""
        return supply if isinstance(supply, list) else [supply] * self.slots

    @cached_property
    def edges(self) -> dict[str, Sequence[int]]:
        """By terminal, its P+1 window edges. Service in slot k starts at edge k."""
        length = self.slot_length or 1
        even = range(0, (self.slots + 1) * length, length)
        return {terminal.name: terminal.windows or even for terminal in self.terminals}

    @cached_property
    def starts(self) -> dict[str, NDArray[np.int64]]:
        """By terminal, when service starts in slots 1 to P, at positions 0 to P-1."""
        return _Cache((name, np.array(edges[1:], dtype=np.int64)) for name, edges in self.edges.items())

    @cached_property
    def closed_so_far(self) -> dict[str, NDArray[np.int64]]:
        """By terminal, at position k: how many of the slots 1 to k are closed. It is a part of the released API."""
        return _Cache((name, np.cumsum([0, *(each == 0 for each in berths)])) for name, berths in self.berths.items())

    @cached_property
    def berths(self) -> dict[str, list[int]]:
        """By terminal, its capacity in slots 1 to P, at positions 0 to P-1."""
        return {each.name: self.by_slot(each.capacity) for each in self.terminals}

    @cached_property
    def quickest_travel(self) -> list[list[int]]:
        return quickest(self.travel)

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return _Cache()

    def remember(self, key: Hashable, derive: Callable[[], V]) -> V:
        """Something that follows from the port, worked out once. It must not be changed."""
        if key not in self._derived:
            self._derived[key] = derive()
        derived: V = self._derived[key]
        return derived

    def sailing(self, origin: str, destination: str, model: Model = "sailable") -> int:
        times = self.quickest_travel if model == "sailable" else self.travel
        return times[self.terminal_number[origin]][self.terminal_number[destination]]

    @cached_property
    def default_objective(self) -> Objective:
        calls = (call for vessel in self.vessels for call in vessel.calls)
        return "preference" if any(call.preferences for call in calls) else "port-time"

    @property
    def has_facts(self) -> bool:
        return any(call.has_facts for vessel in self.vessels for call in vessel.calls)

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.start, self.step_minutes, self.timezone)

    @cached_property
    def fingerprint(self) -> str:
        """The same for ports whose upper layers are the same."""
        of_calls = {"__all__": {"waiting_utility", *FOR_HANDOUTS}}
        unused: dict[str, Any] = {"vessels": {"__all__": {"operator": True, "calls": of_calls}}}
        content = self.model_dump_json(include={"vessels", "travel"}, exclude=unused, exclude_defaults=True)
        layout = repr([(name, list(edges), self.berths[name]) for name, edges in self.edges.items()])
        rules = (
            each.model_dump(exclude={"capacity", "windows", "notes"}, exclude_defaults=True) for each in self.terminals
        )
        return digest(content + layout + "".join(repr(each) for each in rules if each.keys() != {"name"}))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Without what was derived, which an update would make untrue."""
        copy = super().model_copy(update=update, deep=deep)
        for key in set(vars(copy)) - set(type(self).model_fields):
            del vars(copy)[key]
        if update:
            copy.keep(Grid())
        return copy

    def with_vessels(self, vessels: Sequence[Vessel]) -> Port:
        shared = {key: getattr(self, key) for key in Port.model_fields if key != "format"}
        return Port.model_construct(**{**shared, "vessels": vessels})

    def without(self, left_out: Collection[CallKey]) -> Port:
        return self._with_calls(lambda key: key not in left_out) if left_out else self

    def only(self, kept: Collection[CallKey]) -> Port:
        return self._with_calls(set(kept).__contains__)

    def _with_calls(self, is_kept: Callable[[CallKey], bool]) -> Port:
        """A vessel goes with the last of its calls."""
        vessels = []
        for vessel in self.vessels:
            if calls := [call for call in vessel.calls if is_kept((vessel.name, call.name))]:
                vessels.append(vessel if len(calls) == len(vessel.calls) else vessel.with_only(calls))
        return self.with_vessels(vessels)

    def with_late_cost(self, cost: int | None) -> Port:
        """Each vessel that has a due time and no late cost gets this one."""
        if cost is None or all(vessel.hard_due is None for vessel in self.vessels):
            return self
        soft = [each if each.hard_due is None else each.model_copy(update={"late_cost": cost}) for each in self.vessels]
        port = self.with_vessels(soft)
        port.keep(self.grid)
        return port

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        is_partial = bool(info.context and info.context.get("partial"))
        if faults := [*self._clock_faults(), *self._terminal_faults(), *self._vessel_faults(is_partial)]:
            raise InputError(*faults)
        return self

    def _clock_faults(self) -> Iterator[str]:
        if self.start and not self.step_minutes:
            yield "step_minutes: is needed with a start"
        elif self.timezone and not self.start:
            yield "start: is needed with a timezone"
        else:
            try:
                last_edge = max(max(edges) for edges in self.edges.values())
                longest = max((call.service for vessel in self.vessels for call in vessel.calls), default=0)
                named = [
                    max(v.ready, v.due or 0, *(max(c.earliest or 0, c.latest or 0) for c in v.calls))
                    for v in self.vessels
                ]
                actual = [0, *(time or 0 for v in self.vessels for c in v.calls for time in (c.started, c.finished))]
                named += [until for vessel in self.vessels for _, until in vessel.rests]
                named += [max(note[:2]) for terminal in self.terminals for note in terminal.notes]
                last_break = max((until for each in self.terminals for _, until in each.breaks), default=0)
                longest += max(each.changeover for each in self.terminals)
                self.clock.time(max([max(last_edge, last_break, *actual) + longest, *named]))
                self.clock.time(min(actual))
            except ValueError as error:
                yield f"start, timezone: {error}"
            except OverflowError:
                yield "start, step_minutes: the port's times run past the year 9999"

    def _terminal_faults(self) -> Iterator[str]:
        yield from _repeats("terminals", [terminal.name for terminal in self.terminals], "has two entries")
        for number, terminal in enumerate(self.terminals):
            place = f"terminals[{number}] ({quoted(terminal.name)})"
            for key in "capacity", "quay", "cranes", "slot_costs":
                if isinstance(values := getattr(terminal, key), list) and len(values) != self.slots:
                    yield f"{place}.{key}: has {count(len(values), 'value')} for {self.slots} slots"
            yield from _interval_faults(f"{place}.breaks", terminal.breaks)
            for earlier, later in pairwise(sorted(terminal.breaks)):
                if later[0] < earlier[1]:
                    yield f"{place}.breaks: {list(earlier)} and {list(later)} overlap"
            if terminal.windows is None:
                if self.slot_length is None:
                    yield f"{place}: has no windows, so slot_length is needed"
            elif len(terminal.windows) != self.slots + 1:
                yield f"{place}.windows: has {len(terminal.windows)} edges, and needs {self.slots + 1}"
            elif not all(0 < end - start <= limits.WINDOW_STEPS for start, end in pairwise(terminal.windows)):
                yield f"{place}.windows: each edge must be 1 to {limits.WINDOW_STEPS:,} steps after the last"
        size = len(self.terminals)
        if len(self.travel) != size:
            yield f"travel: has {count(len(self.travel), 'row')} for {count(size, 'terminal')}"
        for number, row in enumerate(self.travel[:size]):
            if len(row) != size:
                yield f"travel[{number}]: has {count(len(row), 'value')} for {count(size, 'terminal')}"
            elif row[number]:
                yield f"travel[{number}][{number}]: from a terminal to itself must be 0"

    def _vessel_faults(self, is_partial: bool) -> Iterator[str]:
        yield from _repeats("vessels", [vessel.name for vessel in self.vessels], "has two entries")
        if sum(len(vessel.calls) for vessel in self.vessels) > limits.CALLS:
            yield f"vessels: more calls than the limit of {limits.CALLS:,}"
            return
        for number, vessel in enumerate(self.vessels):
            place = f"vessels[{number}] ({quoted(vessel.name)})"
            if vessel.hard_due is not None and vessel.hard_due < vessel.ready and not is_partial:
                yield f"{place}.due: {vessel.due} is before ready, {vessel.ready}. {IF_IT_IS_MISSED}"
            for key, name in ("entry", vessel.entry), ("exit", vessel.exit):
                if name is not None and name not in self.terminal_number:
                    yield f"{place}.{key}: unknown terminal {quoted(name)}{nearest(name, self.terminal_number)}"
            yield from _interval_faults(f"{place}.rests", vessel.rests)
            yield from _order_faults(f"{place}.calls", vessel)
            for position, call in enumerate(vessel.calls):
                at = f"{place}.calls[{position}]"
                if call.terminal not in self.terminal_number:
                    suggestion = nearest(call.terminal, self.terminal_number)
                    yield f"{at}.terminal: unknown terminal {quoted(call.terminal)}{suggestion}"
                if call.latest is not None and call.latest < (call.earliest or 0):
                    yield f"{at}.latest: {call.latest} is before earliest, {call.earliest}"
                if call.preferences is not None and len(call.preferences) != self.slots:
                    yield f"{at}.preferences: has {count(len(call.preferences), 'value')} for {self.slots} slots"
                if any(later > earlier for earlier, later in pairwise(call.waiting_utility or [])):
                    yield f"{at}.waiting_utility: must never increase"


def _interval_faults(place: str, intervals: list[tuple[int, int]]) -> Iterator[str]:
    for position, (since, until) in enumerate(intervals):
        if until <= since:
            yield f"{place}[{position}]: must end after it starts, but is from {since} until {until}"


def _order_faults(place: str, vessel: Vessel) -> Iterator[str]:
    names = [call.name for call in vessel.calls]
    faults = list(_repeats(place, names, "is called at twice; give each such call an id of its own"))
    for position, call in enumerate(vessel.calls):
        unknown = (each for each in call.after if each not in names)
        faults += [
            f"{place}[{position}].after: the vessel has no call {quoted(each)}{nearest(each, names)}"
            for each in unknown
        ]
    yield from faults
    if not faults:
        try:
            vessel.predecessors()
        except CycleError as error:
            yield f"{place}: after goes round in a circle: {' before '.join(map(quoted, error.args[1]))}"


def quickest(travel: list[list[int]]) -> list[list[int]]:
    """Sailing times by way of other terminals, wherever that is quicker."""
    times = np.array(travel)
    for via in range(len(times)):
        times = np.minimum(times, times[:, via, None] + times[via])
    result: list[list[int]] = times.tolist()
    return result


def _repeats(place: str, names: list[str], fault: str) -> Iterator[str]:
    return (f"{place}: {quoted(name)} {fault}" for name, times in Counter(names).items() if times > 1)
