"""A variable, its domain, and the agent that owns it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    name: str
    domain: Sequence[int]
    """Distinct values in ascending order, as a tuple or a range. Never empty."""
    agent: str
