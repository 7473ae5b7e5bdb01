"""A lower bound for facility location, from putting a price on each client's demand."""

from collections.abc import Iterator

import numpy as np

from ratiolab import clock
from ratiolab.kernels.site_costs import best_purchases
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.solvers.replicas.greedy import Market

ROUNDS = 600
PATIENCE = 15
"""Rounds without a better bound before the step is halved."""


def relaxed(market: Market, prices: Floats) -> tuple[float, Ints]:
    """The bound that these prices prove, and the flow that attains it.

    Let a unit from client i earn prices[i], and drop the rule that its demand is met exactly.
    Then each site buys on its own whatever pays best, with whole servers, which is why this can
    beat the linear relaxation. Any prices give a valid bound.
    """
    problem = market.problem
    gains = np.ascontiguousarray(prices - problem.costs.T)
    order = np.argsort(-gains, axis=1)
    taken = np.empty_like(order)
    gains, demand = np.take_along_axis(gains, order, 1), problem.demand.copy()
    profit = best_purchases(order, gains, demand, market.first, market.loads, market.prices, taken)
    paid = float(prices @ demand)
    return paid - profit - 1e-12 * (paid + profit), taken.T  # less what rounding may have added


def ascent(market: Market, upper: float) -> Iterator[tuple[float, Ints]]:
    """Subgradient steps towards a known cost `upper`: the best bound so far, and each flow."""
    problem, demand = market.problem, np.maximum(market.problem.demand, 1)
    shares = [types.unit_cost(problem.total) for types in problem.types]
    prices = np.where(problem.demand > 0, (problem.costs + shares).min(axis=1), 0)
    best, step, stalled, direction = 0.0, 1.0, 0, np.zeros(problem.size)
    for _ in range(ROUNDS):
        clock.check()
        bound, flow = relaxed(market, prices)
        best, stalled = (bound, 0) if bound > best else (best, stalled + 1)
        yield best, flow
        if stalled == PATIENCE:
            step, stalled = step / 2, 0
        # Keeping some of the last direction damps the zigzag of plain subgradients.
        direction = 1 - flow.sum(axis=1) / demand + 0.6 * direction
        direction[problem.demand == 0] = 0
        length = direction**2 @ demand
        if length < 1e-12 or step < 1e-4:
            return
        prices = np.maximum(prices + step * (upper - bound) / length * direction, 0)
