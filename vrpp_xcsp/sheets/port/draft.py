"""What the sheets say, in real time, before any rounding."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, Generic, NamedTuple, TypeVar

from ...common.errors import nearest, quoted
from ..cells import values
from ..cells.dates import Calendar
from ..cells.opening_hours import Week
from ..cells.words import name_key
from ..tables.row import Row

T = TypeVar("T")


@dataclass(frozen=True)
class Given(Generic[T]):
    """A value, and the row that gave it."""

    value: T
    row: Row


class Facts(NamedTuple):
    started: datetime | None
    finished: datetime | None
    done: bool


@dataclass(frozen=True)
class InForce:
    """What a plan in force knows, and a sheet may have lost with the rows of finished calls. Names are keys."""

    start: datetime
    ends: datetime
    ready: Mapping[str, datetime]
    stays: Mapping[tuple[str, str], list[tuple[datetime, datetime]]]
    """By vessel and terminal, the start and the end of each call."""


@dataclass
class CallDraft:
    row: Row
    terminal: str
    handling: timedelta
    preferred: datetime | None
    preferences: list[int] | None
    waiting_utility: list[int] | None
    earliest: datetime | None
    latest: datetime | None
    id: str | None
    sequence: int | None
    facts: Facts
    after: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.id or self.terminal


@dataclass(eq=False)
class VesselDraft:
    """One visit of a vessel to the port."""

    name: str
    voyage: str
    rows: list[Row]
    ready: Given[datetime] | None = None
    recalled_ready: datetime | None = None
    """In the plan in force."""
    due: Given[datetime] | None = None
    entry: Given[str] | None = None
    exit: Given[str] | None = None
    late_cost: Given[int] | None = None
    calls: list[CallDraft] = field(default_factory=list)

    @property
    def row(self) -> Row:
        return self.rows[0]

    @property
    def ready_at(self) -> datetime | None:
        return self.ready.value if self.ready else self.recalled_ready

    def day(self, calendar: Calendar) -> date | None:
        """On which it is ready."""
        return calendar.local(self.ready_at).date() if self.ready_at else None


@dataclass
class TerminalDraft:
    name: str
    row: Row
    berths: int
    opening_hours: Week | None = None
    windows: list[int] | None = None
    moves_per_hour: float | None = None
    closures: list[tuple[datetime, datetime, int]] = field(default_factory=list)
    """From, until, and the berths taken."""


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
    slots: int | None
    moves_per_hour: float | None
    in_force: InForce | None = None
    terminals: dict[str, TerminalDraft] = field(default_factory=dict)
    knows_terminals: bool = False
    """False if their table could not be read. One fault says so, and not one for each call."""
    sailing: dict[tuple[str, str], timedelta] = field(default_factory=dict)
    sailing_place: str = ""
    vessels: list[VesselDraft] = field(default_factory=list)

    def terminal_named(self, cell: Any) -> str:
        """As the terminals table spells it. Raises ValueError."""
        name = values.name(cell)
        if known := self.terminals.get(name_key(name)):
            return known.name
        if self.knows_terminals:
            hint = nearest(name, [each.name for each in self.terminals.values()])
            raise ValueError(f"unknown terminal {quoted(name)}{hint}")
        return name

    def gates(self) -> set[str]:
        """The keys of the entries and exits."""
        return {name_key(gate.value) for vessel in self.vessels for gate in (vessel.entry, vessel.exit) if gate}
