"""`auto`: which solvers run, and how two of them run side by side."""
