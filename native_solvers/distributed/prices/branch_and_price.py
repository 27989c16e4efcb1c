"""Closing a small gap in few rounds, by branch and price.

C. Barnhart et al., "Branch-and-Price: Column Generation for Solving Huge Integer Programs", Operations Research 46,
1998.

The master branches on its own, as far as the known columns allow. That ends in a plan, or in leaves that seem too
costly. One round then puts the prices of many leaves to the agents, whose answers confirm a leaf or add columns to it.

The two children of a node hold all of its plans, and a node's bound comes only from the agents' answers. So the lowest
bound of any node is a true one, whatever columns are known and however exactly the programme was solved.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from operator import itemgetter
from typing import NamedTuple

from ...model.constraints import Costs
from .bound import Restrictions, Round
from .branching import branches
from .incumbent import MasterIncumbent
from .master import Master
from .restricted_master import SIMPLEX_ERROR, Mix, RestrictedMaster

_REQUESTS_PER_ROUND = 400
"""More leaves in a round save round trips, but are each found without the columns that the others would bring."""
_MOST_WORK = 3_000_000
"""In pivots times cells, of which a million take about a second. Repairs do better on what takes longer."""
_FIRST_MARGIN = 0.5
"""The search first looks for a plan this far above the bound, as a share of the box, and then twice as far."""


class _Node(NamedTuple):
    bound: float
    prices: Costs
    """Those that gave the bound, and the centre of the node's box."""
    box: float
    """It doubles with each gain, since a small overload can take high prices to end."""
    restrictions: Restrictions


class _GivenUp(Exception):
    """A limit is reached, or a round has changed nothing."""


class BranchAndPrice:
    def __init__(self, master: Master, incumbent: MasterIncumbent, programme: RestrictedMaster, box: float) -> None:
        """`box` is how far the prices of a new node may move in one round."""
        self._master, self._incumbent, self._programme, self._box = master, incumbent, programme, box

    def run(self, root: Round) -> None:
        """Returns only if it gives up. The incumbent keeps the plans and the bound that were found until then."""
        incumbent, margin = self._incumbent, _FIRST_MARGIN * self._box
        nodes = [_Node(root.bound, root.prices, self._box, {})]
        with suppress(_GivenUp):
            while True:
                in_whole_units = margin - margin % incumbent.cost_unit if incumbent.cost_unit else margin
                aim = incumbent.proved_bound() + in_whole_units
                while incumbent.lower_bound <= aim:
                    nodes = self._explore(nodes, aim)
                    incumbent.prove(min(node.bound for node in nodes))
                margin *= 2

    def _explore(self, nodes: Sequence[_Node], aim: float) -> list[_Node]:
        """Search depth first for a plan that costs at most `aim`, until there are leaves enough for a round."""
        master, incumbent, programme = self._master, self._incumbent, self._programme
        aim = min(aim, incumbent.cutoff)
        stack, others = [each for each in nodes if each.bound <= aim], [each for each in nodes if each.bound > aim]
        leaves: list[tuple[_Node, Costs]] = []
        while stack and len(leaves) * len(master.agents) < _REQUESTS_PER_ROUND:
            node = stack.pop()
            mix = programme.mix(node.prices, node.box, node.restrictions)
            if not mix or programme.work > _MOST_WORK:
                raise _GivenUp
            if mix.cost > aim + SIMPLEX_ERROR or mix.overload > SIMPLEX_ERROR:
                leaves.append((node, mix.prices))
            elif children := self._children(node, mix):
                stack += children
            else:
                # The node stays open, since an unknown column may make a still better plan.
                incumbent.offer([column for _, column, share in sorted(mix.columns, key=itemgetter(0)) if share > 0.5])
                aim = min(aim, incumbent.cutoff)
                leaves.append((node, mix.prices))
        return [*others, *stack, *self._verified(leaves)]

    def _children(self, node: _Node, mix: Mix) -> list[_Node]:
        """Branch on the most fractional value, weighted by its price. A mix without such a value is a plan.

        Without the weight, the search would go through the many equal choices between values that nobody else wants.
        """
        master = self._master
        shares: dict[tuple[int, int, int], float] = defaultdict(float)
        for agent, column, share in mix.columns:
            for row, position in enumerate(column.positions.tolist()):
                shares[agent, row, position] += share
        if not (parts := {value: share for value, share in shares.items() if min(share, 1 - share) > SIMPLEX_ERROR}):
            return []
        quotes = [self._box + master.quote(agent, mix.prices) for agent in master.agents]
        value = max(parts, key=lambda at: parts[at] * (1 - parts[at]) * quotes[at[0]][at[1:]])
        return [node._replace(box=self._box, restrictions=each) for each in branches(master, node.restrictions, *value)]

    def _verified(self, leaves: Sequence[tuple[_Node, Costs]]) -> list[_Node]:
        """Each leaf with the bound that the agents' answers to its prices give, if that is higher."""
        known = len(self._programme)
        rounds = self._programme.ask([(prices, node.restrictions) for node, prices in leaves])
        answered = [(node, new) for (node, _), new in zip(leaves, rounds, strict=True)]
        if len(self._programme) == known and not any(new.bound > node.bound for node, new in answered):
            raise _GivenUp
        return [
            _Node(new.bound, new.prices, 2 * node.box, node.restrictions) if new.bound > node.bound else node
            for node, new in answered
        ]
