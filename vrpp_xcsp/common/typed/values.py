"""Names, numbers, durations and hours of the day, as people type them. Each parser raises ValueError."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from ..errors import quoted
from . import words

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)

_UNITS = {"days": DAY, "hours": HOUR, "minutes": MINUTE, "seconds": timedelta(seconds=1)}
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_AMOUNT = re.compile(rf"{_NUMBER} ?(?:([^\W\d_]+)\.? ?|$)")
_CURRENCY = r"(?:[\u20ac$\u00a3]|eur|euro|usd|gbp|chf)"
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?(?: ?([^\W\d_]+)\.?)?")
_TIME_OF_DAY = re.compile(r"(\d{1,2})(?:[:.hu]([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?|h|u|uur|uhr)?")


def plain(cell: Any) -> str:
    return " ".join(str(cell).casefold().replace("\u2212", "-").split())


def _without_exponent(cell: Any) -> str:
    """A spreadsheet's scientific format, such as 1.5E+00, spelt out."""
    text = plain(cell)
    is_scientific = re.fullmatch(r"-?\d([.,]\d+)?e[-+]?\d\d?", text)
    return format(Decimal(text.replace(",", ".")).normalize(), "f") if is_scientific else text


def name(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def whole_number(cell: Any) -> int:
    text = _without_exponent(cell)
    if not re.fullmatch(r"[-+]?\d{1,9}([.,]0{1,2})?", text):
        raise ValueError(f"{quoted(cell)} is not a whole number")
    return int(re.split("[.,]", text)[0])


def count(cell: Any, of: str = "") -> int:
    """The cell may say what it is `of`, as in `2 berths`."""
    labelled = _AMOUNT.fullmatch(plain(cell))
    if labelled and of in (
        words.meaning("terminals", labelled[2]),
        words.meaning("unit", labelled[2]),
        f"{labelled[2]}s",
    ):
        cell = labelled[1]
    if (number := whole_number(cell)) < 0:
        raise ValueError(f"{number} is negative")
    return number


def whole_numbers(cell: Any) -> list[int]:
    return [whole_number(word) for word in re.split(r"[\s;]+|,\s", name(cell).strip("[]")) if word]


def rate(cell: Any) -> float:
    match = re.fullmatch(rf"{_NUMBER} ?(\D*)", _without_exponent(cell))
    if not match or (
        match[2] and "moves per hour" not in (words.meaning("terminals", each + match[2]) for each in ("", "moves"))
    ):
        raise ValueError(f"{quoted(cell)} is not a number of moves per hour")
    if not (number := float(match[1].replace(",", "."))):
        raise ValueError("must be more than 0")
    return number


def is_metres(word: str) -> bool:
    return word == "m" or words.meaning("foreign", word) == "metres"


def metres(cell: Any) -> float:
    amount = _AMOUNT.fullmatch(_without_exponent(cell))
    if not amount or (amount[2] and not is_metres(amount[2])):
        raise ValueError(f"{quoted(cell)} is not a length in metres, such as 110 or 85,9 m")
    return _decimal(amount[1], cell)


def cost(cell: Any) -> float:
    """A currency is passed over, since all costs are in the same."""
    if not (amount := re.fullmatch(rf"(?:{_CURRENCY} ?)?{_NUMBER}(?:-? ?{_CURRENCY}|-)?", _without_exponent(cell))):
        raise ValueError(f"{quoted(cell)} is not a cost such as 1,5 or 120")
    return _decimal(amount[1], cell)


def _decimal(number: str, cell: Any) -> float:
    if isinstance(cell, str):
        _refuse_doubtful_mark(number, cell)
    return float(number.replace(",", "."))


def _refuse_doubtful_mark(number: str, text: str) -> None:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
        raise ValueError(f"{quoted(text)} could have a decimal mark or a thousands mark; write it without either")


def is_bare_number(cell: Any) -> bool:
    return bool(re.fullmatch(_NUMBER, plain(cell)))


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and not any(map(str.isdigit, cell))


def work(cell: Any, unit: str) -> timedelta | int:
    """A time, or a number of container moves. A bare number is in `unit`."""
    labelled = _AMOUNT.fullmatch(_without_exponent(cell))
    if labelled and (words.meaning("unit", labelled[2]) if labelled[2] else unit) == "moves":
        return count(labelled[1])
    if unit == "moves" and not labelled and not isinstance(cell, time | timedelta) and ":" not in str(cell):
        return count(cell)
    return duration(cell, None if unit == "moves" else unit)


def duration(cell: Any, unit: str | None) -> timedelta:
    """A bare number is in `unit`, by default hours."""
    if isinstance(cell, time):
        cell = _since_midnight(cell)
    if not isinstance(cell, timedelta):
        cell = _typed_duration(_without_exponent(cell), unit or "hours")
    if cell < timedelta(0):
        raise ValueError("is negative")
    return timedelta(seconds=round(cell.total_seconds()))


def _typed_duration(text: str, unit: str) -> timedelta:
    if (on_a_clock := _clock_duration(text)) is not None:
        return on_a_clock
    amounts = _AMOUNT.findall(text) if len(text) < 100 and not _AMOUNT.sub("", text) else []
    total, left = timedelta(0), list(_UNITS)
    for position, (number, word) in enumerate(amounts):
        if word:
            own = words.meaning("unit", word) or words.meaning("foreign", word)
        else:
            # In 1h30, the last number is in the next unit down.
            own = left[0] if position and left else unit
        if own and own not in _UNITS:
            raise ValueError(f"{quoted(text)} is in {own}, which is no time")
        if own not in left:
            break
        if own in ("minutes", "seconds"):
            _refuse_doubtful_mark(number, text)
        total += float(number.replace(",", ".")) * _UNITS[own]
        left = left[left.index(own) + 1 :]
        if position == len(amounts) - 1:
            return total
    raise ValueError(f"{quoted(text)} is not a duration such as 1:30, 1,5 or 90 min")


def _clock_duration(text: str) -> timedelta | None:
    """Such as 1:30. None if the text has another form."""
    clock = _CLOCK.fullmatch(text)
    if not clock or (clock[5] and words.meaning("unit", clock[5]) != "hours"):
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:4])
    return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


def _since_midnight(moment: time) -> timedelta:
    return datetime.combine(datetime.min, moment) - datetime.min


def is_time_of_day(cell: Any) -> bool:
    """Whether it is plainly a time without a date. A bare 6 is not."""
    if isinstance(cell, time | timedelta):
        return True
    match = _TIME_OF_DAY.fullmatch(plain(cell)) if isinstance(cell, str) else None
    return bool(match and not match[0].isdigit()) or bool(re.fullmatch(r"\d\d?:\d\d:\d\d( ?[ap]m)?", plain(cell)))


def time_of_day(cell: Any) -> timedelta:
    """From 0:00 to 24:00. A time cell may run on into the next day, as the sum of two does."""
    if isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(seconds=round(cell * DAY.total_seconds()))
    text = re.sub(r"^(\d?\d)(\d\d)$", r"\1:\2", plain(name(cell)))
    if isinstance(cell, time | timedelta | datetime):
        since = duration(cell, None)
    elif (match := _TIME_OF_DAY.fullmatch(text)) and not (match[3] and int(match[1]) > 12):
        hour = int(match[1]) % 12 + 12 * (match[3] == "p") if match[3] else int(match[1])
        since = timedelta(hours=hour, minutes=int(match[2] or 0))
    else:
        since = timedelta.max
    is_too_late = since >= 2 * DAY if isinstance(cell, timedelta) else since > DAY
    if is_too_late:
        raise ValueError(f"{quoted(cell)} is not a time of day such as 06:00")
    return since
