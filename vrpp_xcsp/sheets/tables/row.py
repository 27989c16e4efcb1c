"""A row's cells by the name of their column. Each cell that is read is noted, so that the others can be reported."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...common.errors import quoted
from ...common.like_warnings import warn_about
from ...common.notices import NoticeKind
from ...common.typed import words
from ...common.typed.opening_hours import EVERY_DAY
from ...common.wording import all_rows_named
from ..grid import is_error, is_filled
from ..report import ReadingReport
from .column_names import Heading
from .header import SheetColumn
from .layout import NEVER_REFUSED

T = TypeVar("T")

_TICKS = frozenset("\u2713\u2714\u221av")


@dataclass(eq=False)
class Row:
    place: str
    number: int
    cells: list[Any]
    columns: Mapping[str, list[SheetColumn]]
    """Most names have one column. A date and its time have two, and opening hours may have one for each weekday."""
    report: ReadingReport
    used: set[int] = field(default_factory=set)
    is_left_out: bool = False
    is_done: bool = False
    """By its status."""
    is_finished: bool = False
    """By its status, a mark or an actual end. Nothing in such a row is a fault."""
    passed_over: str | None = None
    """The first reason why a finished row could not be used as it stands."""

    def fault(self, name: str, cause: str) -> None:
        heading = " and ".join(self.labels(name))
        if self.is_finished:
            self.pass_over(f"{heading}: {cause}")
        elif name in NEVER_REFUSED:
            self.warn(NoticeKind.IGNORED, ", %s is not used: %s", heading, cause)
        else:
            self.report.faults.add_in_row(self.place, self.number, heading, cause)

    def pass_over(self, reason: str) -> None:
        self.passed_over = self.passed_over or reason

    def mark(self, name: str) -> bool | None:
        """Whether a cell under a heading such as `done` says yes. None if it holds neither a yes nor a no."""
        cell = self.peek(name)
        answer, status = (words.meaning(group, cell) for group in ("answer", "status"))
        is_yes = status == "done" or (answer == "yes" and not status) or str(cell).casefold() in _TICKS
        is_no = answer == "no" or status in ("planned", "started")
        return self.optional(name, lambda _: is_yes) if is_yes or is_no else None

    def warn(self, kind: NoticeKind, message: str, *arguments: object) -> None:
        """The message follows the row's number. Many rows with the same one get one warning."""
        where = self.place, self.number
        warn_about(
            kind, self.number, f"%s, row %d{message}", *where, *arguments, place=self.place, listing=all_rows_named
        )

    def labels(self, name: str) -> list[str]:
        """The headings of a column as they were typed or, if the sheet lacks it, our name for it."""
        return list(dict.fromkeys(column.label for column in self.columns.get(name, []))) or [name]

    def quoted_heading(self, name: str) -> str:
        return " and ".join(map(quoted, self.labels(name)))

    def cell(self, column: SheetColumn) -> Any:
        return self.cells[column.position] if column.position < len(self.cells) else None

    def peek(self, name: str) -> Any:
        """The cell as it is, which does not count as using it."""
        return self.cell(self.columns[name][0]) if name in self.columns else None

    def heading(self, name: str) -> Heading:
        return (self.columns[name][0].heading if name in self.columns else None) or Heading(name)

    def has(self, name: str) -> bool:
        return any(is_filled(self.cell(column)) for column in self.columns.get(name, []))

    def optional(self, name: str, parse: Callable[[Any], T]) -> T | None:
        return self.required(name, parse) if self.has(name) else None

    def if_readable(self, name: str, parse: Callable[[Any], T]) -> T | None:
        """For a cell on which no plan depends. One that cannot be read stays unused, and is reported as that."""
        try:
            parse(self.peek(name))
        except (ValueError, OverflowError):
            return None
        return None if self.heading(name).refused else self.optional(name, parse)

    def required(self, name: str, parse: Callable[[Any], T]) -> T | None:
        """None after a fault."""
        if name not in self.columns:
            self.fault(name, "is empty")
            return None
        return self.read(self.columns[name][0], parse)

    def read(self, column: SheetColumn, parse: Callable[[Any], T]) -> T | None:
        self.used.add(column.position)
        if column.heading and column.heading.refused:
            unit = column.heading.refused
            cause = f"{column.name} cannot be given in {unit}"
            self.report.faults.add(f"{self.place}, column {quoted(column.text)}: {cause}")
            return None
        try:
            if self.cell(column) is None:
                raise ValueError("is empty")
            if is_error(self.cell(column)):
                raise ValueError(f"holds the error {self.cell(column)}; mend its formula, or type the value")
            return parse(self.cell(column))
        except (ValueError, OverflowError) as error:
            is_for_some_days = column.heading and column.heading.days != EVERY_DAY
            self.fault(column.label if is_for_some_days else column.name or column.label, str(error))
            return None
