"""The inner loops of `edac`. Importing any of them imports numba."""
