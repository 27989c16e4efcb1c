"""DPOP: dynamic programming on a pseudo-tree.

A. Petcu and B. Faltings, "A Scalable Method for Multiagent Constraint Optimization", IJCAI 2005.

Each variable is a node. Its separator is the set of its ancestors that share a constraint with it or with one of its
descendants.

    GRAPH   Each agent tells a leader its domain sizes and the scopes of its constraints.
    TREE    The leader builds the pseudo-tree, and tells each node its separator and its number of children.
    UTIL    From the leaves up, a node adds its own constraints to its children's tables. It sends its parent the least
            cost of its subtree for each combination of values of its separator.
    VALUE   From the root down, a node learns its separator's values, picks its own best value, and passes them on.
    RESULT  Each node tells the leader its value. If there is no solution, the leader ends the run (TERMINATE).

The number of messages is linear, but a UTIL table grows exponentially with the size of the separator.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...messaging.leader import LEADER, Leader, VariablesNode
from ...messaging.messages import Address, Terminate
from ...messaging.node import Post
from ...messaging.view import Known, View
from ...model.constraints import FORBIDDEN, Integers
from ...structure.prepared import Prepared
from ...structure.workspace import Workspace
from ..launching import LedAlgorithm, led_role
from .joins import Array, along_first_axis, minimise_first_axis, tabulate
from .messages import Result, Tree, Util, Value
from .tree import TreeLeader


class DpopNode(VariablesNode):
    def __init__(self, post: Post, view: View, workspace: Workspace) -> None:
        super().__init__(post, view, workspace)
        self._tree: Tree | None = None
        self._utils: dict[Address, Util] = {}
        self._children: dict[Address, tuple[str, ...]] = {}
        """The separator of each."""
        self._tables: list[Array] = []
        """Each has an axis for this variable, and one for each in its separator. An unused axis has length 1."""

    def on_tree(self, sender: Address, tree: Tree) -> None:
        self._tree = tree
        self._go_on_if_ready()

    def on_util(self, sender: Address, util: Util) -> None:
        """A child may have heard from the leader long before this node does."""
        self._utils[sender] = util
        self._go_on_if_ready()

    def _go_on_if_ready(self) -> None:
        tree = self._tree
        if tree is None or len(self._utils) < tree.children:
            return
        self._axis = {variable: axis for axis, variable in enumerate([self.address, *tree.separator])}
        self._shape = [1] * len(self._axis)
        for child, (separator, costs) in sorted(self._utils.items()):
            self._children[child] = separator
            self._keep(separator, costs)
        self._utils = {}
        self._keep_own_constraints(tree)
        self.clock.checks += math.prod(self._shape) * (len(self._tables) - tree.children)
        if tree.separator:
            least = minimise_first_axis(self._tables, self._shape, self.workspace.budget)
            self.send(tree.separator[0], Util(tree.separator, least))
        else:
            self.on_value(self.address, Value((), ()))

    def on_value(self, sender: Address, value: Value) -> None:
        costs = sum(along_first_axis(table, value.positions) for table in self._tables)
        self._tables = []
        best = int(np.argmin(costs))
        optimum = None if value.separator else float(np.take(costs, best))
        if optimum == FORBIDDEN:
            self.send(LEADER, Result(None, optimum))
            return
        chosen = (best, *value.positions)
        for child, separator in self._children.items():
            self.send(child, Value(separator, tuple([chosen[self._axis[each]] for each in separator])))
        self.send(LEADER, Result(int(self._domain[best]), optimum))

    def on_terminate(self, sender: Address, _: Terminate) -> None:
        self.has_ended = True

    def _keep_own_constraints(self, tree: Tree) -> None:
        remaining, number_type = dict(tree.domains), np.dtype(tree.number_type)
        problem = self.view.problem(each for each in self.view.known if self._is_lowest_in(each, remaining))
        prepared = Prepared(problem, self.workspace, scale=tree.scale, remaining=remaining)
        self._domain = prepared.domains[0]
        for factor in prepared.make_factors():
            self._keep([problem.variables[each].name for each in factor.scope], tabulate(factor, number_type))
        if prepared.unary:
            self._keep([self.address], prepared.unary[0].astype(number_type))

    def _is_lowest_in(self, known: Known, remaining: dict[str, Integers]) -> bool:
        """A constraint belongs to its lowest variable: the one whose separator holds all the others with a choice."""
        with_choice = [each.name for each in known.variables if len(remaining.get(each.name, each.domain)) > 1]
        scope = with_choice or [known.variables[0].name]
        return len(known.variables) == 1 or (self.address in scope and all(map(self._axis.__contains__, scope)))

    def _keep(self, scope: Sequence[str], table: Array) -> None:
        """Store a table with its axes in this node's order, so that all its tables can be added."""
        axes = [self._axis[variable] for variable in scope]
        shape = [1] * len(self._axis)
        for axis, size in zip(axes, table.shape, strict=True):
            shape[axis] = self._shape[axis] = size
        self._tables.append(table.transpose(sorted(range(len(axes)), key=axes.__getitem__)).reshape(shape))


@dataclass
class Dpop(LedAlgorithm):
    name = "dpop"
    summary = "dynamic programming on a pseudo-tree"
    role = led_role(DpopNode, Tree, Util, Value, Result)
    most_cells: float = math.inf
    """Give up at once if the joined tables together are larger."""

    def create_leader(self, agent: str, names: list[str]) -> Leader:
        return TreeLeader(self.network, agent, names, self.prepared.workspace, self.most_cells)
