"""`InputError`, the one exception for bad input, and the phrases that its messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

_MOST_FAULTS_SHOWN = 200
_NEAR = 0.65


class InputError(ValueError):
    """A file or an option is wrong. Each fault names the file, the place and the cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def lines(self) -> list[str]:
        hidden = len(self.faults) - _MOST_FAULTS_SHOWN
        more = [f"and {hidden} more faults"] if hidden > 0 else []
        return [*self.faults[:_MOST_FAULTS_SHOWN], *more]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def quoted(text: object, longest: int = 60) -> str:
    text = str(text)
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def nearest(word: str, known: Iterable[str], cutoff: float = _NEAR) -> str:
    """The end of a message that suggests the known word most like this one, if any is really near."""
    by_folded = {each.casefold(): each for each in known}
    matches = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1, cutoff=cutoff)
    return f"; the nearest is {quoted(by_folded[matches[0]])}" if matches else ""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_one_line(error: Exception) -> str:
    """Of an error that nobody foresaw."""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def missing_extra(what: str, extra: str) -> str:
    return f"{what} needs the `{extra}` extra. In the project's folder, run: pip install '.[{extra}]'"
