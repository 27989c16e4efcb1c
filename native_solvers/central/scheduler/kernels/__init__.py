"""The inner loops, in numba. They allocate nothing, and are imported only through `runtime.compiling`."""
