"""The best round of one of FRODO's local searches, from its history of values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

from frodo_runner import Answer
from native_solvers import Metrics, Problem, Progress
from native_solvers.model import Assignment
from native_solvers.runtime import Observer

from ...common.notices import NoticeKind, notify


def best_round(
    problem: Problem,
    answer: Answer,
    original_names: Mapping[str, str],
    last: Assignment,
    on_better: Callable[[int, float | None], None],
) -> Assignment:
    """As with our own, the states after rounds 1 and later are scored. Without a history it is the `last`."""
    if not answer.history or not answer.rounds:
        return last
    # A variable that never changed its value need not have a history.
    changes: dict[int, Assignment] = defaultdict(dict, {1: dict(last)})
    kept = {original_names.get(name, name): history for name, history in answer.history.items() if history}
    for name in kept.keys() & last.keys():
        del changes[1][name]
        for cycle, value in kept[name]:
            changes[min(max(cycle, 1), answer.rounds)][name] = value
        if kept[name][-1][1] != last[name] or any(value not in problem.domains[name] for _, value in kept[name]):
            notify(
                NoticeKind.FALLBACK,
                "FRODO",
                f"FRODO is scored by its last round, since its history of {name} does not lead there",
            )
            return last
    observer = Observer(problem)
    for cycle in sorted(changes):
        if observer.see(changes[cycle]):
            on_better(cycle, observer.objective)
    return observer.best or last


def progress_at(cycle: int, objective: float | None, metrics: Metrics, began_ms: float, ended_ms: float) -> Progress:
    """FRODO gives its work only as totals, so each of its cycles is taken to have an equal share."""
    share = (cycle + 1) / ((metrics.rounds or cycle) + 1)
    messages, checks = (None if each is None else round(share * each) for each in (metrics.messages, metrics.nccc))
    wall_ms = round(began_ms + share * (ended_ms - began_ms), 3)
    return Progress(objective, None, cycle, messages, wall_ms, algorithm_messages=messages, nccc=checks)
