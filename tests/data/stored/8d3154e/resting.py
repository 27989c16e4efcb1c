from native_solvers import Parameter, SynchronousAgent


class Resting(SynchronousAgent):
    """Takes its cheapest value in the rounds in which it is awake."""

    parameters = (Parameter("rest", 0.5, "Chance to rest.", most=1),)

    def round(self):
        if self.random.random() >= self.arguments["rest"]:
            self.value = min(self.domain, key=lambda value: self.price({**self.view, self.name: value}))
