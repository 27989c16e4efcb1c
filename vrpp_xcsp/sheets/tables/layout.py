"""The tables, their columns, and what kind of value each holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum


class Kind(Enum):
    TEXT = "text"
    NUMBER = "a number"
    NUMBERS = "a list of numbers"
    DURATION = "a duration"
    MOVES = "container moves"
    MOMENT = "a date and time"
    METRES = "metres"
    PERIODS = "periods"
    HOURS = "times of day"


@dataclass(frozen=True, eq=False)
class TableLayout:
    name: str
    """Also the group in `words.csv` that has the other names of its columns."""
    required: Mapping[str, Kind]
    optional: Mapping[str, Kind]
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """By optional column, the required one that it can replace."""

    @property
    def columns(self) -> Mapping[str, Kind]:
        return {**self.required, **self.optional}


MOVE_COLUMNS = ("moves", "discharge", "load")

NEVER_REFUSED = ("actual arrival",)
"""Exports also put words such as `at anchor` there. Such a cell gets a warning, and the expected time holds."""

_OF_ANY_EVENT = dict.fromkeys(("status", "cancelled", "date", "time"), Kind.TEXT)

CALLS = TableLayout(
    "calls",
    {"vessel": Kind.TEXT, "terminal": Kind.TEXT, "handling": Kind.DURATION},
    {
        **dict.fromkeys(("ready", "due", "preferred", "earliest", "latest", "cut-off", "window"), Kind.MOMENT),
        **dict.fromkeys(("window start", "window end", "appointment"), Kind.MOMENT),
        **dict.fromkeys(("actual arrival", "actual start", "actual end", "done"), Kind.MOMENT),
        **dict.fromkeys(("voyage", "operator", "entry", "exit", "call id", "after", "remarks"), Kind.TEXT),
        **dict.fromkeys(("sequence", "late cost", "cranes"), Kind.NUMBER),
        "length": Kind.METRES,
        "rest": Kind.PERIODS,
        **dict.fromkeys(MOVE_COLUMNS, Kind.MOVES),
        **dict.fromkeys(("preferences", "waiting utility"), Kind.NUMBERS),
        **_OF_ANY_EVENT,
    },
    dict.fromkeys(MOVE_COLUMNS, "handling"),
)
TERMINALS = TableLayout(
    "terminals",
    {"terminal": Kind.TEXT, "berths": Kind.NUMBER},
    {
        **dict.fromkeys(("opening hours", "opens", "closes"), Kind.HOURS),
        **dict.fromkeys(("moves per hour", "cranes", "cost per hour", "smallest call"), Kind.NUMBER),
        **dict.fromkeys(("windows", "slot costs"), Kind.NUMBERS),
        "quay length": Kind.METRES,
        "changeover": Kind.DURATION,
        "breaks": Kind.PERIODS,
    },
    {"quay length": "berths"},
)
SHIFTS = TableLayout(
    "shifts",
    {"terminal": Kind.TEXT, "hours": Kind.HOURS},
    {
        **dict.fromkeys(("from", "until"), Kind.HOURS),
        **dict.fromkeys(("shift", "days"), Kind.TEXT),
        **dict.fromkeys(("berths", "cranes", "cost per hour"), Kind.NUMBER),
        "quay length": Kind.METRES,
    },
    dict.fromkeys(("from", "shift"), "hours"),
)
CLOSURES = TableLayout(
    "closures",
    {"terminal": Kind.TEXT, "from": Kind.MOMENT, "until": Kind.MOMENT},
    {"berths": Kind.NUMBER, "cranes": Kind.NUMBER, "metres": Kind.METRES, "remarks": Kind.TEXT, **_OF_ANY_EVENT},
)
SAILING = TableLayout("sailing", {"from": Kind.TEXT, "to": Kind.TEXT, "time": Kind.DURATION}, {})
SETTINGS = TableLayout("settings", {"setting": Kind.TEXT, "value": Kind.TEXT}, {})
LAYOUTS = (CLOSURES, SAILING, SETTINGS, CALLS, SHIFTS, TERMINALS)

SETTING = TableLayout(
    "setting",
    {},
    {
        **dict.fromkeys(("name", "description", "time zone", "date order", "operators"), Kind.TEXT),
        **dict.fromkeys(("start", "end"), Kind.MOMENT),
        **dict.fromkeys(("step", "slot length"), Kind.DURATION),
        **dict.fromkeys(("slots", "moves per hour", "vessel cost per hour"), Kind.NUMBER),
    },
)
"""The settings are read as one row, with a column for each."""
