"""Make a user's text safe for terminals, XML and charts, so that none of it acts as a control code."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With control characters spelt out, for XML, charts and terminals."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def aligned(rows: Sequence[Sequence[object]], first_width: int = 0, texts: int = 0) -> Iterator[str]:
    """A table with its first column and the last few `texts` to the left, and the others to the right."""
    from rich.cells import cell_len

    widths = [max(cell_len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = []
        for at, (cell, width) in enumerate(zip(map(str, row), widths, strict=True)):
            padding = " " * ((width if at else max(width, first_width)) - cell_len(cell))
            cells += [padding + cell if 0 < at < len(row) - texts else cell + padding] * bool(width or not texts)
        yield "  ".join(cells).rstrip()
