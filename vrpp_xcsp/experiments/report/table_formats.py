"""A report's table in the terminal, Markdown, LaTeX and HTML. Names are escaped for each."""

from __future__ import annotations

import html
import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import product

from ...common.text import aligned, printable
from ...common.wording import compact
from .means import Mean
from .summaries import Cell, Estimate, SummaryTable

_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßøØæÆłŁ", ("ss", "o", "O", "ae", "AE", "l", "L"), strict=True)},
}
_LATEX_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_COLUMNS_PER_TABLE, _ROWS_PER_PAGE = 5, 15
_LONGEST_UNBROKEN = 10


def for_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&!#~$]", r"\\\g<0>", printable(text))


def for_latex(text: str) -> str:
    """In ASCII, which every engine can set. A letter that has no command shows as its code point."""
    return "".join(map(_latex_character, printable(text)))


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(character):04X})"


def for_html(text: str) -> str:
    return html.escape(printable(text))


def _parts(cell: Cell) -> tuple[str, str]:
    """The value and, unless it says nothing more, the interval."""
    if isinstance(cell, Mean):
        size = max(abs(cell.mean), cell.high - cell.mean)
        decimals = max(3 - math.floor(math.log10(size)), 0) if size else 0
        mean, low, high = (f"{value:,.{decimals}f}" for value in cell[:3])
        interval = f"[{low} to {high}]" if low != high else ""
        solved = f"{cell.solved}/{cell.runs} solved" if cell.solved < cell.runs else ""
        return mean, f"{interval} {solved}".strip()
    if not isinstance(cell, Estimate):
        return cell or "-", ""
    median, low, high = ("limit" if value == math.inf else compact(value) for value in cell)
    return median, "" if low == high else f"[{low}, {high}]"


def _rows(summary: SummaryTable) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    return ((case, list(map(_parts, cells))) for case, cells in summary.cases.items())


def terminal_table(summary: SummaryTable) -> Iterator[str]:
    rows = [["Case", *summary.solvers]]
    for case, cells in _rows(summary):
        rows.append([printable(case), *(value for value, _ in cells)])
        if any(interval for _, interval in cells):
            rows.append(["", *(interval for _, interval in cells)])
    yield summary.title
    yield from aligned(rows)


def markdown_table(summary: SummaryTable) -> Iterator[str]:
    yield f"### {summary.title}\n"
    yield f"| Case | {' | '.join(map(for_markdown, summary.solvers))} |"
    yield "|---|" + "---:|" * len(summary.solvers)
    for case, cells in _rows(summary):
        yield f"| {for_markdown(case)} | {' | '.join(' '.join(cell).strip() for cell in cells)} |"


def _in_parts(summary: SummaryTable, rows: int) -> Iterator[SummaryTable]:
    """Tables that are narrow enough for a page, with about equally many columns and at most so many rows."""
    solvers, cases = summary.solvers, list(summary.cases.items())
    width = math.ceil(len(solvers) / math.ceil(len(solvers) / _COLUMNS_PER_TABLE))
    for left, top in product(range(0, len(solvers), width), range(0, len(cases), rows)):
        cells = {case: row[left : left + width] for case, row in cases[top : top + rows]}
        yield SummaryTable(summary.title + (", continued" if left or top else ""), solvers[left : left + width], cells)


def _breakable(name: str) -> str:
    """A name without spaces may be cut anywhere, rather than run into the next column."""
    pieces = re.findall(rf"[^-+_:/ ]{{1,{_LONGEST_UNBROKEN}}}[-+_:/ ]?|.", name)
    return for_latex(name) if len(name) <= _LONGEST_UNBROKEN else r"\hspace{0pt}".join(map(for_latex, pieces))


def latex_table(summary: SummaryTable) -> Iterator[str]:
    """It needs no package and does not float, so any number of them fit any document."""
    for part in _in_parts(summary, _ROWS_PER_PAGE):
        yield r"\par\bigskip\noindent\begin{minipage}{\linewidth}\footnotesize\setlength{\tabcolsep}{2pt}"
        yield rf"\textbf{{{for_latex(part.title)}}}\par\smallskip"
        columns = r"p{0.2\linewidth}" + r"p{0.145\linewidth}" * len(part.solvers)
        yield rf"\begin{{tabular}}{{{columns}}}\hline"
        headings = (rf"\raggedleft {_breakable(name)}" for name in part.solvers)
        yield " & ".join(["Case", *headings]) + r" \tabularnewline\hline"
        for case, cells in _rows(part):
            stacked = (rf"\raggedleft {value}\par{{\tiny {interval}}}" for value, interval in cells)
            yield " & ".join([rf"\raggedright {_breakable(case)}", *stacked]) + r" \tabularnewline"
        yield r"\hline\end{tabular}\end{minipage}"


def html_table(summary: SummaryTable) -> Iterator[str]:
    yield f"<h3>{for_html(summary.title)}</h3>"
    for part in _in_parts(summary, len(summary.cases)):
        names = (for_html(name).replace("+", "+<wbr>") for name in part.solvers)
        yield "<table><tr><th>Case</th>" + "".join(f"<th>{name}</th>" for name in names) + "</tr>"
        for case, cells in _rows(part):
            shown = "".join(f"<td>{value}<small>{interval}</small></td>" for value, interval in cells)
            yield f"<tr><th>{for_html(case)}</th>{shown}</tr>"
        yield "</table>"
