"""Branch and bound over the orders of booking, which proves what the annealing finds in a small shop.

Of the best plans, take one whose slots have the least sum, and book its tasks in the order of their slots. Each task
is then in a slot that is cheaper than every earlier free one: else it could move there, which frees more than it
takes from the tasks still to come. Nor could a task that is still to come have been done, in a cheapest slot, before
this one starts. So only such choices are tried. With one berth and no cost for a slot these are the active schedules
of B. Giffler and G. Thompson, "Algorithms for solving production-scheduling problems", 1960.
"""

from __future__ import annotations

from ....model.constraints import FORBIDDEN
from ...compiled.kernels import entry, inlined, kernel
from ...compiled.references import by_reference
from ..shop import NEVER, NO_TASK, Shop
from ..tree import NO_SLOT, Tree, new_tree
from .booking import SHOP, finish_cost, gap, slot_cost
from .timeline import book, first_fit, later, unbook


@entry(SHOP, new_tree(SHOP), 0)
def exhaust(shop: Shop, tree: Tree, nodes: int) -> int:
    """Returns how many of these nodes it took. A depth of -1 means that no plan below the cutoff is left."""
    shop, tree = by_reference(shop), by_reference(tree)
    walk = tree.walk[0]
    for taken in range(nodes):
        if walk.depth < 0:
            return taken
        if walk.is_new:
            _open(shop, tree, walk.depth)
        level, choices, number = tree.levels[walk.depth], tree.choices[walk.depth], NO_TASK
        level.slot = level.too_late
        for other in range(len(shop.tasks)):
            if choices[other] < level.slot:
                number, level.slot = other, choices[other]
        walk.is_new = number != NO_TASK
        if walk.is_new:
            level.task, tree.slots[number] = number, level.slot
            choices[number] = _cheaper(shop, tree, number, level.slot)
            book(shop, tree.booked, shop.tasks[number], level.slot)
            walk.depth += 1
        else:
            walk.depth -= 1
            if walk.depth >= 0:
                level = tree.levels[walk.depth]
                unbook(shop, tree.booked, shop.tasks[level.task], level.slot)
                tree.slots[level.task] = NO_SLOT
    return nodes


@kernel
def _open(shop: Shop, tree: Tree, depth: int) -> None:
    """Bound the node, and give each task its first choice."""
    walk, level, bound = tree.walk[0], tree.levels[depth], 0.0
    level.too_late = NO_SLOT
    for route in range(len(shop.routes)):
        bound += _open_route(shop, tree, depth, route)
    if bound >= walk.cutoff:
        walk.least_cut, level.too_late = min(walk.least_cut, bound), 0
    elif depth == len(shop.tasks):
        walk.cutoff = walk.least = bound
        for number in range(len(shop.tasks)):
            tree.best[number] = tree.slots[number]


@inlined
def _open_route(shop: Shop, tree: Tree, depth: int, route: int) -> float:
    """Returns the least that it can cost: its open tasks follow each other by their least gaps, and one ends it."""
    first, stop, level = shop.routes[route].first, shop.routes[route].stop, tree.levels[depth]
    now, latest = (tree.levels[depth - 1].slot, tree.levels[depth - 1].task) if depth else (0, 0)
    cost, finish, begins, ahead = 0.0, -FORBIDDEN, NO_SLOT, 0
    for number in range(first, stop):
        task, soonest = shop.tasks[number], tree.slots[number]
        tree.choices[depth, number] = NO_SLOT
        if soonest != NO_SLOT:
            cost += slot_cost(shop, task, soonest)
        else:
            slot, is_next = task.first, True
            for other in range(first, stop):
                if tree.slots[other] != NO_SLOT:
                    slot = max(slot, later(shop, gap(shop, other, number), tree.slots[other]))
                elif gap(shop, number, other) == NEVER:
                    is_next = False
            soonest = slot = _fit(shop, tree, number, slot)
            if slot < now:
                soonest = _fit(shop, tree, number, now)
            if soonest > task.last:
                return FORBIDDEN
            if is_next:
                if slot_cost(shop, task, slot) == slot_cost(shop, task, task.favourite):
                    level.too_late = min(level.too_late, _out_of_the_way(shop, tree, number, slot))
                while slot < now or (slot == now and number < latest):
                    slot = _cheaper(shop, tree, number, slot)
                tree.choices[depth, number], begins = slot, min(begins, soonest)
            cost, ahead = cost + slot_cost(shop, task, task.favourite), ahead + task.least_gap
        finish = max(finish, finish_cost(shop, task, soonest))
    ending = -FORBIDDEN if begins == NO_SLOT else FORBIDDEN
    for number in range(first, stop):
        task = shop.tasks[number]
        if tree.slots[number] == NO_SLOT and begins + ahead - task.least_gap <= task.last:
            ending = min(ending, finish_cost(shop, task, begins + ahead - task.least_gap))
    return cost + max(finish, ending)


@kernel
def _fit(shop: Shop, tree: Tree, number: int, slot: int) -> int:
    return first_fit(shop, tree.booked, shop.tasks[number], slot)


@inlined
def _out_of_the_way(shop: Shop, tree: Tree, number: int, slot: int) -> int:
    """From when a task in this slot hinders no other that is still open."""
    task = shop.tasks[number]
    clear = later(shop, task.hold, slot)
    for other in range(shop.routes[task.route].first, shop.routes[task.route].stop):
        if tree.slots[other] == NO_SLOT:
            clear = max(clear, later(shop, gap(shop, number, other), slot))
    return clear


@kernel
def _cheaper(shop: Shop, tree: Tree, number: int, slot: int) -> int:
    """The next free slot that costs less than this one."""
    task = shop.tasks[number]
    cost = slot_cost(shop, task, slot)
    while cost > slot_cost(shop, task, task.favourite):
        slot = _fit(shop, tree, number, slot + 1)
        if slot > task.last:
            break
        if slot_cost(shop, task, slot) < cost:
            return slot
    return NO_SLOT
