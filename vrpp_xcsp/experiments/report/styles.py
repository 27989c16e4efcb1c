"""Each solver's colour and marks, which are the same in all plots of a report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..batch.folder import Row
from .summaries import solver_of

_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#888888")
"""Okabe and Ito's, which stay apart with colour blindness. Dashes and markers serve a page in grey."""
_DASHES, _MARKERS = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))), "os^DvPX<>"


def style(number: int) -> dict[str, Any]:
    colour, dashes, marker = (each[number % len(each)] for each in (_COLOURS, _DASHES, _MARKERS))
    return {"color": colour, "linestyle": dashes, "marker": marker, "markersize": 3.5, "linewidth": 1.2}


def styles_of(rows: Iterable[Row]) -> dict[str, dict[str, Any]]:
    return {name: style(number) for number, name in enumerate(dict.fromkeys(map(solver_of, rows)))}
