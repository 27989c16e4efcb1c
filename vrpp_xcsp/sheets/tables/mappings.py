"""The settings that give a planner's own headings and statuses a meaning."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from ...common.errors import nearest, quoted
from ...common.typed import words
from .column_names import Heading, recognise
from .layout import LAYOUTS, SETTINGS, TableLayout

_MAPPED = [layout for layout in LAYOUTS if layout is not SETTINGS]
_SURER_THAN_ANY = -1


def _key(heading: str) -> str:
    return words.bare(heading) or heading


@dataclass
class Mappings:
    columns: dict[str, str] = field(default_factory=dict)
    """By a planner's heading, ours."""
    ignored: set[str] = field(default_factory=set)
    statuses: dict[str, str] = field(default_factory=dict)
    unapplied: dict[str, str] = field(default_factory=dict)
    """The mapped headings that no table has shown yet, as they were written."""

    def add(self, setting: str, value: str) -> bool:
        """False if the setting is no mapping. Raises ValueError."""
        prefix, _, rest = (part.strip() for part in setting.partition(":"))
        kind = words.meaning("mapping", prefix)
        if kind == "ignore" and not rest:
            self.ignored.update(_key(each.strip()) for each in [value, *re.split("[,;]", value)])
        elif kind == "status" and rest:
            if not (status := words.meaning("status", value)):
                raise ValueError(f"{quoted(value)} is neither 'planned' nor 'cancelled' nor 'done'")
            self.statuses[_key(rest)] = status
        else:
            is_explicit = kind == "column" and bool(rest)
            return self._add_column(rest if is_explicit else setting, value, is_explicit)
        return True

    def _add_column(self, heading: str, value: str, is_explicit: bool) -> bool:
        if words.meaning("mapping", value) == "ignore":
            self.ignored.add(_key(heading))
        elif any(recognise(value, layout) for layout in _MAPPED):
            self.columns[_key(heading)] = value
            self.unapplied[_key(heading)] = heading
        elif is_explicit:
            ours = [name for layout in _MAPPED for name in layout.columns]
            raise ValueError(f"no table has a column {quoted(value)}{nearest(value, ours)}")
        else:
            return False
        return True

    def ignores(self, heading: str) -> bool:
        return _key(heading) in self.ignored

    def heading(self, text: str, layout: TableLayout) -> Heading | None:
        """A unit in the planner's heading holds unless the mapping states one."""
        if self.ignores(text):
            return None
        if (ours := self.columns.get(_key(text))) and (mapped := recognise(ours, layout)):
            own = recognise(f"{ours} ({text})", layout)
            if own and mapped.weight == 1:
                mapped = own if own.name == "moves" else replace(own, name=mapped.name)
            return replace(mapped, rank=_SURER_THAN_ANY, unread="")
        return recognise(text, layout)

    def applied(self, text: str) -> None:
        self.unapplied.pop(_key(text), None)

    def status(self, text: str) -> str | None:
        return self.statuses.get(_key(text)) or words.meaning("status", text)
