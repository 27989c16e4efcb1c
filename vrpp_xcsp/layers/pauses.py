"""A call that pauses for a break lasts longer from some slots than from others. This writes that as an expression.

The expression grows with the number of breaks, where a table of conflicts would grow with the square of the slots.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ..port.rules import Steps


class BySlot(NamedTuple):
    """Its numbers are parameters, so that many constraints share one predicate."""

    text: str
    """Such as `if(lt(X,X_FROM1),X_VALUE0,X_VALUE1)`."""
    arguments: dict[str, int]


def by_slot(variable: str, slots: Steps, values: Steps) -> BySlot:
    """The expression has these values at these slots. A slot that is not among them counts as the one before."""
    begins = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    arguments = {f"{variable}_VALUE{run}": value for run, value in enumerate(values[begins].tolist())}
    arguments |= {f"{variable}_FROM{run}": slot for run, slot in enumerate(slots[begins].tolist()) if run}
    return BySlot(_choice(variable, 0, len(begins)), arguments)


@cache
def _choice(variable: str, first: int, stop: int) -> str:
    """Between these runs of equal values. Halving them keeps the nesting shallow."""
    if stop - first == 1:
        return f"{variable}_VALUE{first}"
    half = (first + stop) // 2
    return f"if(lt({variable},{variable}_FROM{half}),{_choice(variable, first, half)},{_choice(variable, half, stop)})"
