"""A call that pauses for a break lasts longer from some slots than from others. This writes that as an expression."""

from __future__ import annotations

import numpy as np

from ..port.rules import Flags, Steps


def by_slot(variable: str, values: Steps, is_open: Flags) -> str:
    """An expression that has each open slot's value, such as `if(lt(X,5),3,if(lt(X,8),4,3))`.

    It grows with the number of breaks, where a table of conflicts would grow with the square of the slots.
    """
    is_open = is_open if is_open.any() else ~is_open
    slots, values = is_open.nonzero()[0] + 1, values[is_open]
    changes = np.append(True, values[1:] != values[:-1])
    return _choice(variable, list(zip(slots[changes].tolist(), values[changes].tolist(), strict=True)))


def _choice(variable: str, runs: list[tuple[int, int]]) -> str:
    """Each run has its first slot and its value. Halving them keeps the nesting shallow."""
    if len(runs) == 1:
        return str(runs[0][1])
    half = len(runs) // 2
    return f"if(lt({variable},{runs[half][0]}),{_choice(variable, runs[:half])},{_choice(variable, runs[half:])})"
