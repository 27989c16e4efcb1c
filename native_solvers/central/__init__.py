"""Central solvers, which see every cost and send no message, and all that touches numba."""

from .compiled.cache_folders import CannotCompile
from .compiled.compiling import compile_now

# What `vrpp_xcsp` uses, beside the public names. It is not promised to other programs.
__all__ = ["CannotCompile", "compile_now"]
