"""The styles of an OpenDocument spreadsheet, with its number formats put into Excel's notation."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from . import xml_parts
from .number_formats import GENERAL, is_general
from .stored_cells import Style

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CELL = "table-cell"
_CODES = {
    **{"year": "yyyy", "month": "mm", "day": "dd", "day-of-week": "ddd", "quarter": "mmm", "week-of-year": "mmm"},
    **{"hours": "h", "minutes": "mm", "seconds": "ss", "text-content": "@"},
}
_MOST_DIGITS = 30


class OdsStyles:
    """All of them come before the first cell."""

    def __init__(self) -> None:
        self._styles: dict[tuple[str, str | None], Any] = {}
        self._number_formats: dict[str | None, Any] = {}
        self.of_cell, self.is_struck = cache(self._of_cell), cache(self._is_struck)
        self.is_conditional = cache(self._is_conditional)

    def add(self, section: Any) -> None:
        for style in section.iterchildren(f"{STYLE}style"):
            self._styles[style.get(f"{STYLE}family"), style.get(f"{STYLE}name")] = style
        self._number_formats |= {each.get(f"{STYLE}name"): each for each in section.iterchildren(f"{NUMBER}*")}

    def hides_table(self, name: str | None) -> bool:
        return self._find("table", name, f"{TABLE}display") == "false"

    def _of_cell(self, name: str | None) -> Style:
        name = name or "Default"
        own = self._find(_CELL, name, f"{STYLE}data-style-name")
        lineage = list(self._lineage(_CELL, name))
        lacking = lineage[-1].get(f"{STYLE}parent-style-name") if lineage else name
        is_doubtful = lacking not in (None, "Default") and (_CELL, lacking) not in self._styles
        number_format = self._code(own) if own else GENERAL
        return Style(number_format, bool(self._is_struck(_CELL, name)), is_doubtful)

    def _is_struck(self, family: str, name: str | None) -> bool | None:
        """LibreOffice gives a cell the line's style, and a part of its text only the line's type."""
        line = self._find(family, name, f"{STYLE}text-line-through-style", f"{STYLE}text-line-through-type")
        return None if line is None else line != "none"

    def _is_conditional(self, name: str | None) -> bool:
        """Whether a condition may strike the cell through, or give it a number format."""
        rules = (rule for style in self._lineage(_CELL, name) for rule in style.iterchildren(f"{STYLE}map"))
        others = (self.of_cell(rule.get(f"{STYLE}apply-style-name")) for rule in rules)
        return any(other.is_struck or not is_general(other.number_format or GENERAL) for other in others)

    def _lineage(self, family: str, name: str | None) -> Iterator[Any]:
        """A style, and then those that it is based on."""
        seen = set()
        while (style := self._styles.get((family, name))) is not None and name not in seen:
            yield style
            seen.add(name)
            name = style.get(f"{STYLE}parent-style-name")

    def _find(self, family: str, name: str | None, *attributes: str) -> str | None:
        values = (
            each.get(key) for style in self._lineage(family, name) for key in attributes for each in (style, *style)
        )
        return next(filter(None, values), None)

    def _code(self, name: str) -> str | None:
        """Each `map` is a section with a condition. The format itself is for the other numbers, or for text."""
        try:
            own, sections = self._number_formats[name], []
            for rule in own.iterchildren(f"{STYLE}map"):
                condition = rule.get(f"{STYLE}condition", "").replace("value()", "").replace("!=", "<>")
                sections.append(f"[{condition}]{_section(self._number_formats[rule.get(f'{STYLE}apply-style-name')])}")
            last = _section(own)
        except (KeyError, ValueError, OverflowError):
            return None
        if own.tag == f"{NUMBER}text-style" and "@" not in last:
            sections += [GENERAL] * (3 - len(sections))
        return ";".join([*sections, last])


def _section(style: Any) -> str:
    is_elapsed = style.get(f"{NUMBER}truncate-on-overflow") == "false"
    codes = []
    for part in style.iterchildren(f"{NUMBER}*"):
        name = xml_parts.name_of(part)
        if name == "text":
            pieces = (part.text or "").split("%") if style.tag == f"{NUMBER}percentage-style" else [part.text or ""]
            codes.append("%".join(map(_quoted, pieces)))
        elif name in ("number", "fraction", "scientific-number"):
            codes.append(_digits(part))
        elif name == "currency-symbol":
            codes.append(f"[${(part.text or '').replace(']', '')}]")
        elif name == "boolean":
            return '"TRUE";"TRUE";"FALSE"'
        elif name in ("hours", "minutes", "seconds") and is_elapsed:
            codes.append(f"[{_CODES[name]}]")
        else:
            codes.append(_CODES.get(name, ""))
    return "".join(codes) or '""'


def _digits(part: Any) -> str:
    given = xml_parts.attributes_of(part)
    if part.tag != f"{NUMBER}number":
        return f"0{_quoted(given.get('integer-fraction-delimiter', ' '))}?/?"
    within = {
        min(int(each.get(f"{NUMBER}position", "0")), _MOST_DIGITS): each.text or ""
        for each in part.iterchildren(f"{NUMBER}embedded-text")
    }
    thousands = "," * round(math.log(float(given.get("display-factor", "1")), 1000))
    if "decimal-places" not in given and not within and not thousands:
        return GENERAL
    zeros = min(int(given.get("min-integer-digits", "0")), _MOST_DIGITS)
    places = reversed(range(max(zeros, max(within, default=0) + 1)))
    whole = "".join(("0" if place < zeros else "#") + _quoted(within.get(place, "")) for place in places)
    decimals = min(int(given.get("decimal-places", "0")), _MOST_DIGITS)
    fixed = min(int(given.get("min-decimal-places", decimals)), decimals)
    return whole + "." * bool(decimals) + ("0" * fixed).ljust(decimals, "#") + thousands


def _quoted(text: str) -> str:
    return re.sub('[^"]+|"', lambda piece: '\\"' if piece[0] == '"' else f'"{piece[0]}"', text)
