"""What all charts share: their style, labels that are never read as formulas, and saving."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .files import PathLike, replacing
from .text import printable
from .wording import compact

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
}
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "vrpp",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
}


def chart_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: a chart is written as .svg, .png or .pdf")
    return kind


@contextmanager
def chart_style() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def save_chart(figure: Figure, path: PathLike, dpi: int = 130) -> None:
    kind = chart_format(path)
    with replacing(path) as file:
        figure.savefig(file, format=kind, dpi=dpi, metadata=_METADATA[kind])


def plain_numbers(axis: Axis) -> None:
    """The default labels of a log scale are mathtext, which is off so that names stay text."""
    low, high = axis.get_view_interval()
    axis.set_major_formatter(lambda value, _: compact(value))
    is_narrow = low > 0 and high / low < 30
    axis.set_minor_formatter(lambda value, _: compact(value) if is_narrow and f"{value:e}"[0] in "25" else "")


def label(name: str, longest: int = 30) -> str:
    name = printable(name)
    return name if len(name) <= longest else name[: longest - 1] + "…"
