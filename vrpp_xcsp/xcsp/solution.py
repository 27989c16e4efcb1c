"""Solution files: FRODO's `-o` format, which `vrpp solve` also writes, and that command's JSON output."""

from __future__ import annotations

import html
from dataclasses import dataclass

from native_solvers import Result

from ..common.errors import InputError, quoted
from ..common.files import PathLike, read_text
from ..common.text import printable
from .labels import Label, Labels
from .markup import Unclear, parse_xml, refusal, required
from .values import format_cost, parse_cost, parse_integer

FINGERPRINT = "portFingerprint"


@dataclass(frozen=True)
class Solution:
    source: str
    assignment: dict[str, int]
    valuation: float | None = None
    fingerprint: str | None = None
    """That of the port, where the problem was one of ours and we wrote the solution."""


def format_solution(result: Result, fingerprint: str | None = None) -> str:
    assert result.assignment is not None and result.objective is not None
    mark = f' {FINGERPRINT}="{html.escape(fingerprint)}"' if fingerprint else ""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<solution valuation="{format_cost(result.objective, False)}"{mark}>',
        *(f'  <assignment variable="{_text(x)}" value="{_text(value)}"/>' for x, value in result.assignment.items()),
        "</solution>",
    ]
    return "\n".join([*lines, ""])


def _text(label: Label) -> str:
    return html.escape(printable(str(label)))


def read_solution(path: PathLike, labels: Labels | None = None) -> Solution:
    """It may have these `labels` for its names and values."""
    text, source = read_text(path), str(path)
    read = _from_json if text.lstrip().startswith("{") else _from_xml
    return read(text, source, labels or Labels())


def _from_xml(text: str, source: str, labels: Labels) -> Solution:
    element = root = parse_xml(text, source)
    try:
        if root.tag != "solution":
            raise Unclear("a solution file starts with <solution>")
        valuation = parse_cost(required(root, "valuation")) if "valuation" in root.attrib else None
        assignment: dict[str, int] = {}
        for element in root.iterchildren("assignment"):
            variable = labels.variable(required(element, "variable"))
            value = labels.integer(variable, word := required(element, "value"))
            value = parse_integer(word) if value is None else value
            if assignment.setdefault(variable, value) != value:
                raise Unclear(f"{quoted(variable)} is given two values")
    except Unclear as error:
        raise refusal(source, element, error) from None
    return Solution(source, assignment, valuation, root.get(FINGERPRINT))


def _from_json(text: str, source: str, labels: Labels) -> Solution:
    from ..common.schemas import parse_json

    data = parse_json(text, source)
    given, valuation = data.get("assignment"), data.get("objective")
    if not isinstance(given, dict):
        raise InputError(f"{source}: assignment: there is none; the status is {data.get('status')}")
    assignment = {}
    for name, written in given.items():
        variable = labels.variable(name)
        try:
            value = labels.integer(variable, str(written))
        except Unclear as error:
            raise InputError(f"{source}: assignment.{name}: {error}") from None
        if value is None and type(written) is not int:
            raise InputError(f"{source}: assignment.{name}: {quoted(written)} is not an integer")
        assignment[variable] = written if value is None else value
    if not isinstance(valuation, int | float | None):
        raise InputError(f"{source}: objective: {quoted(valuation)} is not a number")
    return Solution(source, assignment, valuation)
