"""The inner loops of `scheduler`. They allocate nothing, and importing any of them imports numba."""
