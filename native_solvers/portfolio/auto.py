"""`auto`: which of our algorithms runs when.

DPOP comes first, if its tables are small. Else `prices` runs with `scheduler`, if only capacities tie the agents
together. Any other problem goes to `minibucket` with `edac`. It never takes an outside solver.

With delay, loss, a log or several processes, it keeps to those that send single messages: DPOP, `prices` alone,
and AFB.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..algorithm import Algorithm
from ..distributed.afb import AFB
from ..distributed.dpop.protocol import Dpop
from ..distributed.prices.solver import PricesAlgorithm
from ..one_run import RunOutcome
from ..runtime.budget import INTERRUPTED
from ..runtime.result import Result, Status
from ..structure.prepared import Prepared
from .minibucket_with_edac import MiniBucketWithEdac
from .prices_with_scheduler import PricesWithScheduler

AUTO = "auto"

_QUICK_DPOP_CELLS, _QUICK_DPOP_CELLS_PER_VARIABLE = 10**6, 10**4
"""Tables of this size take about as long as anything else needs to get started."""
_SHARE_FOR_QUICK_DPOP = 0.3


def quick_dpop(prepared: Prepared) -> Callable[..., Dpop]:
    """It declines a problem whose tables are not small."""
    return partial(Dpop, most_cells=max(_QUICK_DPOP_CELLS, _QUICK_DPOP_CELLS_PER_VARIABLE * len(prepared.number)))


def choose_and_run(
    prepared: Prepared,
    run: Callable[[Callable[..., Algorithm]], RunOutcome],
    threads: int | None,
    is_on_a_network: bool,
    on_fallback: Callable[[str], None],
) -> Result:
    budget = prepared.budget
    # Measuring the width of a huge graph must not take all the time there is.
    with budget.at_most(budget.remaining * _SHARE_FOR_QUICK_DPOP):
        result, _ = run(quick_dpop(prepared))
    has_lost_a_process = is_on_a_network and result.status == Status.ERROR
    if result.status.is_proved or result.status.has_solution or result.detail == INTERRUPTED or has_lost_a_process:
        return result
    if is_on_a_network:
        result, declined = run(partial(PricesAlgorithm, only_if_suited=True))
    else:
        result, declined = run(partial(PricesWithScheduler, threads=threads, on_fallback=on_fallback))
    if not declined:
        return result
    on_fallback(f"{result.detail}. So {'afb' if is_on_a_network else 'minibucket, with edac,'} runs instead")
    return run(AFB if is_on_a_network else partial(MiniBucketWithEdac, threads=threads)).result
