"""Random small problems and ports. Hypothesis draws the seeds, which spreads the cases wider than its own draws."""

import random
from itertools import accumulate

from hypothesis import strategies as st

from vrpp_xcsp import Port
from vrpp_xcsp.experiments.random_problems import random_problem

seeds = st.integers(0, 2**32)
problems = st.builds(random_problem, seeds, st.integers(0, 9))


def random_port(seed, vessels=3, most_calls=2, slots=None, terminals=None):
    """With uneven windows, changing capacity, one-way sailing times, and ready and due times."""
    rng = random.Random(seed)
    slots = slots or rng.randint(3, 5)
    names = [f"T{number}" for number in range(terminals or rng.randint(most_calls, most_calls + 1))]

    def terminal(name):
        changing = [rng.choice([0, 1, 1, 1, 2, 2]) for _ in range(slots)]
        windows = list(accumulate(rng.randint(1, 4) for _ in range(slots + 1)))
        return {"name": name, "capacity": rng.choice([1, 2, changing]), "windows": rng.choice([None, windows])}

    def call(name):
        waiting = sorted((rng.randint(-5, 9) for _ in range(3)), reverse=True)
        return {
            "terminal": name,
            "service": rng.choice([1, 1, 2, 3, 5]),
            "preferences": [rng.randint(-3, 9) for _ in range(slots)],
            "waiting_utility": rng.choice([None, waiting]),
        }

    def vessel(number):
        calls = [call(name) for name in rng.sample(names, rng.randint(max(most_calls - 1, 1), most_calls))]
        due = rng.choice([None, None, 3 * slots + rng.randint(0, 4)])
        return {"name": f"V{number}", "ready": rng.choice([0, 0, 2, 5]), "due": due, "calls": calls}

    return Port.model_validate(
        {
            "slots": slots,
            "slot_length": rng.randint(2, 4),
            "terminals": list(map(terminal, names)),
            "travel": [[0 if a == b else rng.choice([0, 1, 1, 2, 4]) for b in names] for a in names],
            "vessels": list(map(vessel, range(vessels))),
        }
    )


ports = st.builds(random_port, seeds)
