"""First prices on a congested port."""

import numpy as np

from native_solvers.distributed.prices import turns
from native_solvers.distributed.prices.backlog import until_idle
from tests.native_solvers.distributed.prices.test_prices import solve_until, upper_problem
from vrpp_xcsp import Port


def one_long_queue():
    """Twelve vessels want one berth for four slots each, so together they wait 4 * (0 + 1 + ... + 11) = 264."""
    calls = [{"terminal": "A", "service": 4}, {"terminal": "B", "service": 1}]
    terminals = [{"name": "A", "capacity": 1}, {"name": "B", "capacity": 12}]
    vessels = [{"name": f"V{number}", "calls": calls} for number in range(12)]
    port = Port(slots=80, slot_length=1, terminals=terminals, travel=[[0, 0], [0, 0]], vessels=vessels)
    return upper_problem(port, objective="port-time")


def test_a_backlog_lasts_until_spare_capacity_has_worked_it_off():
    assert until_idle(np.array([-5.0, 2, 0, -1, -1, -1, 1, 0])).tolist() == [0, 3, 2, 1, 0, 0, 2, 1]


def test_a_few_rounds_give_most_of_the_waiting_in_one_long_queue(monkeypatch):
    gains, priced = [], turns.priced_by_backlog

    def watched(master, incumbent, unpriced):
        gains.append((start := priced(master, incumbent, unpriced)).bound - unpriced.bound)
        return start

    monkeypatch.setattr(turns, "priced_by_backlog", watched)
    solve_until(one_long_queue(), lambda _: gains)
    assert 0.5 * 264 < gains[0] <= 264
