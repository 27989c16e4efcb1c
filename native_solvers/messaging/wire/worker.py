"""A process that holds some of a run's agents, until its parent kills it."""

from __future__ import annotations

import math
import pickle
from contextlib import suppress
from dataclasses import replace

from frodo_runner.process import serve

from ...runtime.budget import Budget
from ..outpost import Outpost
from ..waves import Acts, Failure, Inspect, Wave
from .processes import OWN_LINK, OWN_MESSAGES, Job
from .spoke import Spoke, Superseded


def work(from_parent: bytes) -> None:
    job: Job = pickle.loads(from_parent)
    budget = Budget(memory_limit=job.memory_limit)
    outpost = Outpost(job.role, job.views, budget, job.variables, trusts=True)
    with Spoke(job.endpoint, OWN_MESSAGES, replace(OWN_LINK, wait=math.inf)) as spoke, budget.alongside(spoke.check):
        spoke.codec.expect_enclosed(job.role.messages)
        spoke.join(job.password)
        while isinstance(request := spoke.receive(), Wave | Inspect):
            with suppress(Superseded):
                answer = outpost.play(request) if isinstance(request, Wave) else outpost.inspect(request)
                try:
                    spoke.answer(answer)
                except (TypeError, OverflowError, RecursionError) as error:
                    spoke.answer(Acts((), (), Failure(str(error), is_out_of_memory=False)))


if __name__ == "__main__":
    serve(work)
