"""Tell what kind of file one is, so that a message can say what was given in place of what was asked for."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path, PurePath

CSV_SUFFIXES = (".csv", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".fods")

_BY_CONTENT = (
    (r'\A\s*\{.*"format"\s*:\s*"vrpp-plan', "a plan, which `vrpp check` reads"),
    (r'\A\s*\{.*"(?:terminals|slots)"\s*:', "a port, which `vrpp plan` and `vrpp translate` read"),
    (r'\A\s*\{.*"(?:functions|mustbe)"\s*:', "a cost function network in toulbar2's .cfn format"),
    (r"\A\s*[{\[]\s*[\"{\[]", "JSON"),
    (r"\A\s*<.*<instance\b", "an XCSP problem, which `vrpp solve` reads"),
    (r"\A\s*<instance\b", "an XCSP problem, which `vrpp solve` reads"),
    (r"\A\s*<.*<(?:\w+:)?Workbook\b", "an Excel 2003 XML spreadsheet, which is read as a port if it is named .xls"),
    (r"\A\s*<[?!\w]", "XML"),
    (r"\A\s*(?:MARKOV|BAYES)\b", "a graphical model in the UAI format"),
    (r"\A\s*\S+(?: +\d+){4} *\n[-\d ]+\n", "a weighted CSP in toulbar2's .wcsp format, which `vrpp solve` reads"),
    (r"^p +(?:edge|col) ", "a DIMACS graph, which `vrpp solve` reads"),
    (r"^p +w?cnf ", "a formula in DIMACS CNF"),
    (r"^(?:variables|domains|constraints): *$", "a DCOP in pyDcop's YAML, which `vrpp solve` reads"),
    (r"\A(?:#[^\n]*\n|\s)*+(?:---|\w+:\s)", "YAML"),
)
_BY_SUFFIX = {".yaml": "YAML", ".yml": "YAML", ".csv": "CSV"}
_BY_SIGNATURE = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"BZh91": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"]\x00\x00\x80": "compressed with lzma",
    b"\xd0\xcf\x11\xe0": "an old Office document",
    b"%PDF": "a PDF document",
}
_CSV_HANDOUT = re.compile(
    rb"(\xef\xbb\xbf)?vessel.terminal.slot.arrival.wait.start.departure"
    rb"(.(\w+_time|call|reachable|idle|leaves|late|change|was|waits_for|voyage|containers|remarks|left_out"
    rb"|pause|(quay|cranes)_\w+))*[\r\n]"
)
_WORKBOOK_HANDOUT = re.compile(
    rb'<sheets>(<sheet [^>]*name="(Left out|Rotations|Line-ups|Summary|Changes|Waiting|Terminals|Solvers)"[^>]*>){3,8}'
    rb"</sheets>"
)
_HEAD_BYTES = 10_000


def other_kind(text: str, source: str, openings: str) -> str | None:
    """What the text seems to be. One that starts with any of the expected `openings` is only damaged."""
    head = text[:10_000]
    if head.lstrip().startswith(tuple(openings)):
        return None
    kinds = (kind for pattern, kind in _BY_CONTENT if re.search(pattern, head, re.MULTILINE | re.DOTALL))
    return next(kinds, _BY_SUFFIX.get(PurePath(source).suffix.lower()))


def binary_kind(data: bytes) -> str | None:
    return next((kind for signature, kind in _BY_SIGNATURE.items() if data.startswith(signature)), None)


def is_handout(path: Path) -> bool:
    """Whether it is a plan's CSV file or workbook. A glance is not a reading, so the next handout may replace it."""
    try:
        if path.suffix.lower() == ".xlsx":
            with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
                return bool(_WORKBOOK_HANDOUT.search(part.read(_HEAD_BYTES)))
        with path.open("rb") as file:
            return bool(_CSV_HANDOUT.match(file.read(_HEAD_BYTES)))
    except Exception:  # Its reader will say what is wrong with it.
        return False
