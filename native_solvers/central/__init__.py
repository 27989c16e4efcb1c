"""Central solvers, which see every cost and send no message, and all that touches numba."""
