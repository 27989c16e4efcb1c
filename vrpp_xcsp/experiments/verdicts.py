"""Whether answers to one problem can all be true. Values are compared, never assignments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from native_solvers import Result, Status
from native_solvers.runtime import Claim, ended_by_itself


@dataclass(frozen=True)
class Verdict:
    outcomes: dict[str, str]
    """For those that could be compared. An incomplete solver and a proof that it fails to beat are `consistent`."""
    wrong: dict[str, str]
    witness: str | None
    """The solver with the best verified assignment."""


def claim_of(result: Result) -> Claim:
    return result.claim or Claim(result.status, result.objective)


def beats(value: float, other: float, maximize: bool) -> bool:
    tolerance = 0 if value == int(value) and other == int(other) else 1e-9
    return (value > other) == maximize and not math.isclose(value, other, rel_tol=tolerance)


def judge(results: Mapping[str, Result], maximize: bool) -> Verdict:
    """A result's objective is always our own evaluation of its assignment, so it is a witness."""
    verified = {name: result.objective for name, result in results.items() if result.objective is not None}
    trusted_first = sorted(
        verified, key=lambda name: (results[name].claim is not None, results[name].status != Status.OPTIMAL)
    )
    witness = (max if maximize else min)(trusted_first, key=verified.__getitem__, default=None)
    wrong = {}
    for name, result in results.items():
        claim = claim_of(result)
        limit = claim.objective if claim.status == Status.OPTIMAL else result.bound
        if claim.objective is not None and claim.objective != result.objective:
            actual = "breaks a constraint" if result.objective is None else f"is worth {result.objective:.12g}"
            wrong[name] = f"it claims {claim.objective:.12g}, but its own assignment {actual}"
        elif witness and claim.status == Status.INFEASIBLE:
            wrong[name] = f"it claims infeasible, but {witness}'s verified assignment is a solution"
        elif witness and limit is not None and beats(verified[witness], limit, maximize):
            better = f"{witness}'s verified assignment is worth {verified[witness]:.12g}"
            wrong[name] = f"it claims that nothing beats {limit:.12g}, but {better}"
    proved = [name for name, result in results.items() if claim_of(result).status.is_proved]
    if wrong:
        return Verdict(dict.fromkeys([*proved, *wrong], "disagreed"), wrong, witness)
    unbeaten = [name for name, result in results.items() if proved and ended_by_itself(result.detail)]
    outcomes = dict.fromkeys([*proved, *unbeaten] if unbeaten else [], "consistent")
    return Verdict(outcomes | dict.fromkeys(proved if len(proved) > 1 else [], "agreed"), {}, witness)
