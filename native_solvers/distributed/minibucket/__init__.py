"""The solver `minibucket`: annealing, and a branch and bound with bounds from mini-bucket elimination."""
