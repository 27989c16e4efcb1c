"""The local searches as their papers give them: agents that know only their constraints and their mail.

They take the same random numbers as the product, so that the two must pass through the same states.
"""

import math
from collections import Counter, defaultdict
from itertools import product

from native_solvers import SynchronousAgent


class Plain(SynchronousAgent):
    """`numbers` ranks the variables, and `draws` has each one's random numbers for each round."""

    draws_per_round = 1

    def start(self):
        self.own_draws = iter(self.draws[:, :, self.numbers[self.name]])

    def best_move(self, price):
        """To another value."""
        self.tie, *self.chances = next(self.own_draws)
        self.row = {value: price({**self.view, self.name: value}) for value in self.domain}
        others = {value: cost for value, cost in self.row.items() if value != self.value}
        least = min(others.values(), default=math.inf)
        ties = [value for value in others if others[value] == least] or [self.value]
        return self.row[self.value] - least, ties[int(self.tie * len(ties))]

    def beats(self, gain, gains):
        rank = gain, -self.numbers[self.name]
        return gain > 0 and all(rank > (theirs, -self.numbers[other]) for other, theirs in gains.items())


class Dsa(Plain):
    draws_per_round = 2

    def round(self):
        gain, target = self.best_move(self.price)
        # A constraint that forbids everything is in conflict at its least.
        at_best = sum(each.least for each in self.constraints if each.least != self.penalty)
        variant, in_conflict = self.arguments["variant"], self.row[self.value] > at_best
        may_move = gain > 0 or (gain == 0 and (variant == "C" or (variant == "B" and in_conflict)))
        if may_move and self.chances[0] < self.arguments["probability"]:
            self.value = target


class Mgm(Plain):
    def round(self):
        gain, target = self.best_move(self.price)
        self.broadcast("GAIN", gain)
        if self.beats(gain, (yield)):
            self.value = target


class Mgm2(Plain):
    draws_per_round = 3

    def link(self, other, own, theirs):
        values = {**self.view, self.name: own, other: theirs}
        return sum(each.price(values) for each in self.constraints if other in each.scope)

    def offer(self, other):
        link = {pair: self.link(other, *pair) for pair in product(self.domain, self.domains[other])}
        gains = {(a, b): self.row[self.value] - (self.row[a] - link[a, self.view[other]] + link[a, b]) for a, b in link}
        if moves := {pair: gain for pair, gain in gains.items() if gain > 0}:
            self.send(other, "OFFER", moves)

    def deals(self, offers):
        for other in sorted(offers, key=self.numbers.get):
            rest = {own: self.row[own] - self.link(other, own, self.view[other]) for own in self.domain}
            for (theirs, own), gain in offers[other].items():
                yield gain + rest[self.value] - rest[own], other, own, theirs

    def round(self):
        gain, target = self.best_move(self.price)
        is_offerer = self.neighbours and self.chances[0] < self.arguments["probability"]
        if is_offerer:
            self.offer(sorted(self.neighbours, key=self.numbers.get)[int(self.chances[1] * len(self.neighbours))])
        offers, partner = (yield), None
        deal = max(self.deals({} if is_offerer else offers), key=lambda each: each[0], default=[0])
        if deal[0] > 0:
            gain, partner, target, theirs = deal
        for other in offers:
            self.send(other, "REPLY", (gain, theirs) if other == partner else None)
        for other, reply in (yield).items():
            if reply:
                partner, (gain, target) = other, reply
        self.broadcast("GAIN", gain)
        gains = yield
        go = self.beats(gain, {other: theirs for other, theirs in gains.items() if other != partner})
        if partner:
            self.send(partner, "GO", go)
            go &= (yield)[partner]
        if go:
            self.value = target


class Gdba(Plain):
    def start(self):
        super().start()
        self.modifiers = Counter()

    def entry(self, constraint, values):
        others = tuple(values[each] for each in constraint.scope if each != self.name)
        own = values[self.name]
        return constraint, {"E": (own, others), "R": others, "C": own, "T": None}[self.arguments["scope"]]

    def modified(self, values):
        total = 0
        for each in self.constraints:
            price = self.seen[each, values[self.name]] = each.price(values)
            cost, modifier = price - min(each.least, 0), self.modifiers[self.entry(each, values)]
            total += cost * (modifier + 1) if self.arguments["manner"] == "M" else cost + modifier
        return total

    def round(self):
        self.seen = {}
        gain, target = self.best_move(self.modified)
        self.broadcast("GAIN", gain)
        gains = yield
        if self.beats(gain, gains):
            self.value = target
        elif max([gain, *gains.values()]) <= 0:
            for each in self.constraints:
                price = self.seen[each, self.value]
                violated = {"NZ": price > min(each.least, 0), "NM": price > each.least, "MX": price >= each.most}
                self.modifiers[self.entry(each, {**self.view, self.name: self.value})] += violated[
                    self.arguments["violation"]
                ]


class MaxSum(SynchronousAgent):
    """`preferences` has each variable's noise, and `shares` each node's share of each entry of its constraint."""

    shares_value = False

    def start(self):
        alone = [each for each in self.constraints if len(each.scope) == 1]
        self.own = [sum(each.price({self.name: value}) for each in alone) for value in self.domain]
        self.sent = defaultdict(lambda: [0] * len(self.domain))

    def round(self):
        heard = defaultdict(lambda: defaultdict(float), {(sender, node): q for sender, _, (node, q) in self.inbox})
        for number, each in enumerate(self.constraints):
            if each.scope[0] == self.name and each.scope[1:]:
                for half, shares in enumerate(self.shares[each.name, each.scope]):
                    self.as_factor(each, (self.name, number, half), shares, heard)
        yield
        answers = dict(payload for _, _, payload in self.inbox)
        beliefs = [
            own + noise + sum(r[position] for r in answers.values())
            for position, (own, noise) in enumerate(zip(self.own, self.preferences[self.name], strict=True))
        ]
        self.value, damping = self.domain[beliefs.index(min(beliefs))], self.arguments["damping"]
        for node, r in answers.items():
            fresh = [belief - part for belief, part in zip(beliefs, r, strict=True)]
            mixed = zip(self.sent[node], fresh, strict=True)
            self.sent[node] = [damping * old + (1 - damping) * (new - min(fresh)) for old, new in mixed]
            self.send(node[0], "Q", (node, self.sent[node]))

    def as_factor(self, constraint, node, shares, heard):
        scope, floor = constraint.scope, 0 if constraint.least == self.penalty else constraint.least
        least = {name: [math.inf] * len(self.domains[name]) for name in scope}
        for cell in product(*(range(len(least[name])) for name in scope)):
            at = dict(zip(scope, cell, strict=True))
            cost = shares[cell] * (constraint.price({v: self.domains[v][at[v]] for v in scope}) - floor)
            for name in scope:
                others = sum(heard[other, node][at[other]] for other in scope if other != name)
                least[name][at[name]] = min(least[name][at[name]], cost + others)
        for name in scope:
            self.send(name, "R", (node, least[name]))
