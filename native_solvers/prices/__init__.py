"""Lagrangian decomposition, for agents that are tied only by capacity constraints."""

from .algorithm import Prices

__all__ = ["Prices"]
