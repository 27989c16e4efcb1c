"""What the tests of a planner's rules and of the terminals' rules both assert."""

from tests.oracles import upper_optimum
from tests.samples import ALGORITHMS
from vrpp_xcsp import Translation, plan


def assert_the_brute_force_optimum(port, solvers, model, objective, sense):
    """From these solvers in the global encoding, and from the paper's three, of which two get tables."""
    expected = upper_optimum(port, model, objective)
    encodings = ["global"] * len(solvers) + ["tables", "global", "tables"]
    for solver, encoding in zip((*solvers, *ALGORITHMS), encodings, strict=True):
        options = Translation(model=model, objective=objective, sense=sense, encoding=encoding)
        upper = plan(port, solver, options=options).upper
        wanted = "infeasible" if expected is None else "optimal", expected
        assert (upper.status, upper.objective) == wanted, (solver, encoding, upper, wanted)
