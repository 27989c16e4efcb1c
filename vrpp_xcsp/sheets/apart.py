"""The sheets of parties that plan apart: the coordinator's without any call, and an operator's with nothing else."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from ..common import limits
from ..common.errors import InputError
from ..common.like_warnings import like_warnings_merged
from ..common.notices import NoticeKind, notify
from ..common.schemas import validate
from ..common.typed import values
from ..common.typed.words import name_key
from ..port.model import Port
from ..port.public import PublicPort
from ..port.resources import capacities, resources_at
from .grid import is_filled
from .port.dating import Dating
from .port.draft import InForce, PortDraft, TerminalDraft
from .port.rounding import in_steps
from .port.settings import SettingsTable
from .port.shifts import read_shifts
from .port.terminals import read_closures, read_terminals
from .reader import SheetsReader
from .tables.layout import CALLS, CLOSURES, SAILING, SETTINGS, SHIFTS, TERMINALS
from .tables.row import Row

_DEFAULT_DAYS = 7


class PublicSheets(SheetsReader):
    def public_port(self) -> PublicPort:
        source, faults = str(self._path), self.report.faults
        with like_warnings_merged():
            if calls := self._rows(CALLS, is_needed=False):
                raise InputError(f"{calls[0].place}: a coordinator takes no calls; `vrpp split` takes a port apart")
            settings = SettingsTable(self._rows(SETTINGS, is_needed=False), self._mappings)
            terminals, closures = self._rows(TERMINALS), self._rows(CLOSURES, is_needed=False)
            draft = settings.empty_port(self._path.resolve().stem, {CLOSURES: closures, TERMINALS: terminals})
            if draft.start is None:
                cause = "a coordinator needs the setting 'start', such as 2026-12-21 00:00, since it has no calls"
                raise InputError(*faults.lines(), f"{source}, settings: {cause}")
            self._give_it_an_end(draft)
            draft.knows_terminals = TERMINALS in self._tables
            read_terminals(terminals, draft)
            read_shifts(self._rows(SHIFTS, is_needed=False), draft)
            read_closures(closures, draft)
            self._read_sailing(draft)
            data = in_steps(draft, source, faults, is_due_soft=False, is_partial=False)
            if faults:
                raise InputError(*faults.lines())
            self._account()
        for key in "moves_per_hour", "smallest_call":
            data[key] = {each.name: getattr(each, key) for each in draft.terminals.values() if getattr(each, key)}
        return validate(PublicPort, {**data, "operators": settings.operators()}, source)

    def _give_it_an_end(self, draft: PortDraft) -> None:
        if not (draft.end or draft.slots):
            draft.slots = min(_DEFAULT_DAYS * values.DAY // draft.slot_length, limits.SLOTS)
            text = f"{self._path}: the settings give no 'end', so the port gets {draft.slots:,} slots from its start"
            notify(NoticeKind.ASSUMED, self._path, text)


class OwnSheets(SheetsReader):
    """The tables are found at once. Their times can be read only when the coordinator has given its clock."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, is_whole_port=False)
        self._settings = SettingsTable(self._rows(SETTINGS, is_needed=False), self._mappings)
        self._calls = self._rows(CALLS)
        if CALLS not in self._tables:
            raise InputError(*self.report.faults.lines())
        for grid in filter(None, map(self._grids.get, (TERMINALS, SHIFTS, CLOSURES, SAILING))):
            notify(NoticeKind.IGNORED, grid.place, f"{grid.place} is not used, since the coordinator's table holds")

    def operators(self) -> list[str]:
        """Those that its rows name."""
        return [values.name(row.peek("operator")) for row in self._calls if is_filled(row.peek("operator"))]

    def port(self, public: PublicPort, late_cost: int | None, in_force: InForce | None) -> Port:
        with like_warnings_merged():
            draft = self._on_the_clock_of(public)
            draft.in_force = in_force
            if in_force:
                draft.dating = Dating(in_force.times, in_force.now(draft.calendar.zone))
            self._read_calls(self._calls, draft)
            return self.port_from(draft, late_cost)

    def _on_the_clock_of(self, public: PublicPort) -> PortDraft:
        clock = public.clock
        own = self._settings.empty_port(public.name, {CALLS: self._calls}, clock.zone)
        if not (clock.origin and clock.step_minutes):
            raise InputError(f"{self._path}: has another clock: it has dates, and the coordinator's port has none")
        step = timedelta(minutes=clock.step_minutes)
        own.calendar.first_day = own.calendar.local(clock.origin).date()
        slot_length = step * (public.slot_length or 1)
        for name, differs in {
            "time zone": own.timezone != public.timezone,
            "step": own.step != step,
            "slot length": own.slot_length != slot_length,
        }.items():
            if differs and self._settings.has(name):
                cause = f"its {name!r} is not the coordinator's; leave that setting out"
                raise InputError(f"{self._path}, settings: has another clock: {cause}")
        if any(map(self._settings.has, ("start", "end", "slots"))):
            text = f"{self._path}, settings: the port's start and end are the coordinator's, so those here are not used"
            notify(NoticeKind.IGNORED, self._path, text)
        return replace(
            own,
            start=clock.origin,
            end=None,
            step=step,
            slot_length=slot_length,
            sets_spacing=True,
            slots=public.slots,
            public=public,
            terminals={name_key(name): self._terminal(name, public, own) for name in public.terminal_number},
            knows_terminals=True,
            sailing_place="the coordinator's sailing times",
        )

    def _terminal(self, name: str, public: PublicPort, own: PortDraft) -> TerminalDraft:
        return TerminalDraft(
            name,
            Row("the coordinator's terminals", public.terminal_number[name] + 1, [], {}, self.report),
            {each.kind: max(capacities(public)[each]) for each in resources_at(public, name)},
            windows=public.terminal(name).windows,
            moves_per_hour=public.moves_per_hour.get(name, own.moves_per_hour),
            smallest_call=public.smallest_call.get(name),
        )
