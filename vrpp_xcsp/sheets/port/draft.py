"""What the sheets say, in real time, before any rounding."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from typing import Any, Generic, NamedTuple, TypeVar

from ...common.errors import nearest, quoted
from ...common.typed import values
from ...common.typed.dates import Calendar
from ...common.typed.opening_hours import Week, open_share
from ...common.typed.words import name_key
from ...port.public import PublicPort
from ...port.resources import Kind
from ..tables.row import Row
from .dating import Dating, RecalledTime, Subject

T = TypeVar("T")
Supplies = dict[Kind, int]
"""Those of berths, metres and cranes that a row gives."""


@dataclass(frozen=True)
class Given(Generic[T]):
    """A value, and the row that gave it."""

    value: T
    row: Row


class Facts(NamedTuple):
    started: datetime | None
    finished: datetime | None
    done: bool


class WindowDraft(NamedTuple):
    earliest: datetime | None
    latest: datetime | None
    appointment: datetime | None
    """Service starts at just this time."""
    closed_by: str = "latest"
    """The column that gives `latest`."""

    @property
    def opens(self) -> datetime | None:
        return max(filter(None, [self.earliest, self.appointment]), default=None)


class ClosureDraft(NamedTuple):
    start: datetime
    end: datetime
    takes: Supplies
    row: int
    remark: str


class Pauses(NamedTuple):
    """Breaks or rests."""

    weekly: Week | None
    dated: tuple[tuple[datetime, datetime], ...]

    @property
    def share(self) -> float:
        """Of all the time."""
        return open_share(self.weekly) if self.weekly else 0


class ShiftDraft(NamedTuple):
    row: Row
    week: Week
    supplies: Supplies
    cost: float | None
    """Per hour of each call."""


class GridSpacing(NamedTuple):
    step: timedelta
    slot_length: timedelta


@dataclass(frozen=True)
class InForce:
    """What a plan in force knows, and a sheet may have lost with the rows of finished calls. Names are keys."""

    start: datetime
    ends: datetime
    ready: Mapping[str, datetime]
    stays: Mapping[tuple[str, str], list[tuple[datetime, datetime]]]
    """By vessel and terminal, the start and the end of each call."""
    spacing: GridSpacing | None
    """If it was chosen to fit appointments."""
    has_latest: bool
    """Whether a call in it had to end by some time."""
    times: dict[Subject, list[RecalledTime]]
    now: Callable[[tzinfo | None], datetime | None]
    """When it is replanned, if it is, by the clocks of a port with this time zone."""


@dataclass
class CallDraft:
    row: Row
    terminal: str
    handling: timedelta
    preferred: datetime | None
    preferences: list[int] | None
    waiting_utility: list[int] | None
    window: WindowDraft
    id: str | None
    sequence: int | None
    facts: Facts
    labels: dict[str, str]
    """For the handouts, by their keys in a port."""
    due: datetime | None
    """Of its voyage, if that is sooner than the vessel's."""
    cranes: int
    after: list[str] = field(default_factory=list)

    @property
    def earliest(self) -> datetime | None:
        return self.window.opens

    @property
    def latest(self) -> datetime | None:
        ends = self.window.latest, self.window.appointment and self.window.appointment + self.handling
        return min(filter(None, ends), default=None)

    @property
    def name(self) -> str:
        return self.id or self.terminal

    @property
    def times(self) -> list[datetime]:
        times = self.preferred, self.earliest, self.latest, self.facts.started, self.facts.finished
        return list(filter(None, times))


@dataclass(eq=False)
class VesselDraft:
    """One visit of a vessel to the port."""

    name: str
    """With the voyage, once its visits are told apart."""
    plain_name: str
    voyage: str
    rows: list[Row]
    ready: Given[datetime] | None = None
    """Its actual arrival, or else the expected one."""
    expected: datetime | None = None
    arrivals: dict[Row, datetime] = field(default_factory=dict)
    """The actual ones."""
    recalled_ready: datetime | None = None
    """In the plan in force."""
    due: Given[datetime] | None = None
    voyage_dues: dict[str, datetime] = field(default_factory=dict)
    """Those that are sooner than the visit's."""
    entry: Given[str] | None = None
    exit: Given[str] | None = None
    late_cost: Given[int] | None = None
    length: int | None = None
    operator: str | None = None
    rests: list[Pauses] = field(default_factory=list)
    calls: list[CallDraft] = field(default_factory=list)

    @property
    def row(self) -> Row:
        return self.rows[0]

    @property
    def ready_at(self) -> datetime | None:
        """The time from which the others in its rows get their day. They were typed before it really came."""
        return self.expected or (self.ready.value if self.ready else self.recalled_ready)

    @property
    def is_finished(self) -> bool:
        return all(row.is_finished for row in self.rows)

    @property
    def times(self) -> list[datetime]:
        return [given.value for given in (self.ready, self.due) if given]

    def voyage_of(self, row: Row) -> str:
        """Inbound and outbound calls may differ in it. An empty cell repeats the one above."""
        above = (each for each in reversed(self.rows) if each.number <= row.number and each.has("voyage"))
        return next((values.name(each.peek("voyage")) for each in above), self.voyage)

    def day(self, calendar: Calendar) -> date | None:
        """On which it is ready."""
        return calendar.local(self.ready_at).date() if self.ready_at else None


@dataclass
class TerminalDraft:
    name: str
    row: Row
    supplies: Supplies
    """It always has the berths."""
    opening_hours: Week | None = None
    windows: list[int] | None = None
    moves_per_hour: float | None = None
    changeover: timedelta = timedelta(0)
    breaks: Pauses | None = None
    cost: float | None = None
    """Per hour of each call."""
    slot_costs: list[int] | None = None
    smallest_call: int | None = None
    """In moves."""
    closures: list[ClosureDraft] = field(default_factory=list)
    shifts: list[ShiftDraft] = field(default_factory=list)

    @property
    def hours(self) -> Week | None:
        """When it is open: as given, or else in its shifts. None if always."""
        if self.opening_hours or not self.shifts:
            return self.opening_hours
        return [[period for shift in self.shifts for period in shift.week[day]] for day in range(7)]

    def amounts(self, kind: Kind) -> list[int]:
        """As its own row and its shifts give them."""
        return [own[kind] for own in (self.supplies, *(each.supplies for each in self.shifts)) if kind in own]

    def most(self, kind: Kind) -> int | None:
        """None if it sets no limit."""
        return max(self.amounts(kind), default=None)


@dataclass(kw_only=True)
class PortDraft:
    name: str
    description: str | None
    calendar: Calendar
    timezone: str | None
    start: datetime | None
    end: datetime | None
    step: timedelta
    slot_length: timedelta
    sets_spacing: bool
    """Whether the settings give the step or the slot length."""
    slots: int | None
    moves_per_hour: float | None
    vessel_cost: float | None
    """Per hour, in the unit of the terminals' costs."""
    in_force: InForce | None = None
    public: PublicPort | None = None
    """For an operator's own sheets, the terminals and the sailing times as the coordinator has them."""
    dating: Dating = field(default_factory=Dating)
    terminals: dict[str, TerminalDraft] = field(default_factory=dict)
    knows_terminals: bool = False
    """False if their table could not be read. One fault says so, and not one for each call."""
    sailing: dict[tuple[str, str], timedelta] = field(default_factory=dict)
    sailing_place: str = ""
    has_gate_cut_offs: bool = False
    """Whether the column `cut-off` is about cargo, and binds no call."""
    vessels: list[VesselDraft] = field(default_factory=list)

    @property
    def calls(self) -> list[CallDraft]:
        return [call for vessel in self.vessels for call in vessel.calls]

    def terminal_named(self, cell: Any) -> str:
        """As the terminals table spells it. Raises ValueError."""
        name = values.name(cell)
        if known := self.terminals.get(name_key(name)):
            return known.name
        if self.knows_terminals:
            hint = nearest(name, [each.name for each in self.terminals.values()])
            raise ValueError(f"unknown terminal {quoted(name)}{hint}")
        return name

    def limits(self, kind: Kind, terminal: Any) -> bool:
        """Whether the terminal that a cell names has only so many metres, or cranes."""
        draft = self.terminals.get(name_key(values.name(terminal)))
        return draft is not None and draft.most(kind) is not None

    def gates(self) -> set[str]:
        """The keys of the entries and exits."""
        return {name_key(gate.value) for vessel in self.vessels for gate in (vessel.entry, vessel.exit) if gate}
