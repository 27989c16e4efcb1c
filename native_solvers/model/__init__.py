"""A DCOP: variables, constraints, expressions and the problem."""

from .constraints import Costs, Integers, Intensional, Ranges, Term, range_of, renamed
from .expression import ARITY, COMPARISONS, LARGEST_VALUE, LOGICAL, Argument, Expression, Step, interval_of
from .global_constraints import load_profile
from .graph import connected
from .problem import EXACT_IN_FLOAT64, EXACT_WHEN_SCALED, Assignment

# What `vrpp_xcsp` uses, beside the public names. It is not promised to other programs.
__all__ = [
    "ARITY",
    "COMPARISONS",
    "EXACT_IN_FLOAT64",
    "EXACT_WHEN_SCALED",
    "LARGEST_VALUE",
    "LOGICAL",
    "Argument",
    "Assignment",
    "Costs",
    "Expression",
    "Integers",
    "Intensional",
    "Ranges",
    "Step",
    "Term",
    "connected",
    "interval_of",
    "load_profile",
    "range_of",
    "renamed",
]
