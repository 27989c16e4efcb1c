"""Which format a problem file is in. Its content decides, and its name where that is unclear."""

from __future__ import annotations

import re
from enum import Enum
from pathlib import PurePath

from ..common.compression import unpacked_name
from ..common.errors import InputError
from ..common.file_kinds import other_kind

WHAT_IS_READ = (
    "the formats that are read are FRODO's XCSP, toulbar2's .wcsp, pyDcop's YAML and DIMACS .col, "
    "each plain or compressed with gzip, xz or bzip2"
)
_HEAD = 100_000


class Format(Enum):
    XCSP = ".xml", ".xcsp"
    WCSP = (".wcsp",)
    PYDCOP = ".yaml", ".yml"
    DIMACS = (".col",)


_BY_CONTENT = {
    Format.XCSP: r"\A\s*<[?!\w]",
    Format.WCSP: r"\A\s*+(?!MARKOV\s|BAYES\s)\S++(?:\s++[0-9]++){4}\s++-?[0-9]+\s",
    Format.DIMACS: r"(?i)^[ \t]*p[ \t]++(?:edges?|col|band)\s",
    Format.PYDCOP: r"^(?:domains|variables)[ \t]*:",
}


def by_name(path: PurePath) -> Format | None:
    suffix = unpacked_name(path).suffix.lower()
    return next((each for each in Format if suffix in each.value), None)


def format_of(text: str, source: str) -> Format:
    if not text or text.isspace():
        raise InputError(f"{source}, line 1: the file is empty; {WHAT_IS_READ}")
    head, named = text[:_HEAD], by_name(PurePath(source))
    fitting = [each for each, pattern in _BY_CONTENT.items() if re.search(pattern, head, re.MULTILINE)]
    if named in fitting:
        return named
    if fitting:
        return fitting[0]
    kind = other_kind(text, str(unpacked_name(PurePath(source))), "<")
    # A damaged file is better told its first fault. YAML, of which JSON is a part, may start in many ways.
    is_damaged = {Format.XCSP: bool(re.match(r"\s*<", text)), Format.PYDCOP: kind in (None, "YAML", "JSON")}
    if named and is_damaged.get(named, kind is None):
        return named
    what = f"it seems to be {kind}" if kind else "its format is not known"
    raise InputError(f"{source}, line 1: {what}; {WHAT_IS_READ}")
