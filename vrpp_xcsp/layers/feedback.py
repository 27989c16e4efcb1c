"""From an upper solution to each vessel's lower problem."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..common.errors import InputError, quoted
from ..port.model import Port
from ..port.rules import Slots, leaving_after
from ..port.translation import Translation
from ..xcsp.solution import Solution
from .joint import JointLayer
from .lower import LowerLayer, all_just_in_time
from .names import Names
from .upper import UpperLayer


def slots_of(upper: UpperLayer, assignment: Mapping[str, int]) -> Slots:
    return [[assignment[x] for x in variables] for variables in upper.slot_variables]


def assignment_of(upper: UpperLayer, slots: Slots) -> dict[str, int]:
    """Each vessel leaves as soon as it can and, in the joint model, waits as little as it can."""
    assignment: dict[str, int] = {}
    for vessel, variables, own in zip(upper.port.vessels, upper.slot_variables, slots, strict=True):
        assignment.update(zip(variables, own, strict=True))
        if leave := upper.leave_variables.get(vessel.name):
            ends = (
                leaving_after(upper.port, vessel, call)[slot - 1] for call, slot in zip(vessel.calls, own, strict=True)
            )
            times = upper.builder.domains[leave]
            assignment[leave] = times[bisect_left(times, max(ends))]
    if isinstance(upper, JointLayer):
        for rotation in all_just_in_time(upper.port, slots, upper.options.model) or []:
            assignment |= {upper.wait_variables[rotation.name, call.name]: call.wait for call in rotation.calls}
    return assignment


def lower_layers(port: Port, options: Translation, slots: Slots) -> Iterator[LowerLayer]:
    names = Names(port)
    for vessel, own in zip(port.vessels, slots, strict=True):
        yield LowerLayer(port, names, options, vessel, own)


def verified_slots(upper: UpperLayer, solution: Solution) -> Slots:
    """The slots in a solution file, if it is a whole and valid solution of this port's upper layer."""
    if cause := _fault(upper, solution):
        raise InputError(f"{solution.source}: {cause}")
    return slots_of(upper, solution.assignment)


def _fault(upper: UpperLayer, solution: Solution) -> str | None:
    port, builder, assignment = upper.port, upper.builder, solution.assignment
    foreign = f"it belongs to another port than {quoted(port.name)}"
    if solution.fingerprint not in (None, port.fingerprint):
        return f"portFingerprint: {foreign}, or to an earlier state of it"
    for name in assignment:
        if name not in builder.domains:
            return f"variable {quoted(name)}: not in the upper layer; {foreign}, or to another layer or objective"
    if solution.valuation is not None and abs(solution.valuation) == float("inf"):
        return "valuation: infinite, so the solver found no solution"
    for vessel, variables in zip(port.vessels, upper.slot_variables, strict=True):
        for call, x in zip(vessel.calls, variables, strict=True):
            if x not in assignment:
                return f"incomplete: {x}, the slot of {vessel.name} at {call.name}, has no value"
            if assignment[x] not in builder.domains[x]:
                return (
                    f"{x} = {assignment[x]}: {vessel.name} cannot call at {call.name} in that slot, which is "
                    f"closed to it, outside its window or its ready and due times, or not from 1 to {port.slots}"
                )
    problem = builder.problem()
    if fault := problem.fault(assignment):
        return f"incomplete or out of range: {fault}"
    if broken := problem.broken(assignment):
        return f"breaks {broken.name}: {builder.rules[broken.name]}"
    if solution.valuation is not None and solution.valuation not in _valuations(upper, assignment):
        return f"valuation: {solution.valuation:g} is not what these slots are worth here; {foreign}"
    return None


def _valuations(upper: UpperLayer, assignment: Mapping[str, int]) -> Iterator[float]:
    """Its value in either sense, since a solution does not say which. The other layer is only built if needed."""
    yield upper.builder.problem().total(assignment)
    options = replace(upper.options, sense="max" if upper.options.sense == "min" else "min")
    other = type(upper)(upper.port, options, commitments=upper.commitments)
    yield other.builder.problem().total(assignment)
