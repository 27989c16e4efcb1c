"""The `settings` table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import timedelta, tzinfo
from functools import partial
from typing import Any

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind
from ...common.time_zones import find_zone
from ...common.typed import values
from ...common.typed.dates import Calendar, date_order, evident_order
from ..tables.column_names import recognise
from ..tables.header import SheetColumn
from ..tables.layout import SETTING, Kind, TableLayout
from ..tables.mappings import Mappings
from ..tables.row import Row
from .days import moment
from .draft import PortDraft

_DEFAULT_STEP, _DEFAULT_SLOT = 15 * values.MINUTE, 30 * values.MINUTE


class SettingsTable:
    def __init__(self, rows: list[Row], mappings: Mappings) -> None:
        self._rows: dict[str, Row] = {}
        """Each setting as a row with one column, of the setting's name."""
        for row in rows:
            self._add(row, mappings)

    def _add(self, row: Row, mappings: Mappings) -> None:
        written, value = row.optional("setting", str) or "", row.peek("value")
        row.optional("value", str)
        if heading := recognise(written, SETTING):
            own = Row(row.place, row.number, [value], {heading.name: [SheetColumn(0, written, heading)]}, row.report)
            if heading.unread and SETTING.columns[heading.name] is not Kind.TEXT:
                row.fault("setting", f"{quoted(heading.unread)} is not understood in {quoted(written)}")
            elif (first := self._rows.setdefault(heading.name, own)) is not own:
                row.fault("setting", f"{heading.name} is already given in row {first.number}")
            return
        try:
            if not mappings.add(written, str(value or "")):
                row.fault(
                    "setting", f"unknown setting {quoted(written)}{nearest(written, [*SETTING.columns, 'ignore'])}"
                )
        except ValueError as error:
            row.fault("value", str(error))

    def empty_port(
        self, default_name: str, dated: dict[TableLayout, list[Row]], usual_zone: tzinfo | None = None
    ) -> PortDraft:
        """`dated` has the rows whose dates may show whether the day or the month comes first."""
        zone = self._get("time zone", lambda cell: find_zone(str(cell)))
        calendar = Calendar(zone or usual_zone, self._is_day_first(dated))
        start = moment(self._rows["start"], "start", calendar) if "start" in self._rows else None
        calendar.first_day = calendar.local(start).date() if start else None
        step = self._get("step", partial(self._multiple, "step", values.MINUTE)) or _DEFAULT_STEP
        if self.has("end") and self.has("slots"):
            self._rows["end"].warn(NoticeKind.IGNORED, ": 'end' is not used, since 'slots' is set too")
        return PortDraft(
            name=self._get("name", values.name) or default_name,
            description=self._get("description", str),
            calendar=calendar,
            timezone=zone.key if zone else None,
            start=start,
            end=moment(self._rows["end"], "end", calendar, since=start) if "end" in self._rows else None,
            step=step,
            slot_length=self._get("slot length", partial(self._multiple, "slot length", step))
            or max(_DEFAULT_SLOT // step, 1) * step,
            sets_spacing=self.has("step") or self.has("slot length"),
            slots=self._get("slots", values.count),
            moves_per_hour=self._get("moves per hour", values.rate),
            vessel_cost=self._get("vessel cost per hour", _more_than_nothing),
        )

    def operators(self) -> list[str]:
        """Those that a coordinator expects. Commas part them only where no semicolon or line break does."""
        text = self._get("operators", str) or ""
        parts = re.split(r"[;\n]" if re.search(r"[;\n]", text) else ",", text)
        return [values.name(part.strip()) for part in parts if part.strip()]

    def _is_day_first(self, dated: dict[TableLayout, list[Row]]) -> bool | None:
        """By the setting, else by the headings, else by all dates, else by those of the rows that are not finished."""
        if (as_set := self._get("date order", date_order)) is not None:
            return bool(as_set)
        dates = list(_dates({**dated, SETTING: list(self._rows.values())}))
        stated = {each.heading.day_first for each, _ in dates if each.heading} - {None}
        if len(stated) == 1:
            return stated.pop()
        if (evident := evident_order(cell for _, cell in dates)) is not None:
            return evident
        still_open = {layout: [row for row in rows if not row.is_finished] for layout, rows in dated.items()}
        return evident_order(cell for _, cell in _dates(still_open))

    def has(self, name: str) -> bool:
        return name in self._rows and self._rows[name].has(name)

    def _get(self, name: str, parse: Any) -> Any:
        return self._rows[name].optional(name, parse) if name in self._rows else None

    def _multiple(self, name: str, of: timedelta, cell: Any) -> timedelta:
        length = values.duration(cell, self._rows[name].heading(name).unit or "minutes")
        if not length or length % of or (name == "step" and length > values.DAY):
            raise ValueError(f"must be a multiple of {of // values.MINUTE} min" + ", up to a day" * (name == "step"))
        return length


def _more_than_nothing(cell: Any) -> float:
    if not (cost := values.cost(cell)):
        raise ValueError("must be more than 0")
    return cost


def _dates(rows: dict[TableLayout, list[Row]]) -> Iterator[tuple[SheetColumn, Any]]:
    for layout, its_rows in rows.items():
        names = ["date", *(name for name, kind in layout.columns.items() if kind in (Kind.MOMENT, Kind.PERIODS))]
        for row in its_rows:
            yield from ((column, row.cell(column)) for name in names for column in row.columns.get(name, []))
