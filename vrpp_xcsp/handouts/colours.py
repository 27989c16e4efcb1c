"""A colour for each terminal, the same in the chart and on the page."""

from __future__ import annotations

from ..port.model import Port

_SHADES = (
    *("#1f6fb2", "#ff7f0e", "#26862a", "#c62828", "#8458b3", "#8c564b", "#e377c2", "#6e6e6e", "#bcbd22", "#17becf"),
    *("#aec7e8", "#ffbb78", "#98df8a", "#c5b0d5", "#c49c94", "#dbdb8d", "#9edae5", "#393b79", "#637939", "#7b4173"),
)
"""Pale red stands for waiting, so it is left out."""


def colours_of(port: Port) -> dict[str, str]:
    return {name: _SHADES[number % len(_SHADES)] for name, number in port.terminal_number.items()}


def ink_on(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 135 else "black"
