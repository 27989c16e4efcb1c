"""From a port to a checked plan: both layers, their solvers, replanning and plans for the rest."""
