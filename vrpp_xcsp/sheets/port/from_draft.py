"""Turn a draft into a port.

The port remembers the row that gave each value, so that a conflict can name it. It can also be rounded again with
finer or more slots, to show whether the rounding caused a conflict.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from ...common.errors import InputError, count
from ...common.like_warnings import like_warnings_merged
from ...common.notices import without_notices
from ...common.schemas import validate
from ...common.typed.values import MINUTE
from ...port.from_sheet import Cell, ClosureRow, FromSheet, Grid, Reading, TimeAlone
from ...port.model import Port
from ..report import Faults
from .dating import Dating
from .draft import PortDraft
from .rounding import in_steps
from .time_grid import finer_spacings, fitted_to_appointments, respaced


@dataclass(frozen=True)
class PortMaker:
    draft: PortDraft
    source: str
    faults: Faults
    """Those of reading the rows, to which they add their own."""
    is_due_soft: bool

    def port(self, is_partial: bool) -> Port:
        fitted = self.draft if self.faults else fitted_to_appointments(self.draft)
        port = self._rounded(fitted, is_partial)
        chosen = None if fitted is self.draft else fitted.slot_length // MINUTE
        roomier, dating = replace(self, draft=fitted).roomier, fitted.dating
        port.keep(Grid(chosen, roomier, _times_alone(dating, port.clock.origin), is_read_as_of_now=bool(dating.now)))
        return port

    def roomier(self) -> Iterator[Reading[Port]]:
        draft = self.draft
        others = []
        for spacing in finer_spacings(draft):
            names = "'slot length'" if spacing.step == draft.step else "'step' and 'slot length'"
            finer = respaced(draft, spacing)
            length = count(spacing.slot_length // MINUTE, "minute")
            others.append((f"{names} at {length}" + f" and 'slots' at {finer.slots}" * bool(finer.slots), True, finer))
        if draft.end or draft.slots:
            others.append(
                ("more 'slots'" if draft.slots else "a later 'end'", False, replace(draft, end=None, slots=None))
            )
        for settings, is_finer, other in others:
            try:
                with without_notices(), like_warnings_merged():
                    port = self._rounded(other, is_partial=True)
            except InputError:
                self.faults.clear()
            else:
                yield Reading(settings, is_finer, port)

    def _rounded(self, draft: PortDraft, is_partial: bool) -> Port:
        data = in_steps(draft, self.source, self.faults, self.is_due_soft, is_partial)
        if self.faults:
            raise InputError(*self.faults.lines())
        port = validate(Port, data, self.source, partial=is_partial or self.is_due_soft)
        _keep_the_rows(port, draft)
        return port


def _times_alone(dating: Dating, start: datetime | None) -> list[TimeAlone]:
    """In an order that does not depend on that of the rows."""
    taken = sorted(dating.taken) if start else []
    return [TimeAlone(**subject._asdict(), minute=(moment - (start or moment)) // MINUTE) for subject, moment in taken]


def _keep_the_rows(port: Port, draft: PortDraft) -> None:
    start = port.clock.origin

    def steps(moment: datetime) -> float:
        return (moment - (start or moment)) / draft.step

    def before_start(moment: datetime | None) -> int | None:
        return -((start - moment) // draft.step) if moment and start and moment <= start else None

    for terminal, own in zip(port.terminals, draft.terminals.values(), strict=True):
        closures = [
            ClosureRow(steps(each.start), steps(each.end), each.row)
            for each in own.closures
            if each.takes.get("berths")
        ]
        terminal.keep(FromSheet(row=own.row.number if own.opening_hours else None, closures=closures))
    for vessel, drafted in zip(port.vessels, draft.vessels, strict=True):
        given = {"ready": drafted.ready, "due": drafted.due}
        cells = {key: Cell(steps(each.value), each.row.number) for key, each in given.items() if each}
        vessel.keep(FromSheet(before_start=before_start(drafted.ready.value if drafted.ready else None), cells=cells))
        for call, typed in zip(vessel.calls, drafted.calls, strict=True):
            row = typed.row.number
            times = {"earliest": typed.earliest, "latest": typed.latest, "started": typed.facts.started}
            cells = {key: Cell(steps(each), row) for key, each in times.items() if each}
            cells["service"] = Cell(typed.handling / draft.step, row)
            call.keep(FromSheet(typed.sequence, before_start(typed.earliest), row, cells))
