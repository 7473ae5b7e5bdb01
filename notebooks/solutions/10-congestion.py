"""Worked solutions for lecture 4."""

import numpy as np
from scipy.optimize import linear_sum_assignment

import ratiolab as rl


def by_matching(problem):
    """Seat l of server j costs what an l-th client adds to the total delay there.

    That is its distance, plus l δ(l) − (l − 1) δ(l − 1). Charging only δ(l), its own wait, would
    leave out what it costs the others.
    """
    n = problem.size
    prices = np.diff(np.arange(n + 1) * problem.congestion)  # servers × seats
    costs = problem.distances[:, :, None] + prices
    clients, seats = linear_sum_assignment(costs.reshape(n, -1))
    return dict(zip(problem.clients[clients], problem.servers[seats // n], strict=True))


def bflow_trap():
    """One client. The first server is 100 away with congestion 100, so it passes at Δ = 100.

    The second is 101 away with no congestion, and BFlow stops before it gets that far.
    """
    return rl.MaxDelay([[100, 101]], ["linear:100", "linear:0"])
