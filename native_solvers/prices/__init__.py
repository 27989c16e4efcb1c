"""Lagrangian decomposition, for agents that are tied only by capacity constraints."""

from .algorithm import Prices
from .capacity import NotACapacityProblem

__all__ = ["NotACapacityProblem", "Prices"]
