"""`auto` chooses the solvers, `side_by_side` runs two of them together, and each such pair has a module."""
