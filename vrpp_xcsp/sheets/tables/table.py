"""Find the rows of a table, and report every filled cell in it that was not used."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind, notify
from ...common.typed import words
from ...common.typed.dates import has_a_time
from ...common.typed.opening_hours import EVERY_DAY, WEEKDAYS
from ...common.wording import all_rows_named, listed
from ..grid import CellGrid, is_comment, is_filled, letter
from ..report import ReadingReport
from .column_names import Heading
from .header import Header, SheetColumn
from .layout import CALLS, SETTINGS, TERMINALS, Kind, TableLayout
from .mappings import Mappings
from .row import Row

_GUESSES = {"ready": "the date on which the vessel is ready", "handling": "the handling time, and not a liner service"}


class SheetTable:
    def __init__(
        self, grid: CellGrid, layout: TableLayout, header: Header, mappings: Mappings, report: ReadingReport
    ) -> None:
        self.place = grid.place
        self._grid, self._layout, self._header, self._mappings, self._report = grid, layout, header, mappings, report
        self._skipped = [number for number in grid.rows if number < header.numbers[0]]
        before = len(report.faults)
        self._refuse_lacking()
        self.columns = self._chosen_columns()
        self.is_readable = len(report.faults) == before
        self._overlong: list[Row] = []
        self.all_rows = list(self._rows()) if self.is_readable else []
        """With those that are cancelled or struck through."""
        self._leave_out_struck()
        self._read_statuses()
        self.rows = [row for row in self.all_rows if not row.is_left_out]
        self.rows += self._refuse_overlong()

    def _header_fault(self, cause: str) -> None:
        self._report.faults.add(f"{self.place}, row {self._header.numbers[0]}: {cause}")

    def _refuse_lacking(self) -> None:
        unknown = [column.text for column in self._header.columns if column.text and not column.heading]
        foreign = [(text, unit) for text in unknown if (unit := words.first_meaning("foreign", text))]
        for name in self._header.lacking(self._layout):
            hint = nearest(name, unknown)
            if foreign and self._layout.columns[name] is Kind.DURATION:
                hint = f"; {quoted(foreign[0][0])} is in {foreign[0][1]}, which is no time"
            elif name == "handling" and (line := next((each for each in unknown if words.bare(each) == "service"), "")):
                hint = f"; {quoted(line)} holds no times, so it is taken for a liner service. Add a column 'handling'"
            elif unknown and self._layout is not SETTINGS:
                hint += f". If it has another heading, add the setting 'column: HEADING' with the value {name!r}"
            self._header_fault(f"no column {name!r}{hint}")

    def _chosen_columns(self) -> dict[str, list[SheetColumn]]:
        """Of two headings for one column, the surer is used and the other is reported."""
        rivals: dict[tuple[str, object], list[tuple[int, SheetColumn]]] = defaultdict(list)
        for column in self._header.columns:
            if heading := column.heading:
                self._mappings.applied(column.label)
                repeats = column.position if heading.name in ("date", "time", "remarks") else heading.days
                rivals[heading.name, (heading.part, repeats)].append((heading.rank, column))
        chosen: dict[str, list[SheetColumn]] = defaultdict(list)
        for (name, _), ranked in rivals.items():
            first, *others = (column for rank, column in ranked if rank == min(rank for rank, _ in ranked))
            chosen[name].append(first)
            for other in others:
                if not self._is_copy(other, first):
                    self._header_fault(
                        f"{quoted(first.label)} and {quoted(other.label)} both stand for the column {name!r}"
                    )
        for name, columns in chosen.items():
            if self._layout.columns[name] is Kind.MOMENT:
                columns.sort(key=lambda column: ("date", None, "time").index(column.heading and column.heading.part))
                del columns[1:-1]
        return dict(chosen)

    def _is_copy(self, column: SheetColumn, of: SheetColumn) -> bool:
        """As when cells are merged across two columns."""
        cell = self._grid.cell
        below = (number for number in self._grid.rows if number > self._header.numbers[-1])
        return all(cell(number, column.position) in (None, cell(number, of.position)) for number in below)

    def _rows(self) -> Iterator[Row]:
        grid, numbers = self._grid, self._header.numbers
        header_rows = [grid.rows[number] for number in numbers]
        for number, cells in grid.rows.items():
            if number <= numbers[-1] or not any(map(is_filled, cells)):
                continue
            row = Row(self.place, number, list(cells), self.columns, self._report)
            if cells in header_rows or self._is_remark(row):
                self._skipped.append(number)
            elif grid.is_csv and any(cell is not None for cell in cells[max(map(len, header_rows)) :]):
                self._overlong.append(row)
            else:
                deciding = (each for name, named in self.columns.items() if name != "remarks" for each in named)
                row.is_left_out = all(row.cell(each) is None for each in deciding)
                yield row

    def _refuse_overlong(self) -> list[Row]:
        """Their cells may have slid. Returns those that are finished by their status, which are only passed over."""
        cause = "more cells than the header; a value such as 1,5 needs quotes"
        for row in self._overlong:
            row.is_finished = self._layout is CALLS and self._mappings.status(str(row.peek("status") or "")) == "done"
            if row.is_finished:
                row.pass_over(cause)
            else:
                self._report.faults.add_in_row(self.place, row.number, "", cause)
        return [row for row in self._overlong if row.is_finished]

    def _is_remark(self, row: Row) -> bool:
        """A comment or a total."""
        first = str(next(cell for cell in row.cells if cell is not None))
        is_total = bool(words.meaning("row", first))
        if not is_total and not is_comment(first):
            return False
        required = [row.peek(name) for name in self._layout.required if name in self.columns]
        is_incomplete = None in required or len(set(map(str, required))) < len(required)
        # A terminal's row is only a name and a number, so there a total can be told by its place alone.
        return is_incomplete or (is_total and self._layout is TERMINALS and row.number == max(self._grid.rows))

    def _leave_out_struck(self) -> None:
        """A row goes if a name in it is struck through. Any other struck cell counts as empty."""
        names = [name for name, kind in self._layout.required.items() if kind is Kind.TEXT]
        rows, cells = [], []
        for row in self.all_rows if self._grid.struck else []:
            struck = [position for position in range(len(row.cells)) if (row.number, position) in self._grid.struck]
            if any(self.columns[name][0].position in struck for name in names):
                self._leave_out(row)
                rows.append(row.number)
                continue
            for position in struck:
                row.cells[position] = None
                cells.append(f"{letter(position)}{row.number}")
        self._warn_of_rows(NoticeKind.IGNORED, rows, "struck through, so left out")
        if cells:
            notify(NoticeKind.IGNORED, self.place, f"{self.place}, {listed(cells)}: struck through, so read as empty")

    def _read_statuses(self) -> None:
        cancelled, unknown, at_work = [], defaultdict(list), []
        for row in self.all_rows:
            if row.is_left_out:
                continue
            written = row.optional("status", str)
            status = written and self._mappings.status(written)
            row.is_done = status == "done"
            row.is_finished = self._layout is CALLS and (row.is_done or _has_ended(row))
            if row.optional("cancelled", _yes_or_no) or status == "cancelled":
                self._leave_out(row)
                cancelled.append(row)
            elif written and not status:
                unknown[written].append(row.number)
            elif status == "started" and self._layout is CALLS and not (row.has("actual start") or row.is_finished):
                at_work.append(row.number)
        what = "at work by its status, but planned like any other; give its 'actual start'"
        self._warn_of_rows(NoticeKind.ASSUMED, at_work, what)
        self._warn_of_cancelled(cancelled)
        self._warn_of_unknown_statuses(unknown)

    def _warn_of_cancelled(self, rows: list[Row]) -> None:
        if not rows:
            return
        naming = next(iter(self._layout.required))
        names = dict.fromkeys(quoted(name) for row in rows if (name := row.peek(naming)))
        self._warn_of_rows(
            NoticeKind.IGNORED, [row.number for row in rows], f"cancelled, so left out ({listed(names)})"
        )

    def _warn_of_unknown_statuses(self, unknown: dict[str, list[int]]) -> None:
        """`unknown` has the numbers of the rows of each status."""
        if not unknown:
            return
        statuses, setting = listed(map(quoted, unknown)), f"status: {next(iter(unknown))}"
        which = f"status {statuses} is" if len(unknown) == 1 else f"statuses {statuses} are"
        advice = f"the setting {quoted(setting)} can say 'planned', 'cancelled' or 'done'"
        numbers = [number for each in unknown.values() for number in each]
        self._warn_of_rows(NoticeKind.ASSUMED, numbers, f"the {which} not known, so planned all the same; {advice}")

    @staticmethod
    def _leave_out(row: Row) -> None:
        row.is_left_out = True
        row.used.update(range(len(row.cells)))

    def _warn_of_rows(self, kind: NoticeKind, numbers: list[int], what: str) -> None:
        if numbers:
            notify(kind, self.place, f"{self.place}, {all_rows_named(numbers)}: {what}")

    def account(self) -> None:
        """Once the rows are read: say how, and warn of all that was not."""
        hidden = [row.number for row in self.rows if row.number in self._grid.hidden_rows]
        what = "hidden, but planned like any other; strike a row through to leave it out"
        self._warn_of_rows(NoticeKind.ASSUMED, hidden, what)
        self._report.reading.append(self.place)
        unused = []
        for column in self._header.columns:
            filled = [row for row in self.all_rows if is_filled(row.cell(column))]
            unread = [row.number for row in filled if column.position not in row.used]
            is_ignored = self._mappings.ignores(column.label)
            if (
                column.heading
                and column in self.columns[column.heading.name]
                and (len(unread) < len(filled) or not filled)
            ):
                self._explain(column, column.heading, bool(filled))
                unused += [(column, f" in {all_rows_named(unread)}")] * bool(unread)
            elif unread and not self._repeats_its_neighbour(column):
                self._report.reading.append(f"  {column.label}: {'ignored, as set' if is_ignored else 'not used'}")
                unused += [(column, "")] * (not is_ignored)
        warn_of_unused(self.place, unused, self._layout)
        account_for_skipped(self._grid, self._skipped, self._header.numbers[0], self._report)

    def _repeats_its_neighbour(self, column: SheetColumn) -> bool:
        left = self._header.columns[column.position - 1]
        return column.position > 0 and column.text == left.text and self._is_copy(column, left)

    def _explain(self, column: SheetColumn, heading: Heading, is_filled: bool) -> None:
        kind = self._layout.columns[heading.name]
        how = _description(heading, kind)
        self._report.reading.append(f"  {column.label}: {how}")
        if not is_filled:
            return
        if heading.unread and kind is not Kind.TEXT:
            self._warn_of_column(column, f"{quoted(heading.unread)} is not understood; the column is read as {how}")
        if heading.is_guess:
            guess = _GUESSES[heading.name]
            self._warn_of_column(column, f"taken for {guess}; head it {heading.name!r} if that is right")
        if column.position in self._grid.hidden_columns:
            self._warn_of_column(column, f"hidden, but read as {how}")

    def _warn_of_column(self, column: SheetColumn, what: str) -> None:
        notify(NoticeKind.ASSUMED, self.place, f"{self.place}, column {quoted(column.label)}: {what}")


def _has_ended(row: Row) -> bool:
    """Under a heading such as `done` people put a mark or a time."""
    names = "actual end", "done"
    cells = (row.cell(column) for name in names for column in row.columns.get(name, []))
    return any(map(row.mark, names)) or any(has_a_time(cell) or isinstance(cell, date) for cell in cells if cell)


def _yes_or_no(cell: Any) -> bool:
    if not (answer := words.meaning("answer", cell)):
        raise ValueError(f"{quoted(cell)} is neither yes nor no")
    return answer == "yes"


def _description(heading: Heading, kind: Kind) -> str:
    details = []
    if kind in (Kind.DURATION, Kind.MOVES):
        details.append(f"in {heading.unit or ('hours' if kind is Kind.DURATION else 'moves')} unless a cell has a unit")
    if kind is Kind.METRES:
        details.append("in metres")
    if kind is Kind.MOMENT:
        details += [f"its {heading.part}"] * bool(heading.part) + [f"in {heading.zone or 'local time'}"]
    if heading.days != EVERY_DAY:
        details.append(f"on {' '.join(WEEKDAYS[day][:3].title() for day in sorted(heading.days))}")
    if heading.name == "date":
        details.append("for the times in its row")
    return ", ".join([heading.name, *details])


def warn_of_unused(place: str, unused: list[tuple[SheetColumn, str]], layout: TableLayout) -> None:
    """`unused` has each column with the rows that it concerns."""
    if not unused:
        return
    names = [(quoted(each.text) if each.text else f"{each.label} (no heading)") + rows for each, rows in unused]
    label = next((column.label for column, _ in unused if not column.heading), unused[0][0].label)
    advice = f"To use a column, add a setting such as {quoted(f'column: {label}')} whose value is our name for it"
    advice += nearest(label, layout.columns).replace("; ", " (") + ")" * bool(nearest(label, layout.columns))
    advice += "; to silence columns, list them in the setting 'ignore'"
    notify(NoticeKind.IGNORED, place, f"{place}: not used: {', '.join(names)}. {advice}")


def account_for_skipped(grid: CellGrid, numbers: list[int], header: int, report: ReadingReport) -> None:
    """One title, comments and totals need no warning. More text above the header, or a unit in a title, does."""
    texts = {n: [str(cell) for cell in dict.fromkeys(grid.rows[n]) if cell is not None] for n in numbers}
    report.reading += [f"  row {n}: skipped, {quoted(' '.join(cells))}" for n, cells in texts.items()]
    above = [n for n in numbers if n < header and not is_comment(texts[n][0])]
    for number in above:
        text = " ".join(texts[number])
        states_unit = "utc" in words.words_of(text) or words.first_meaning("unit", text) == "minutes"
        if number != above[0] or len(texts[number]) > 2 or states_unit:
            Row(grid.place, number, [], {}, report).warn(
                NoticeKind.IGNORED, ": above the headings, so not used: %s", quoted(text)
            )
