"""The process in which toulbar2 runs. It has global state, holds Python's lock while it searches, and can crash."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
from pathlib import Path
from typing import NamedTuple

from frodo_runner.process import serve

_PR_SET_PDEATHSIG = 1


class SearchRequest(NamedTuple):
    wcsp: str
    log: str
    """Both are paths."""
    seed: int
    seconds: int
    """For its own timer, which ends the search only if nobody is left to interrupt it."""


Answer = tuple[list[int] | None, int, int, bool]
"""The best values, their cost, a lower bound, and whether the search came to its own end."""


def solve(request: SearchRequest | None) -> Answer | None:
    """No request is a warm-up. SIGINT ends the search."""
    import pytoulbar2

    if request is None:
        return None
    with Path(request.log).open("ab") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
    network = pytoulbar2.CFN(seed=request.seed, verbose=0)
    if hasattr(network.CFN, "timer"):
        network.CFN.timer(request.seconds)
    try:
        network.CFN.read(request.wcsp)
        network.Solve()
    except (network.Contradiction, network.SolverOut) as error:
        return None, 0, 0, isinstance(error, network.Contradiction)
    finally:
        if hasattr(network.CFN, "timerStop"):
            network.CFN.timerStop()
    bound, is_complete = int(network.GetDDualBound()), not network.Option.limited
    if not network.CFN.solutions():
        return None, 0, bound, is_complete
    return list(network.CFN.solution()), int(network.CFN.solutionCost()), bound, is_complete


if __name__ == "__main__":
    if sys.platform == "linux":
        # The thread by which a worker follows its parent cannot run during a search.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    serve(solve)
