"""What a value means in its number format, such as ten minutes for 10 in `0 "min"`.

Every reader gives a format in Excel's notation. A format has up to four sections, parted by `;`. The sign of a number
or a condition such as `[<10]` chooses among the first three, and the last is for text. A number keeps its full
precision, but it takes the unit, the scale and any other text that its section shows.
"""

from __future__ import annotations

import math
import operator
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from ...common.typed import words
from ..grid import Noted

GENERAL = "General"
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

SHOWS_NOTHING = "the number format hides the value, so it is read as empty"
SHOWS_A_PART = "the number format hides whole days or hours of the time, which are counted all the same"
DAY_ZERO = "a date of 0, as a formula gives for an empty cell, so it is read as empty"
FOR_TEXT_ONLY = "a number in a format that is for text, so the text of that format is not read"

_LONGEST_TIME_IN_DAYS = 366
_LAST_DAY = 2_900_000
"""A later one would have a year of five digits."""
_LONGEST_CODE = 1000

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|standaard|standard|am/pm|a/p|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[ *(<=|>=|<>|<|>|=) *([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *\]", re.IGNORECASE)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_LITERAL, _GENERAL, _ELAPSED = "L", "G", "E"
_NUMBER = re.compile(rf"{_GENERAL}|\.?[0#?](?:.*[0#?])?(?:/\d+|\d*),*\.?")
_ORNAMENTS = " ()[]+~*#.,:\u00b1\u2248"
_CURRENCY_CODE = re.compile(r"\b(EUR|USD|GBP|CHF)\b")


class _Condition(NamedTuple):
    compare: Callable[[float, float], bool]
    bound: float


@dataclass(frozen=True)
class _FormatSection:
    condition: _Condition | None
    shape: str
    """A character for each token: the token itself in lower case, or a capital that stands for its kind."""
    texts: tuple[str, ...]
    """What each token shows, if it is no code."""

    @cached_property
    def is_time(self) -> bool:
        """The letters of `0 min` are no codes for a time, but those of `mm:ss.0` are."""
        shape = re.sub(r"(?<=[hms])[:.,]0+", "", self.shape)
        return _ELAPSED in shape or bool(re.search("[ymdhs]", shape) and not re.search(f"[0#?@{_GENERAL}]", shape))

    @cached_property
    def digits(self) -> re.Match[str] | None:
        return _NUMBER.search(self.shape)

    @property
    def is_for_text(self) -> bool:
        return "@" in self.shape

    def text(self, start: int = 0, stop: int | None = None) -> str:
        """Without currency signs, since costs are plain numbers."""
        text = _CURRENCY_CODE.sub("", "".join(self.texts[start:stop]))
        return re.sub(r"\s+", " ", "".join(each for each in text if unicodedata.category(each) != "Sc"))


class _NumberFormat(NamedTuple):
    for_numbers: list[_FormatSection]
    for_text: _FormatSection | None

    def section_for(self, number: float) -> _FormatSection | None:
        """None if no section takes the number, which is then shown as it is."""
        by_sign = {2: [operator.ge], 3: [operator.gt, operator.lt]}.get(len(self.for_numbers), [])
        for position, section in enumerate(self.for_numbers):
            condition = section.condition or (_Condition(by_sign[position], 0) if position < len(by_sign) else None)
            if condition is None or condition.compare(number, condition.bound):
                return section
        return None


def number_meant(number: float, code: str, epoch: datetime) -> Any:
    """A number, a time, a date, or the text that a person would type for what the cell shows."""
    if not math.isfinite(number):
        return "#NUM!"
    parsed = _parse(code)
    section = parsed.section_for(number)
    if section is None:
        has_words = not parsed.for_numbers and text_meant("", code).strip()
        return Noted(_plain(number), FOR_TEXT_ONLY) if has_words else _plain(number)
    if section.is_time:
        return _time(number, section, epoch)
    if section.digits:
        return _number(number, section, section.digits)
    shown = section.text().strip()
    if not shown:
        return Noted(None, SHOWS_NOTHING) if number else None
    is_accountants_zero = shown in ("-", "\u2013") and not number and not parsed.for_numbers[0].is_time
    return 0 if is_accountants_zero else {"TRUE": True, "FALSE": False}.get(shown, shown)


def text_meant(text: str, code: str) -> str:
    if (section := _parse(code).for_text) is None:
        return text
    before, *others = "".join(
        "\0" if kind == "@" else own for kind, own in zip(section.shape, section.texts, strict=True)
    ).split("\0")
    return before + text + "".join(others) if others else before


def shows_a_time(code: str) -> bool:
    return any(section.is_time for section in _parse(code).for_numbers)


def is_general(code: str) -> bool:
    return [section.shape for section in _parse(code).for_numbers] == [_GENERAL]


@lru_cache(maxsize=4096)
def _parse(code: str) -> _NumberFormat:
    tokens: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:_LONGEST_CODE].strip() or GENERAL):
        if token == ";":
            tokens.append([])
        else:
            tokens[-1].append(token)
    sections = [_section(own) for own in tokens]
    last = sections[-1]
    has_text_section = last.is_for_text or (len(sections) > 3 and not last.digits and not last.is_time)
    return _NumberFormat(sections[:-1], last) if has_text_section else _NumberFormat(sections, None)


def _section(tokens: list[str]) -> _FormatSection:
    conditions = (_CONDITION.fullmatch(token) for token in tokens)
    condition = next((_Condition(_COMPARISONS[each[1]], float(each[2])) for each in conditions if each), None)
    parts = [part for token in tokens for part in _kind_and_text(token)]
    return _FormatSection(condition, "".join(kind for kind, _ in parts), tuple(text for _, text in parts))


def _kind_and_text(token: str) -> Iterator[tuple[str, str]]:
    """Nothing for a colour, a condition, a locale, a currency, or a character that fills the cell."""
    lower = token.lower()
    if token.startswith('"'):
        yield _LITERAL, token.strip('"')
    elif len(token) == 1:
        yield (lower if token.isascii() and token != "\n" else _LITERAL), token
    elif token[0] in "\\_":
        yield _LITERAL, token[1] if token[0] == "\\" else " "
    elif re.fullmatch(r"\[(h+|m+|s+)\]", lower):
        yield _ELAPSED, ""
    elif token.startswith("[$") and _is_unit(symbol := token[2:-1].split("-")[0]):
        yield _LITERAL, symbol
    elif lower.startswith(("[$-f800", "[$-x-sysdate")):  # The system's own date format, whatever follows.
        yield "y", ""
    elif lower in ("general", "standaard", "standard"):
        yield _GENERAL, ""


def _time(days: float, section: _FormatSection, epoch: datetime) -> Any:
    """Dates and times are both days from the epoch, so the size tells them apart."""
    if abs(days) > _LAST_DAY:
        return _plain(days)
    length = timedelta(milliseconds=round(days * 86_400_000))
    if length > timedelta(_LONGEST_TIME_IN_DAYS):
        return epoch + length
    shape = section.shape
    if not length and _ELAPSED not in shape and re.search("y|mmm|d.m|m.d", shape):
        return Noted(None, DAY_ZERO)
    value: time | timedelta = length if length.days else (epoch + length).time()
    if _ELAPSED in shape or ("d" in shape and "y" not in shape):
        return value
    wraps_at = timedelta(days=1) if re.search("[yh]", shape) else timedelta(minutes=60 if "m" in shape else 1)
    return Noted(value, SHOWS_A_PART) if length >= wraps_at else value


def _number(number: float, section: _FormatSection, digits: re.Match[str]) -> int | float | str | None:
    number = _scaled(number, section, digits)
    before, after = section.text(stop=digits.start()), section.text(start=digits.end())
    if not number and not re.search(f"[0{_GENERAL}/]", digits[0]) and not (before + after).strip():
        return None
    if number <= 0:
        before, after = (re.sub(r"^ ?[-\u2013\u2212]|[-\u2013\u2212] ?$", "", text) for text in (before, after))
    sign = "-" * (number < 0)
    within = "".join(section.texts[at] for at in range(*digits.span()) if section.shape[at] not in "0#?.,")
    if re.search(r"/|e[-+]", digits[0]):
        after = "".join(words.WORD.findall(re.sub("[Ee][-+]", "", within))) + after
    elif within.strip(" '\u00a0\u202f"):
        return f"{sign}{before}{_with_text_between_digits(abs(number), section, digits)}{after}".strip()
    return _with_text_around(number, before, after, digits)


def _scaled(number: float, section: _FormatSection, digits: re.Match[str]) -> float:
    """A percent sign shows a number 100 times as large, and each comma after the digits 1,000 times as small."""
    thousands = sum(map(len, re.findall(r"(?<=[0#?]),+(?![,0#?])", digits[0])))
    if not thousands and "%" not in section.shape:
        return number
    return float(Decimal(repr(number)).scaleb(2 * ("%" in section.shape) - 3 * thousands))


def _with_text_around(number: float, before: str, after: str, digits: re.Match[str]) -> int | float | str:
    """Ornaments are dropped, and a unit goes after the number. Any other text stays where it is shown."""
    lead, trail = before.strip(_ORNAMENTS), after.replace(",-", "").strip(_ORNAMENTS)
    if not lead and not trail and not after.startswith(":"):
        return _plain(number)
    if _is_unit(trail) and not any(map(str.isdigit, lead)):
        return f"{_spelt(number)} {trail}"
    # One capital before a number starts a name, such as that of the terminal D2.
    if _is_unit(lead) and not trail and not re.fullmatch("[A-Z]", before):
        return f"{_spelt(number)} {lead}"
    sign, width = "-" * (number < 0), digits[0].split(".")[0].count("0")
    return f"{sign}{before}{_spelt(abs(number)).zfill(width)}{after}".strip()


def _with_text_between_digits(number: float, section: _FormatSection, digits: re.Match[str]) -> str:
    """As when `00":"00` shows 630 as 06:30."""
    places = [at for at in range(*digits.span()) if section.shape[at] in "0#?"]
    decimals = len(re.findall("[0#?]", digits[0].partition(".")[2]))
    figures = f"{number:.{decimals}f}".replace(".", "").lstrip("0")
    shown = {at: "" if section.shape[at] == "," else section.texts[at] for at in range(*digits.span())}
    for at in reversed(places):
        shown[at] = (figures if at == places[0] else figures[-1:]) or "0" * (section.shape[at] == "0")
        figures = figures[:-1]
    return "".join(shown.values())


def _is_unit(text: str) -> bool:
    return text.isalpha() and words.meaning("unit", text) is not None


def _plain(number: float) -> int | float:
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else number


def _spelt(number: float) -> str:
    """Never with just three decimals, which could be taken for thousands."""
    return re.sub(r"\.\d{3}$", r"\g<0>0", format(Decimal(f"{number:.12g}"), "f"))
