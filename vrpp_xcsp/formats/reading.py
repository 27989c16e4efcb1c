"""Open a problem file in any format, and give it as XCSP text, which is all that a solver gets."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path, PurePath

from native_solvers import Budget, Problem

from ..common.compression import unpacked, unpacked_name
from ..common.errors import InputError
from ..common.file_kinds import CSV_SUFFIXES, WORKBOOK_SUFFIXES, binary_kind
from ..common.files import PathLike, decode, read_bytes
from ..xcsp.labels import ANSWERS, Labels
from ..xcsp.problems import as_xcsp, source_of
from ..xcsp.reader import XcspFile, read_xcsp
from ..xcsp.writer import write_xcsp
from .kinds import WHAT_IS_READ, Format, by_name, format_of


@dataclass(frozen=True)
class ProblemFile:
    """As it was found. Translating it is left for later, since that counts against a run's limits."""

    source: str
    text: str
    format: Format = Format.XCSP
    colours: int | None = None

    def xcsp(self, budget: Budget | None = None) -> str:
        if self.format is Format.XCSP:
            return self.text
        budget = budget or Budget()
        problem, labels = self._translated(budget)
        presentation = {ANSWERS: "true"} if labels.names or labels.values else {}
        return write_xcsp(problem, presentation, labels.attributes(), budget)

    def read(self) -> XcspFile:
        return read_xcsp(self.xcsp(), self.source)

    def _translated(self, budget: Budget) -> tuple[Problem, Labels]:
        if self.format is Format.WCSP:
            from .wcsp.reader import read_wcsp

            return read_wcsp(self.text, self.source, budget), Labels()
        if self.format is Format.DIMACS:
            from .dimacs import read_dimacs

            name = unpacked_name(PurePath(self.source)).stem
            return read_dimacs(self.text, self.source, name, self.colours, budget), Labels()
        with budget.starting_up():
            from .pydcop.reader import read_pydcop
        return read_pydcop(self.text, self.source, budget)


def open_file(path: PathLike, colours: int | None = None) -> ProblemFile:
    """`colours` is for a DIMACS graph, so that one number may be given for a folder of mixed files."""
    source = str(path)
    data = unpacked(read_bytes(path), source)
    if kind := binary_kind(data):
        raise InputError(f"{source}: it seems to be {kind}; {WHAT_IS_READ}")
    try:
        text = decode(data, source)
    except InputError:
        if b"\0" not in data:
            raise
        raise InputError(f"{source}: it is not text; {WHAT_IS_READ}") from None
    return ProblemFile(source, text, format_of(text, source), colours)


def open_problem(given: Problem | PathLike, colours: int | None = None) -> ProblemFile:
    """A problem, a file, or XCSP text: a string that starts with `<`."""
    if isinstance(given, Problem):
        file = ProblemFile(source_of(given), as_xcsp(given))
    elif isinstance(given, str) and given.lstrip().startswith("<"):
        file = ProblemFile("XCSP text", given)
    else:
        file = open_file(given, colours)
    if colours is not None and file.format is not Format.DIMACS:
        raise InputError(f"{file.source}: a number of colours is for a DIMACS graph, and this is none")
    return file


def holds_problem(path: Path) -> bool:
    """For a command that also takes ports. It goes by the name, and looks into a file only if that says nothing."""
    if path.is_dir() or path.suffix.lower() in (".json", *CSV_SUFFIXES, ".xlsb", ".numbers", *WORKBOOK_SUFFIXES):
        return False
    if by_name(path) or unpacked_name(path) != path:
        return True
    # A pipe can be read only once.
    return path.is_file() and not re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*+(\{|$)", read_bytes(path))


def read_problem(xcsp: PathLike, *, colours: int | None = None) -> Problem:
    """From a file in any format that is read, or from XCSP text. Its names and values are those of its XCSP."""
    return open_problem(xcsp, colours).read().problem
