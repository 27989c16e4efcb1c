"""How inner loops are compiled with numba, cached and loaded."""
