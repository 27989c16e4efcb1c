"""The solver `prices`: Lagrangian decomposition, for agents that are tied only by capacities."""
