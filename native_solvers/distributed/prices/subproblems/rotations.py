"""All rotations that finish by a deadline, as a layered graph in which the cheapest is a shortest path.

A state is a set of jobs done and the last of them. Prices change neither the earliest slot in which a state can be
reached, nor the latest from which the deadline can still be met. The graph has a node for each state and each slot
between the two, and no other. Few orders are quick, so that leaves a small part of the subset programme's table: a
few thousand nodes for 15 calls, where it has millions. One sweep can serve many sets of prices at once.

For example, jobs A and B may start from slot 0. B can follow A after 2 slots, A can follow B after 3, and both must
have started by slot 3. Then the graph has two layers, and each node below points at the node that it is reached from:

    layer 1    A done, A last:  a0  a1            B done, B last:  b0
    layer 2    both, B last:    b2 -> a0          both, A last:    a3 -> b0
                                b3 -> a1

There is no a2, since B could not follow it in time. A node holds the least cost of its state *up to* its slot, so b3
needs no edge from a0: a1 has the better of the two already. Let A cost 5, 1, 9, 0 in slots 0 to 3, and B 4, 4, 2, 3.
A sweep gives a0 = 5, a1 = 1 and b0 = 4, and then b2 = 5 + 2, b3 = 1 + 3 and a3 = 4 + 0. The cost of finishing in each
of those three slots decides between them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....model.constraints import FORBIDDEN, Costs, Integers
from ....runtime.budget import Budget
from ....structure.schedule import Schedule, padded

MOST_JOBS = 17
"""Finding the earliest slots takes a pass over all states, and their number doubles with each job."""
_LONG_RUN, _FEW_STATES = 4, 50
"""A running minimum saves a numpy call per slot, but is slower per node. So it is used on long runs of few states."""


@lru_cache(maxsize=MOST_JOBS)
def _sets_by_size(jobs: int) -> list[Integers]:
    sets = np.arange(2**jobs)
    sizes = np.bitwise_count(sets)
    return [sets[sizes == size] for size in range(jobs + 1)]


def earliest_slots(schedule: Schedule, budget: Budget) -> Integers:
    """[set, job]: the first slot in which that job can end that set. The schedule's width if none."""
    jobs, width = schedule.costs.shape
    budget.reserve(12 * jobs * 2**jobs)
    bits, needs = 1 << np.arange(jobs), schedule.predecessor_bits
    after = np.ascontiguousarray(padded(schedule.after, width).transpose(0, 2, 1), dtype=np.int32)
    usable = padded(schedule.positions >= 0, True)
    earliest = np.full((2**jobs, jobs), width, dtype=np.int32)
    earliest[bits, np.arange(jobs)] = np.where(needs, width, usable.argmax(axis=1))
    for sets in _sets_by_size(jobs)[1:-1]:
        budget.check()
        own = earliest[sets]
        reached = after[0].take(own[:, 0], axis=0)
        for last in range(1, jobs):
            np.minimum(reached, after[last].take(own[:, last], axis=0), out=reached)
        state, job = (sets[:, None] & (bits | needs) == needs).nonzero()
        earliest[sets[state] | bits[job], job] = reached[state, job]
    return earliest


def latest_slots(schedule: Schedule, deadline: int) -> Integers:
    """For each job, the last slot in which it lets the finish meet the deadline."""
    assert schedule.finish_positions is not None
    latest: Integers = (schedule.finish_positions <= deadline).sum(axis=1) - 1
    return latest


class _States(NamedTuple):
    """The states with equally many jobs done. Those with the most slots between earliest and latest come first."""

    sets: Integers
    jobs: Integers
    earliest: Integers
    latest: Integers


class _StateLayer(NamedTuple):
    """Its nodes are ordered by their slot's distance from their state's earliest, and then by state."""

    entries: Integers
    """Each node's job and slot, as a place in the flattened costs."""
    sources: Integers
    """[way, node]: the nodes of the layer before that lead here, padded with the one past its last."""
    states: Integers
    starts: Integers
    """Where the nodes of each distance begin."""
    waits: list[tuple[slice, slice, int]]
    """The steps that carry each state's least cost on to its next slot. A step is the nodes of one distance, the nodes
    one slot earlier, and 1. A long run of distances with the same states is one step, with its length in place of 1."""


class TooManyStates(Exception):
    """The rotations that meet a deadline would take too much memory."""


class RotationGraph:
    def __init__(self, schedule: Schedule, earliest: Integers, deadline: int, most_edges: float) -> None:
        """`deadline` is the last position that the finish may take. Some rotation must meet it."""
        jobs, latest = len(schedule.jobs), latest_slots(schedule, deadline)
        self.width = int(latest.max()) + 1
        """No node is in a later slot."""
        self.edges = 0
        self._latest_before = schedule.slots_before - 1
        self._layers: list[_StateLayer] = []
        states = _alive(np.full(jobs, 2**jobs - 1), np.arange(jobs), latest, earliest)
        for done in range(jobs, 0, -1):
            if self.edges + int((states.latest - states.earliest + 1).sum()) * (done + 2) // 2 > most_edges:
                raise TooManyStates
            states = self._add_layer(states, earliest)
        self._finish = schedule.cost_of_finishing[:, : self.width].ravel()[self._layers[-1].entries]

    def _add_layer(self, states: _States, earliest: Integers) -> _States:
        """Put the layer of these states in front of the others. Returns the states that can come before them."""
        distance, state = (np.arange(_widths(states)[0])[:, None] < _widths(states)).nonzero()
        job, slot = states.jobs[state], states.earliest[state] + distance
        starts = _starts(states)
        waits = list(_waits(starts))

        jobs = earliest.shape[1]
        rest = states.sets ^ 1 << states.jobs
        latest = self._latest_before[:, states.jobs, states.latest].T
        follower, last = (earliest[rest] <= latest).nonzero()
        keys, number = np.unique(rest[follower] * jobs + last, return_inverse=True)
        slots = np.zeros(len(keys), dtype=np.int64)
        np.maximum.at(slots, number, latest[follower, last])
        before = _alive(keys // jobs, keys % jobs, slots, earliest)
        sources = np.zeros((0, len(state)), dtype=np.int64)
        if len(keys):
            place = np.empty(len(keys), dtype=np.int64)
            place[keys.searchsorted(before.sets * jobs + before.jobs)] = np.arange(len(keys))
            way = np.arange(len(follower)) - follower.searchsorted(follower)
            ways = np.full((int(way.max()) + 1, len(rest)), -1)
            ways[way, follower] = place[number]
            sources = self._sources(before, ways.take(state, axis=1), job, slot)
        self.edges += sources.size + 2 * len(state)
        layer = _StateLayer(
            _small(job * self.width + slot), _small(sources), _small(state), np.array(starts[:-1]), waits
        )
        self._layers.insert(0, layer)
        return before

    def _sources(self, before: _States, ways: Integers, job: Integers, slot: Integers) -> Integers:
        """For each node and each state that can precede it, that state's latest node from which it is reached."""
        jobs, _, width = self._latest_before.shape
        latest = self._latest_before.take((before.jobs * (jobs * width)).take(ways) + (job * width + slot))
        distance = latest - before.earliest.take(ways)
        starts = np.array(_starts(before))
        nodes: Integers = starts.take(distance, mode="clip") + ways
        nodes[(ways < 0) | (distance < 0)] = starts[-1]
        return nodes

    def sweep(self, costs: Costs) -> tuple[Costs, list[Costs]]:
        """`costs` is by job and slot, flattened, and then by set of prices if there are several.

        Returns the total for each node of the last layer, and for every node the least cost up to its slot.
        """
        tables: list[Costs] = []
        for layer in self._layers:
            table = np.empty((len(layer.entries) + 1, *costs.shape[1:]), dtype=costs.dtype)
            table[-1] = FORBIDDEN
            own = costs.take(layer.entries, axis=0, out=table[:-1], mode="clip")
            if tables:
                own += np.minimum.reduce(tables[-1].take(layer.sources, axis=0, mode="clip"))
            for now, sooner, distances in layer.waits:
                if distances == 1:
                    np.minimum(table[now], table[sooner], out=table[now])
                else:
                    run = table[now].reshape(distances, -1)
                    np.minimum.accumulate(run, out=run)
            tables.append(table)
        return tables[-1][:-1] + self._finish.reshape(-1, *[1] * (costs.ndim - 1)), tables

    def cheapest(self, costs: Costs) -> tuple[float, Integers | None]:
        """The least cost of a rotation, and the slot of each job in it."""
        totals, tables = self.sweep(costs[:, : self.width].ravel())
        node = int(totals.argmin())
        cost = float(totals[node])
        if cost == FORBIDDEN:
            return cost, None
        slots = np.empty(len(tables), dtype=np.int64)
        while tables:
            table, layer = tables.pop(), self._layers[len(tables)]
            # A table never rises from slot to slot, so the job began where its entry last fell.
            sooner = layer.starts + layer.states.item(node)
            node = sooner.item((table.take(sooner, mode="clip") == table.item(node)).argmax())
            job, slots[job] = divmod(layer.entries.item(node), self.width)
            if tables:
                node = min(layer.sources[:, node].tolist(), key=tables[-1].item)
        return cost, slots

    def cheapest_of_each(self, costs: Costs) -> tuple[Costs, Integers]:
        """The same for costs by job, slot and set of prices. Slots mean nothing where the cost is FORBIDDEN."""
        count = costs.shape[2]
        totals, tables = self.sweep(costs[:, : self.width].reshape(-1, count))
        each, nodes = np.arange(count), totals.argmin(axis=0)
        least = totals[nodes, each]
        entries = []
        while tables:
            table, layer = tables.pop(), self._layers[len(tables)]
            sooner = np.minimum(layer.starts[:, None] + layer.states.take(nodes, mode="clip"), nodes)
            nodes = sooner[table[sooner, each].argmin(axis=0), each]
            entries.append(layer.entries.take(nodes, mode="clip"))
            if tables:
                sources = layer.sources.take(nodes, axis=1, mode="clip").astype(np.int64)
                nodes = sources[tables[-1][sources, each].argmin(axis=0), each]
        jobs, slots = np.divmod(np.array(entries, dtype=np.int64), self.width)
        ordered = np.zeros_like(slots)
        ordered[jobs, each] = slots
        return least, ordered


def _alive(sets: Integers, jobs: Integers, latest: Integers, earliest: Integers) -> _States:
    """Those of these states that can be reached by their latest slot."""
    first = earliest[sets, jobs]
    kept = (first - latest).argsort(kind="stable")[: np.count_nonzero(first <= latest)]
    return _States(sets[kept], jobs[kept], first[kept], latest[kept])


def _widths(states: _States) -> Integers:
    return states.latest - states.earliest + 1


def _starts(states: _States) -> list[int]:
    """Where the nodes of each distance begin, and lastly the number of nodes."""
    at_least = np.bincount(_widths(states))[:0:-1].cumsum()[::-1]
    return [0, *at_least.cumsum().tolist()]


def _waits(starts: list[int]) -> Iterator[tuple[slice, slice, int]]:
    changes = np.diff(starts, 2).nonzero()[0] + 1
    for first, stop in pairwise([0, *changes.tolist(), len(starts) - 1]):
        states = starts[first + 1] - starts[first]
        is_at_once = stop - first >= _LONG_RUN and states <= _FEW_STATES
        for distance in range(max(first, 1), first + 1 if is_at_once else stop):
            before = starts[distance - 1]
            yield slice(starts[distance], starts[distance + 1]), slice(before, before + states), 1
        if is_at_once:
            yield slice(starts[first], starts[stop]), slice(0), stop - first


def _small(numbers: Integers) -> Integers:
    """In the smallest type that holds them, since a thousand agents may each keep several graphs."""
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))
