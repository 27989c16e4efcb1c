"""The solver `minibucket`: annealing, and a search with inferred bounds."""
