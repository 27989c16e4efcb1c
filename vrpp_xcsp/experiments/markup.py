"""A table of medians in the terminal, Markdown, LaTeX and HTML. Names are escaped for each."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator

from ..text import aligned, compact, printable
from .summaries import Estimate, Summary

_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def for_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&!#~$]", r"\\\g<0>", printable(text))


def for_latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


def for_html(text: str) -> str:
    return html.escape(printable(text))


def _parts(cell: Estimate | str | None) -> tuple[str, str]:
    """The value and, unless it says nothing more, the interval."""
    if not isinstance(cell, Estimate):
        return cell or "-", ""
    median, low, high = ("limit" if value == math.inf else compact(value) for value in cell)
    return median, "" if low == high else f"[{low}, {high}]"


def _rows(summary: Summary) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    return ((case, list(map(_parts, cells))) for case, cells in summary.cases.items())


def terminal_table(summary: Summary) -> Iterator[str]:
    rows = [["Case", *summary.solvers]]
    for case, cells in _rows(summary):
        rows.append([printable(case), *(value for value, _ in cells)])
        if any(interval for _, interval in cells):
            rows.append(["", *(interval for _, interval in cells)])
    yield summary.title
    yield from aligned(rows)


def markdown_table(summary: Summary) -> Iterator[str]:
    yield f"### {summary.title}\n"
    yield f"| Case | {' | '.join(map(for_markdown, summary.solvers))} |"
    yield "|---|" + "---:|" * len(summary.solvers)
    for case, cells in _rows(summary):
        yield f"| {for_markdown(case)} | {' | '.join(' '.join(cell).strip() for cell in cells)} |"


def latex_table(summary: Summary) -> Iterator[str]:
    yield rf"\begin{{table}}\centering\scriptsize\setlength{{\tabcolsep}}{{3pt}}\caption{{{for_latex(summary.title)}}}"
    yield rf"\begin{{tabular}}{{l{'r' * len(summary.solvers)}}}\hline"
    yield " & ".join(["Case", *map(for_latex, summary.solvers)]) + r" \\\hline"
    for case, cells in _rows(summary):
        stacked = [
            rf"\shortstack[r]{{{value}\\{{\tiny {interval}}}}}" if interval else value for value, interval in cells
        ]
        yield " & ".join([for_latex(case), *stacked]) + r" \\"
    yield r"\hline\end{tabular}\end{table}"


def html_table(summary: Summary) -> Iterator[str]:
    yield f"<h3>{for_html(summary.title)}</h3><div><table>"
    yield "<tr><th>Case</th>" + "".join(f"<th>{for_html(name)}</th>" for name in summary.solvers) + "</tr>"
    for case, cells in _rows(summary):
        shown = "".join(f"<td>{value}<small>{interval}</small></td>" for value, interval in cells)
        yield f"<tr><th>{for_html(case)}</th>{shown}</tr>"
    yield "</table></div>"
