from collections import defaultdict

from native_solvers import Parameter, VariableAgent


class BestResponse(VariableAgent):
    """Answers its neighbours' values, unless it rests."""

    parameters = (Parameter("rounds", 20, "How many rounds to run."), Parameter("rest", 0.5, "Chance to rest.", most=1))

    def start(self):
        self.round = 0
        self.heard = defaultdict(dict)
        self.value = self.random.choice(self.domain) if self.neighbours else self.best({})
        self.announce()

    def best(self, others):
        return min(self.domain, key=lambda value: self.cost({**others, self.name: value}))

    def announce(self):
        if self.round < self.arguments["rounds"]:
            for neighbour in self.neighbours:
                self.send(neighbour, "VALUE", (self.round, self.value))

    def receive(self, sender, kind, payload):
        sent_in, value = payload
        self.heard[sent_in][sender] = value
        while len(self.heard[self.round]) == len(self.neighbours):
            others = self.heard.pop(self.round)
            if self.random.random() >= self.arguments["rest"]:
                self.value = self.best(others)
            self.round += 1
            self.announce()
