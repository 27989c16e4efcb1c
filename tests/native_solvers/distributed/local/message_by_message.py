"""Variables that know only their tables and their mail, for one round of annealing."""

import math
from collections import Counter, defaultdict


class Post:
    def __init__(self, agents):
        self.agents = agents
        self.counts = Counter()
        self.boxes = defaultdict(dict)

    def send(self, kind, sender, receiver, content):
        self.counts[kind] += self.agents[sender] != self.agents[receiver]
        self.boxes[kind, receiver][sender] = content


class Variable:
    """`constraints` holds its own, as (number, scope, table)."""

    def __init__(self, number, unary, constraints, penalty, post):
        self.number, self.unary, self.constraints, self.penalty, self.post = number, unary, constraints, penalty, post
        self.neighbours = sorted({other for _, scope, _ in constraints for other in scope} - {number})
        self.domain = range(len(unary))

    def soft(self, table, index):
        return self.penalty if table[index] == math.inf else table[index] - table.min()

    def announce(self, kind, content):
        for other in self.neighbours:
            self.post.send(kind, self.number, other, content)

    def cost(self, value, known):
        known = {**known, self.number: value}
        return self.soft(self.unary, value) + sum(
            self.soft(table, tuple(known[each] for each in scope)) for _, scope, table in self.constraints
        )


def variables_of(costs, penalty):
    post = Post(costs.agents)
    tables = [(number, scope, table) for number, (scope, table) in enumerate(costs.tables)]
    return post, [
        Variable(number, unary, [each for each in tables if number in each[1]], penalty, post)
        for number, unary in enumerate(costs.unary)
    ]
