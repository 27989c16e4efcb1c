"""Tests what a plan says of itself, its totals, bounds and statuses, against what the checker has added up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...port.first_come import Baseline, baseline
from ...port.model import Port
from ...port.translation import Model
from ..model import LayerResult, Plan, Summary

Show = Callable[[int], str]


@dataclass
class Totals:
    time_in_port: int = 0
    handling: int = 0
    sailing: int = 0
    late: int = 0
    cost_of_lateness: int = 0
    cost_of_changes: int = 0
    cost_of_terminals: int = 0
    preference: int = 0
    waiting_utility: int = 0
    is_split_known: bool = True
    """Whether the plan splits its time in port as the checker does."""

    @property
    def waiting(self) -> int:
        return self.time_in_port - self.handling - self.sailing

    def objective(self, name: str, is_joint: bool) -> int:
        costs = self.cost_of_lateness + self.cost_of_changes + self.cost_of_terminals - self.waiting_utility * is_joint
        return self.time_in_port + costs if name == "port-time" else self.preference - costs


def false_claims(port: Port, plan: Plan, totals: Totals, model: Model) -> Iterator[str]:
    """A proof cannot be checked from the plan, but one that the plan itself refutes is a fault."""
    first_come = baseline(port, plan.model) if (plan.summary or plan.upper) and plan.has_baseline else None
    yield from _false_statuses(plan)
    if plan.upper:
        minimises = plan.objective == "port-time"
        show = port.clock.duration if minimises else str
        names = [plan.objective] if plan.objective else ["preference", "port-time"]
        values = [totals.objective(each, bool(plan.joint)) for each in names]
        yield from _misstated("upper objective", plan.upper.objective, values, show)
        if plan.objective:
            rival = first_come if minimises and not plan.joint else None
            rivals = {"first come, first served": rival.with_costs} if rival else {}
            yield from _false_bound("upper", plan.upper, values[0], rivals, minimises, show)
    if plan.lower:
        yield from _misstated("lower objective", plan.lower.objective, [totals.waiting_utility], str)
        yield from _false_bound("lower", plan.lower, totals.waiting_utility, {}, False, str)
    if plan.summary:
        yield from _false_summary(plan.summary, totals, first_come, port.clock.duration, model == plan.model)


def _false_statuses(plan: Plan) -> Iterator[str]:
    if not plan.status.has_solution:
        yield f"the status is {plan.status}, but the plan has calls"
    for name, layer in ("upper", plan.upper), ("lower", plan.lower):
        if layer and (not layer.status.has_solution or plan.status == "optimal" != layer.status):
            yield f"the {name} layer is {layer.status}, but the plan is {plan.status} and has calls"
    left_out, fewest = len(plan.left_out or []), plan.left_out_bound or 0
    if fewest > left_out or (plan.status == "optimal" and fewest < left_out):
        yield f"the plan is {plan.status} and leaves out {left_out}, but its bound on that number is {fewest}"


def _misstated(label: str, stated: int | None, actual: list[int], show: Show) -> Iterator[str]:
    if stated is not None and stated not in actual:
        yield f"the {label} is given as {show(stated)}, but the calls add up to {show(actual[0])}"


def _false_bound(
    name: str, layer: LayerResult, reached: int, rivals: dict[str, int], minimises: bool, show: Show
) -> Iterator[str]:
    bound = reached if layer.bound is None and layer.status == "optimal" else layer.bound
    if bound is None:
        return
    for who, value in {"the plan itself": reached, **rivals}.items():
        if bound > value if minimises else bound < value:
            yield f"the {name} layer has the bound {show(bound)}, but {who} reaches {show(value)}"
            return
    if layer.status == "optimal" and bound != reached:
        yield f"the {name} layer is called optimal, but its bound {show(bound)} is not its value {show(reached)}"


def _false_summary(
    summary: Summary, totals: Totals, first_come: Baseline | None, show: Show, is_own_model: bool
) -> Iterator[str]:
    """The split and the baseline depend on the sailing times, and so on the model under which they were stated."""
    for key in ("time_in_port", *("handling", "sailing", "waiting") * totals.is_split_known):
        yield from _misstated(key.replace("_", " "), getattr(summary, key), [getattr(totals, key)], show)
    for label, parts in ("cause", summary.waiting_by_cause), ("terminal", summary.waiting_by_terminal):
        if parts is not None:
            yield from _misstated(f"waiting by {label}", sum(parts.values()), [summary.waiting], show)
    yield from _misstated("lateness", summary.late, [totals.late], show)
    yield from _misstated("cost of lateness", summary.cost_of_lateness, [totals.cost_of_lateness], str)
    yield from _misstated("cost of the terminals", summary.cost_of_terminals, [totals.cost_of_terminals], str)
    if summary.by_terminal is not None:
        costs = sum(each.cost or 0 for each in summary.by_terminal.values())
        yield from _misstated("cost by terminal", costs, [totals.cost_of_terminals], str)
    if is_own_model and "first_come_time_in_port" in summary.model_fields_set:
        times = summary.first_come_time_in_port, first_come.time_in_port if first_come else None
        given, real = ("no plan" if each is None else show(each) for each in times)
        if given != real:
            yield f"first come, first served is said to give {given}, but it gives {real}"
