"""The tokens of a .wcsp file. Nearly all are integers, which numpy reads a stretch at a time."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from native_solvers import Budget
from native_solvers.model import Integers

from ...common.errors import InputError, quoted
from ...common.notices import NoticeKind, notify

_CHARACTERS_AT_A_TIME = 2**18
_WORD = re.compile(r"\S+", re.ASCII)
_SPACE = re.compile(r"\s", re.ASCII)
_INTEGERS = re.compile(r"(?:\s*+[-+]?[0-9]{1,18}+(?!\S))*+\s*+", re.ASCII)
_ODD_INTEGER = re.compile(r"\+?[0-9]{19,40}(?!\S)|[0-9]{1,18}(?=-1\s)")
"""Only a cost that forbids is ever this long. And toulbar2's own files may lack the space before a keyword's -1."""
_LARGEST = 2**63 - 1


class Tokens:
    """Only the stretch that is being read is held as numbers, so a fault is found before the rest is looked at."""

    def __init__(self, text: str, source: str, budget: Budget) -> None:
        self._text = text
        self._source = source
        self._budget = budget
        self._start = self._end = 0
        """Of the stretch in the text."""
        self._numbers: Integers = np.zeros(0, np.int64)
        self._used = 0
        self._warned: set[str] = set()
        self.subject = "the header"
        """What is being read, for messages."""

    @property
    def mark(self) -> tuple[int, int]:
        """Of the next word. Its line is only worked out if it is needed."""
        return self._start, self._used

    def place(self, mark: tuple[int, int], further: int = 0) -> str:
        start, skipped = mark
        word = next(islice(_WORD.finditer(self._text, start), skipped + further, None), None)
        line = self._text.count("\n", 0, word.start() if word else len(self._text.rstrip())) + 1
        return f"{self._source}, line {line}"

    def fault(self, cause: str, mark: tuple[int, int], further: int = 0) -> InputError:
        return InputError(f"{self.place(mark, further)}: {self.subject}: {cause}")

    def warn(self, kind: NoticeKind, what: str, mark: tuple[int, int] | None = None) -> None:
        """Each warning comes once, with the first line that it concerns."""
        if what not in self._warned:
            self._warned.add(what)
            notify(kind, self._source, f"{self.place(mark or self.mark)}: {what}")

    def is_at_end(self) -> bool:
        return self._used == len(self._numbers) and not _WORD.search(self._text, self._end)

    def word(self, what: str) -> str:
        if self._used < len(self._numbers):
            return str(self.integer(what))
        found = self._next_word(what)
        self._start = self._end = found.end()
        self._numbers, self._used = self._numbers[:0], 0
        return found[0]

    def integer(self, what: str, least: int = -_LARGEST, most: int = _LARGEST) -> int:
        if self._used == len(self._numbers):
            self._read_stretch(what)
        value = int(self._numbers[self._used])
        if not least <= value <= most:
            allowed = f"{least:,} or more" if most == _LARGEST else f"from {least:,} to {most:,}"
            raise self.fault(f"{what} is {value}; it must be {allowed}", self.mark)
        self._used += 1
        return value

    def integers(self, count: int, what: str) -> Integers:
        pieces = [self._numbers[:0]]
        while count:
            if self._used == len(self._numbers):
                self._read_stretch(what)
            pieces.append(self._numbers[self._used : self._used + count])
            self._used, count = self._used + len(pieces[-1]), count - len(pieces[-1])
        return np.concatenate(pieces)

    def _next_word(self, what: str) -> re.Match[str]:
        if not (found := _WORD.search(self._text, self._end)):
            raise self.fault(f"the file ends where {what} should come; is it cut short?", (self._end, 0))
        return found

    def _read_stretch(self, what: str) -> None:
        self._budget.check()
        text, first = self._text, self._next_word(what)
        self._start, self._used = first.start(), 0
        space = _SPACE.search(text, self._start + _CHARACTERS_AT_A_TIME)
        stretch = _INTEGERS.match(text, self._start, space.start() if space else len(text))
        if stretch and stretch.end() > self._start:
            self._numbers, self._end = np.fromstring(stretch[0].rstrip(), np.int64, sep=" "), stretch.end()
        elif odd := _ODD_INTEGER.match(text, self._start):
            self._numbers, self._end = np.array([min(int(odd[0]), _LARGEST)]), odd.end()
        else:
            raise self.fault(f"{quoted(first[0])} stands where {what} should, and is no integer", self.mark)
