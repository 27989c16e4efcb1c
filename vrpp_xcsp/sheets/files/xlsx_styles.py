"""The styles of an `.xlsx` workbook. Only number formats and struck fonts are read, so no other flaw matters."""

from __future__ import annotations

import io
from contextlib import suppress
from typing import Any

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS

from . import xml_parts
from .number_formats import GENERAL, is_general
from .stored_cells import LOST_STYLE, Style

_BUILT_IN = {
    # These are East Asian and Thai. Each is given by a format of the same meaning.
    **dict.fromkeys([*range(27, 32), 36, *range(50, 59), *range(71, 75), 77, 81], "yyyy-mm-dd"),
    **dict.fromkeys([*range(32, 36), 75, 76], "h:mm"),
    **dict.fromkeys([*range(23, 27), *range(59, 67), 69, 70], "0"),
    **{67: "0%", 68: "0%", 78: "mm:ss", 79: "[h]:mm", 80: "mm:ss"},
    **BUILTIN_FORMATS,
    44: BUILTIN_FORMATS[43],  # openpyxl's lacks the semicolons, and differs from this only in the currency.
}


def built_in_format(number: int) -> str | None:
    """Of those that Excel knows by their number alone."""
    return _BUILT_IN.get(number)


class XlsxStyles:
    def __init__(self, xml: bytes | None) -> None:
        self._is_damaged = False
        self._lists: dict[str, list[Any]] = {}
        if xml is not None:
            self._read(xml)
        own = {_index(each.get("numFmtId")): each.get("formatCode") for each in self._lists.get("numFmts", [])}
        self._number_formats: dict[int | None, str | None] = {**_BUILT_IN, **own}
        self._styles = {str(at): self._style(each, at) for at, each in enumerate(self._lists.get("cellXfs", []))}

    def of_cell(self, index: str | None) -> Style:
        if style := self._styles.get(index or "0"):
            return style
        return Style() if index in (None, "", "0") else self._styles.get(str(_index(index)), LOST_STYLE)

    def rule_matters(self, rule: Any) -> bool:
        """Whether a rule of conditional formatting strikes cells through, or gives them a number format."""
        change = rule.find("{*}dxf")
        change = self._item("dxfs", rule.get("dxfId")) if change is None else change
        if change is None:
            return False
        codes = (each.get("formatCode", GENERAL) for each in change.iterchildren("{*}numFmt"))
        return bool(is_struck(change.find("{*}font"))) or not all(map(is_general, codes))

    def _read(self, xml: bytes) -> None:
        try:
            self._read_lists(xml)
        except (etree.XMLSyntaxError, xml_parts.Unreadable):
            self._is_damaged = True
            with suppress(etree.XMLSyntaxError, xml_parts.Unreadable):
                self._read_lists(xml, recover=True)

    def _read_lists(self, xml: bytes, recover: bool = False) -> None:
        tags = [f"{{*}}{name}" for name in ("numFmts", "fonts", "cellXfs", "dxfs")]
        for event, element in xml_parts.events(io.BytesIO(xml), tags, recover):
            if event == "end":
                self._lists.setdefault(xml_parts.name_of(element), list(element))

    def _item(self, list_name: str, index: str | None) -> Any:
        items, at = self._lists.get(list_name, []), _index(index)
        return items[at] if at is not None and at < len(items) else None

    def _style(self, element: Any, index: int) -> Style:
        # Some programs wrap a style in alternatives for several versions of Excel.
        element = next(element.iter("{*}xf"), element)
        font = element.get("fontId", "0")
        struck = is_struck(self._item("fonts", font))
        number_format = self._number_formats.get(_index(element.get("numFmtId", "0")))
        return Style(number_format, bool(struck) if font == "0" else struck, self._is_damaged and index > 0)


def is_struck(font: Any) -> bool | None:
    """None if there is no font."""
    if font is None:
        return None
    return any(xml_parts.is_true(strike.get("val", "true")) for strike in font.iter("{*}strike"))


def _index(text: str | None) -> int | None:
    text = (text or "").strip()
    return int(text) if text.isdecimal() and len(text) < 10 else None
