"""Judge whether several solvers' answers to one problem can all be true.

Only their objectives are compared, since two optimal assignments may differ.
"""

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
    witness = _best_verified(results, maximize)
    best = results[witness].objective if witness else None
    wrong = {name: how for name, result in results.items() if (how := _refutation(result, witness, best, maximize))}
    proved = [name for name, result in results.items() if claim_of(result).status.is_proved]
    if wrong:
        return Verdict(dict.fromkeys([*proved, *wrong], "disagreed"), wrong, witness)
    unbeaten = [name for name, result in results.items() if proved and ended_by_itself(result.detail)]
    outcomes = dict.fromkeys([*proved, *unbeaten] if unbeaten else [], "consistent")
    return Verdict(outcomes | dict.fromkeys(proved if len(proved) > 1 else [], "agreed"), {}, witness)


def _best_verified(results: Mapping[str, Result], maximize: bool) -> str | None:
    """Of solvers that tie, one whose claim needed no correction goes first, and then one that has a proof."""
    verified = {name: result.objective for name, result in results.items() if result.objective is not None}
    trusted_first = sorted(
        verified, key=lambda name: (results[name].claim is not None, results[name].status != Status.OPTIMAL)
    )
    return (max if maximize else min)(trusted_first, key=verified.__getitem__, default=None)


def _refutation(result: Result, witness: str | None, best: float | None, maximize: bool) -> str | None:
    """How its own assignment, or that of the witness, which is worth `best`, shows a solver's claim to be false."""
    claim = claim_of(result)
    if claim.objective is not None and claim.objective != result.objective:
        actual = "breaks a constraint" if result.objective is None else f"is worth {result.objective:.12g}"
        return f"it claims {claim.objective:.12g}, but its own assignment {actual}"
    if best is None:
        return None
    if claim.status == Status.INFEASIBLE:
        return f"it claims infeasible, but {witness}'s verified assignment is a solution"
    limit = claim.objective if claim.status == Status.OPTIMAL else result.bound
    if limit is not None and beats(best, limit, maximize):
        return f"it claims that nothing beats {limit:.12g}, but {witness}'s verified assignment is worth {best:.12g}"
    return None
