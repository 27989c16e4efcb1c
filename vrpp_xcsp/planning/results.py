"""The results of a layer's files as one, in the model's terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import is_dataclass
from typing import Any

from native_solvers import Result, Status

from ..layers.builder import Layer
from ..plans.model import LayerResult

_WORST_FIRST = (Status.INFEASIBLE, Status.ERROR, Status.OUT_OF_MEMORY, Status.TIMEOUT, Status.FEASIBLE, Status.OPTIMAL)
_CONCURRENT = ("simulated_ms", "nccc", "largest_message", "rounds")


def worst(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=_WORST_FIRST.index)


def combined(solved: Sequence[tuple[Layer, Result]]) -> LayerResult:
    status = worst(result.status for _, result in solved)

    def total(measure: str) -> int | None:
        values = [(layer, getattr(result, measure)) for layer, result in solved]
        return None if any(value is None for _, value in values) else sum(layer.objective(v) for layer, v in values)

    return LayerResult(
        solver="+".join(dict.fromkeys(result.solver for _, result in solved)),
        status=status,
        objective=total("objective") if status.has_solution else None,
        bound=total("bound") if len(solved) == 1 or status.has_solution else None,
        last_objective=total("last_objective"),
        metrics=_added([vars(result.metrics) for _, result in solved]),
        detail=next(result.detail for _, result in solved if result.status == status),
        rewritten=list(dict.fromkeys(reason for _, result in solved for reason in result.rewritten)),
    )


def _added(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Vessels solve their layers at the same time, so of the concurrent measures the largest counts."""
    total: dict[str, Any] = {}
    for key in dict.fromkeys(key for part in parts for key in part):
        values = [part[key] for part in parts if key in part]
        if None in values:
            total[key] = None
        elif isinstance(values[0], dict):
            total[key] = _added(values)
        elif is_dataclass(values[0]):
            total[key] = _added(list(map(vars, values)))
        else:
            total[key] = max(values) if key in _CONCURRENT else round(sum(values), 3)
    return total
