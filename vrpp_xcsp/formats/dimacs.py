"""A DIMACS graph as a colouring problem: each edge whose ends have one colour costs 1."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from native_solvers import Budget, Problem, Relation, Table, Variable

from ..common import limits
from ..common.errors import InputError, count, quoted
from ..common.notices import NoticeKind, notify
from ..common.option_names import option
from ..xcsp.markup import Unclear

_KINDS = ("edge", "edges", "col", "band")
_CONTENT = re.compile(r"(?:\s++|[cC].*+)*+(.*+)")
"""The next line that is neither empty nor a comment."""
_NUMBER = re.compile(r"[0-9]{1,18}")


def read_dimacs(text: str, source: str, name: str, colours: int | None, budget: Budget) -> Problem:
    if colours is None:
        advice = f"give {option('colours', 'K')}, or `colours` in an experiment"
        raise InputError(f"{source}: a DIMACS graph needs a number of colours: {advice}")
    if not 1 <= colours <= limits.COLOURS:
        raise InputError(f"{source}: the number of colours is {colours}; it must be from 1 to {limits.COLOURS:,}")
    graph = _DimacsGraph(source)
    for number, words in _lines(text):
        budget.check()
        try:
            graph.read(words, number)
        except Unclear as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    graph.finish()

    domain = range(1, colours + 1)
    same = Relation(np.repeat(np.array(domain), 2).reshape(-1, 2), np.ones(colours), 0)
    return Problem(
        tuple(Variable(f"v{vertex}", domain, f"a{vertex}") for vertex in range(1, graph.vertices + 1)),
        tuple(Table(f"e{one}_{other}", (f"v{one}", f"v{other}"), same) for one, other in graph.edges),
        name=name,
    )


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    number, counted = 1, 0
    for line in _CONTENT.finditer(text):
        number, counted = number + text.count("\n", counted, line.start(1)), line.start(1)
        if line[1]:
            yield number, line[1].lower().split(maxsplit=5)


class _DimacsGraph:
    def __init__(self, source: str) -> None:
        self._source = source
        self.vertices = 0
        self.edges: dict[tuple[int, int], None] = {}
        """Many files list an edge in both directions. It counts once."""
        self._header_line = self._announced = self._listed = 0
        self._ignored: dict[str, int] = {}

    def read(self, words: list[str], line: int) -> None:
        match words:
            case ["p", kind, vertices, edges] if kind in _KINDS:
                if self._header_line:
                    raise Unclear(f"a second `p` line; the first is line {self._header_line}")
                self.vertices, self._announced, self._header_line = _number(vertices), _number(edges), line
                if not 0 < self.vertices <= limits.VARIABLES or self._announced > limits.CONSTRAINTS:
                    most = f"{limits.VARIABLES:,} vertices and up to {limits.CONSTRAINTS:,} edges"
                    raise Unclear(f"past the limits: a graph has from 1 to {most}")
            case ["p", *_]:
                raise Unclear(f"{quoted(' '.join(words))} should be `p edge VERTICES EDGES`")
            case _ if not self._header_line:
                raise Unclear(f"{quoted(' '.join(words))} comes before the line `p edge VERTICES EDGES`")
            case ["e", one, other, *rest]:
                self._add_edge(self._vertex(one), self._vertex(other), line)
                if rest:
                    self._ignored.setdefault("the weights of edges", line)
            case ["n" | "d" | "v" | "x", *_]:
                self._ignored.setdefault(f"`{words[0]}` lines", line)
            case _:
                raise Unclear(f"{quoted(' '.join(words))} is neither a comment nor an edge, as in `e 1 2`")

    def _vertex(self, word: str) -> int:
        if not 1 <= (vertex := _number(word)) <= self.vertices:
            raise Unclear(f"there is no vertex {vertex}; they count from 1 to {self.vertices}")
        return vertex

    def _add_edge(self, one: int, other: int, line: int) -> None:
        self._listed += 1
        if self._listed > limits.CONSTRAINTS:
            raise Unclear(f"more edges than the limit of {limits.CONSTRAINTS:,}")
        if one == other:
            self._ignored.setdefault("edges from a vertex to itself", line)
        else:
            self.edges[min(one, other), max(one, other)] = None

    def finish(self) -> None:
        place = f"{self._source}, line {self._header_line}"
        if not self._header_line:
            raise InputError(f"{self._source}: has no line `p edge VERTICES EDGES`")
        if self.vertices > 2 * self._listed + limits.LONE_VERTICES:
            raise InputError(f"{place}: more vertices without an edge than the limit of {limits.LONE_VERTICES:,}")
        # Some files announce each edge twice and list it once, or the other way round.
        if self._announced not in (self._listed, len(self.edges), 2 * len(self.edges)):
            what = f"{place}: announces {count(self._announced, 'edge')}, but the file has {self._listed:,}"
            hint = "; is it cut short?" if self._announced > self._listed else ""
            notify(NoticeKind.SUSPECT, self._source, what + hint)
        for what, line in self._ignored.items():
            notify(NoticeKind.IGNORED, self._source, f"{self._source}, line {line}: {what} are ignored")


def _number(word: str) -> int:
    if not _NUMBER.fullmatch(word):
        raise Unclear(f"{quoted(word)} is not a whole number from 0 up")
    return int(word)
