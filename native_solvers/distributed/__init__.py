"""DCOP algorithms: each agent knows its own constraints, and exchanges messages with the others.

    dpop/        DPOP, dynamic programming on a pseudo-tree
    syncbb.py    SyncBB, synchronous branch and bound
    afb.py       AFB, asynchronous forward bounding
    chain/       what SyncBB and AFB share
    prices/      Lagrangian decomposition, for agents that are tied only by capacities
    minibucket/  branch and bound with bounds from mini-buckets
    local/       DSA, MGM, MGM-2, GDBA, Max-Sum and annealing, which prove nothing
    plug_ins/    a researcher's own agents

All of it is Python with numpy. Nothing here imports `central` or numba.
"""
