"""The tables, their columns, and what kind of value each holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    TEXT = "text"
    NUMBER = "a number"
    NUMBERS = "a list of numbers"
    DURATION = "a duration"
    MOVES = "container moves"
    MOMENT = "a date and time"
    HOURS = "times of day"


@dataclass(frozen=True, eq=False)
class TableLayout:
    name: str
    """Also the group in `words.csv` that has the other names of its columns."""
    required: Mapping[str, Kind]
    optional: Mapping[str, Kind]

    @property
    def columns(self) -> Mapping[str, Kind]:
        return {**self.required, **self.optional}


MOVE_COLUMNS = ("moves", "discharge", "load")
"""Any of them can stand in for `handling`."""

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
        **dict.fromkeys(("voyage", "entry", "exit", "call id", "after", "remarks"), Kind.TEXT),
        **dict.fromkeys(("sequence", "late cost"), Kind.NUMBER),
        **dict.fromkeys(MOVE_COLUMNS, Kind.MOVES),
        **dict.fromkeys(("preferences", "waiting utility"), Kind.NUMBERS),
        **_OF_ANY_EVENT,
    },
)
TERMINALS = TableLayout(
    "terminals",
    {"terminal": Kind.TEXT, "berths": Kind.NUMBER},
    {
        **dict.fromkeys(("opening hours", "opens", "closes"), Kind.HOURS),
        "moves per hour": Kind.NUMBER,
        "windows": Kind.NUMBERS,
    },
)
CLOSURES = TableLayout(
    "closures",
    {"terminal": Kind.TEXT, "from": Kind.MOMENT, "until": Kind.MOMENT},
    {"berths": Kind.NUMBER, **_OF_ANY_EVENT},
)
SAILING = TableLayout("sailing", {"from": Kind.TEXT, "to": Kind.TEXT, "time": Kind.DURATION}, {})
SETTINGS = TableLayout("settings", {"setting": Kind.TEXT, "value": Kind.TEXT}, {})
LAYOUTS = (CLOSURES, SAILING, SETTINGS, CALLS, TERMINALS)

SETTING = TableLayout(
    "setting",
    {},
    {
        **dict.fromkeys(("name", "description", "time zone", "date order"), Kind.TEXT),
        **dict.fromkeys(("start", "end"), Kind.MOMENT),
        **dict.fromkeys(("step", "slot length"), Kind.DURATION),
        **dict.fromkeys(("slots", "moves per hour"), Kind.NUMBER),
    },
)
"""The settings are read as one row, with a column for each."""
