"""What an agent knows: its constraints, in the form in which our local searches have them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...messaging.network import AgentClock
from ...model.constraints import FORBIDDEN, Costs
from ...structure.cost_network import Computed, CostNetwork, CostTable
from ...structure.prepared import Prepared
from ..local.local_costs import price_range


class Knowledge:
    """Of all agents. Each is handed its own part."""

    def __init__(self, prepared: Prepared) -> None:
        self.prepared = prepared
        self.costs = costs = CostNetwork.of(prepared)
        self.penalty = costs.penalty()
        self.names = list(prepared.number)
        positions: dict[int, dict[int, int]] = {}
        for domain in prepared.domains:
            if id(domain) not in positions:
                prepared.budget.reserve(150 * len(domain))
                positions[id(domain)] = {value: position for position, value in enumerate(domain.tolist())}
        values = {key: tuple(each) for key, each in positions.items()}
        self.positions = [positions[id(domain)] for domain in prepared.domains]
        self.domains = [values[id(domain)] for domain in prepared.domains]

        self._constraints: list[list[tuple[str, CostTable | Computed]]] = [
            [(self.names[variable], CostTable((variable,), own))] if own.any() else []
            for variable, own in enumerate(costs.unary)
        ]
        named: list[tuple[str, CostTable | Computed]] = [*zip(costs.table_names, costs.tables, strict=True)]
        named += [(each.factor.constraint.name, each) for each in costs.computed]
        for name, constraint in named:
            for variable in constraint.scope:
                self._constraints[variable].append((name, constraint))
        self._ranges: dict[int, tuple[float, float, float]] = {}

    def constraints_of(self, name: str, agent: AgentClock) -> list[OwnConstraint]:
        return [OwnConstraint(*each, self, agent) for each in self._constraints[self.prepared.number[name]]]

    def range_of(self, constraint: CostTable | Computed) -> tuple[float, float, float]:
        """The cost on top of which a penalty comes, and its least and greatest price."""
        if isinstance(constraint, Computed):
            least, most = price_range(constraint, self.penalty)
            return least, least, most
        if id(constraint.costs) not in self._ranges:
            self._ranges[id(constraint.costs)] = self._range_of_table(constraint.costs)
        return self._ranges[id(constraint.costs)]

    def _range_of_table(self, table: Costs) -> tuple[float, float, float]:
        least, most = float(table.min()), float(table.max())
        if least == FORBIDDEN:
            return 0, self.penalty, self.penalty
        return least, least, least + self.penalty if most == FORBIDDEN else most


class OwnConstraint:
    """A constraint of an agent. Each look-up counts as a check, and needs a value for its whole `scope`."""

    def __init__(self, name: str, constraint: CostTable | Computed, knowledge: Knowledge, agent: AgentClock) -> None:
        self.name = name
        self.scope: Sequence[str] = tuple(knowledge.names[each] for each in constraint.scope)
        self._constraint, self._agent, self._budget = constraint, agent, knowledge.prepared.budget
        self._axes = [(knowledge.names[each], knowledge.positions[each]) for each in constraint.scope]
        self._scale, self._penalty = knowledge.prepared.scale, knowledge.penalty
        self._base_cost, least, most = knowledge.range_of(constraint)
        self.least, self.most = least / self._scale, most / self._scale
        """Of its prices."""

    def __repr__(self) -> str:
        return f"<{self.name} on {', '.join(self.scope)}>"

    def cost(self, values: Mapping[str, int]) -> float:
        """To be minimised, and inf if forbidden."""
        price, is_broken = self._look_up(values)
        return FORBIDDEN if is_broken else price / self._scale

    def price(self, values: Mapping[str, int]) -> float:
        """The same, but a breach costs the `penalty` more than the best case, or more if it is a large one."""
        return self._look_up(values)[0] / self._scale

    def _look_up(self, values: Mapping[str, int]) -> tuple[float, bool]:
        """The price in whole units, which add up exactly, and whether it is broken."""
        try:
            positions = [position_of[values[name]] for name, position_of in self._axes]
        except (KeyError, TypeError):
            name = next(name for name, known in self._axes if name not in values or values[name] not in list(known))
            fault = f"{name} = {values[name]!r} is outside its domain" if name in values else f"{name} has no value"
            raise ValueError(f"{self.name} cannot be looked up, since {fault}") from None
        self._agent.checks += 1
        self._budget.check()
        constraint = self._constraint
        if isinstance(constraint, CostTable):
            cost = constraint.costs.item(*positions)
            degree = float(cost == FORBIDDEN)
        else:
            cost, degree = map(float, constraint.evaluate(dict(zip(constraint.scope, positions, strict=True))))
        return (self._base_cost + self._penalty * degree, True) if degree else (cost, False)


def added_up(constraints: Sequence[OwnConstraint], values: Mapping[str, int]) -> tuple[float, int]:
    """Over those whose variables all have a value: the price, and how many are broken."""
    total, broken, scale = 0.0, 0, 1
    for constraint in constraints:
        if all(map(values.__contains__, constraint.scope)):
            price, is_broken = constraint._look_up(values)
            total, broken, scale = total + price, broken + is_broken, constraint._scale
    return total / scale, broken
