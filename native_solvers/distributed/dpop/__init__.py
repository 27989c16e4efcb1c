"""DPOP. `protocol` has the algorithm, `elimination` finds its pseudo-tree, and `joins` adds up its tables."""
