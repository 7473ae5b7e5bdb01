"""Demands that may be split among sites with capacities.

The subproblem is the transportation problem, in which client i sends at most demand[i] · open[j]
to site j. For any dual values u of the clients and v ≥ 0 of the capacities,

    cost ≥ Σ_i demand[i] · u[i] − Σ_j v[j] · capacity[j]
                                − Σ_j open[j] · Σ_i demand[i] · (u[i] − c[i, j] − v[j])⁺.

A flow gives u. Each site's v is then the dual value of its own knapsack, which makes the cut
strong at the shut sites too. If some demand finds no room, the same cut for a cost of 0 on every
allowed pair says that none may be left over.
"""

import math

import numpy as np
from scipy import sparse

from ratiolab.backends.highs import Simplex
from ratiolab.backends.program import Program
from ratiolab.basics.arrays import TOLERANCE, Floats
from ratiolab.kernels.flow.shipping import ship
from ratiolab.search.master import Cuts
from ratiolab.solvers.exact.clients.nearest import Nearest


class Transport:
    """It reads each site's `open`, and then the numbers of servers.

    Its cost variables are those of `Nearest`, whose many cuts bound the cost where the capacities
    are loose, and last the cost of the flow.

    Args:
        throughputs: sites × kinds of server, the capacity that one server adds.

    >>> two = Transport(np.array([[1.0, 2]]), np.array([5.0]), 3 * sparse.eye_array(2))
    >>> two.costs(np.ones(4))
    array([1., 7.])
    """

    def __init__(self, costs: Floats, demand: Floats, throughputs: sparse.csr_array) -> None:
        self._costs, self._demand, self._throughputs = costs, demand, sparse.csr_array(throughputs)
        self._nearest = nearest = Nearest(costs)
        self.lower: Floats = np.r_[nearest.lower, demand @ nearest.lower]
        self.upper: Floats = np.r_[nearest.upper, demand @ nearest.upper]
        # No path along which demand makes room for more is dearer than this.
        penalty = (min(costs.shape) + 1) * float(nearest.upper.max()) or 1.0
        self._cheapest = _Flow(costs, demand, penalty)
        self._fullest = _Flow(np.where(np.isfinite(costs), 0, np.inf), demand, 1.0)

    def costs(self, sites: Floats) -> Floats | None:
        nearest, cost = self._nearest.costs(sites[: self._costs.shape[1]]), self._shipped(sites)[0]
        return np.r_[nearest, cost] if nearest is not None and cost < np.inf else None

    def cuts(self, sites: Floats) -> Cuts:
        (n, m), demand, throughputs = self._costs.shape, self._demand, self._throughputs
        opened, bought = np.split(sites, [m])
        rows = [
            np.r_[np.zeros(len(sites)), -demand, 1],
            np.r_[np.zeros(m), throughputs.sum(axis=0), np.zeros(n + 1)],
        ]
        sides = [0.0, demand.sum()]
        # A shut site is priced as if it opened with its largest server.
        room = throughputs.max(axis=1).toarray().ravel()
        np.divide(throughputs @ bought, opened, out=room, where=opened > TOLERANCE)
        for flow, duals in self._duals(sites):
            profits, capacity_duals = _knapsacks(duals[:, None] - flow.costs, demand, room)
            is_cost = flow is self._cheapest
            rows.append(np.r_[profits, capacity_duals @ throughputs, np.zeros(n), is_cost])
            sides.append(demand @ duals)
        near = self._nearest.cuts(opened)
        near = near.moved(np.r_[np.arange(m), len(sites) + np.arange(n)], len(rows[0]))
        return Cuts.joined([near, Cuts(sparse.csr_array(np.array(rows)), np.array(sides))])

    def _shipped(self, sites: Floats) -> tuple[float, Floats]:
        """For whole sites: the cost, which may be infinite, and the clients' dual values."""
        opened, bought = np.split(sites, [self._costs.shape[1]])
        if not opened.any():
            return np.inf, self._demand
        costs, room = np.ascontiguousarray(self._costs.T[opened > 0]), self._throughputs @ bought
        cost, _, duals = ship(costs, self._demand, room[opened > 0], np.inf)
        return cost, duals

    def _duals(self, sites: Floats) -> list[tuple["_Flow", Floats]]:
        """Those of `ship` owe nothing to a solver's tolerances, but it needs whole sites."""
        if not (sites % 1).any() and (shipped := self._shipped(sites))[0] < np.inf:
            return [(self._cheapest, shipped[1])]
        opened, bought = np.split(sites, [self._costs.shape[1]])
        duals, all_sent = self._cheapest.duals(opened, capacity := self._throughputs @ bought)
        unsent = [] if all_sent else [(self._fullest, self._fullest.duals(opened, capacity)[0])]
        return [(self._cheapest, duals), *unsent]


def _knapsacks(gains: Floats, demand: Floats, room: Floats) -> tuple[Floats, Floats]:
    """For each site: its profit beyond the gain of the first client who does not fit, and that."""
    order = np.argsort(-gains, axis=0)
    overflowing = demand[order].cumsum(axis=0) > room
    critical = np.take_along_axis(gains, order, 0).max(axis=0, initial=0, where=overflowing)
    return demand @ (gains - critical).clip(0), critical


class _Flow:
    """The LP, in units of the mean demand and of a typical cost. Unsent demand pays a penalty."""

    def __init__(self, costs: Floats, demand: Floats, penalty: float) -> None:
        (n, m), self.costs = costs.shape, costs
        self._clients, self._sites = clients, sites = np.nonzero(np.isfinite(costs))
        paid = costs[np.isfinite(costs) & (costs > 0)]
        self._amount, self._price = demand.mean(), float(np.median(paid)) if len(paid) else 1.0
        self._demand, pairs = demand / self._amount, np.arange(len(clients))
        places = np.r_[clients, np.arange(n), n + sites], np.r_[np.arange(len(pairs) + n), pairs]
        matrix = sparse.csr_array((np.ones(len(places[0])), places), (n + m, len(pairs) + n))
        cost = np.r_[costs[clients, sites], np.full(n, penalty)] / self._price
        program = Program.unit_box(cost, integer=False).with_rows(matrix[:n], lower=self._demand)
        program.upper[:] = math.inf
        self._lp = Simplex(program.with_rows(matrix[n:]))

    def duals(self, opened: Floats, capacity: Floats) -> tuple[Floats, bool]:
        """Those of the clients, and whether all demand is sent."""
        n, most = len(self._demand), self._demand[self._clients] * opened[self._sites]
        self._lp.bound_columns(0 * most, most)
        for j, room in enumerate(capacity / self._amount):
            self._lp.bound_row(n + j, -math.inf, room)
        self._lp.run()
        values, duals = self._lp.solution()
        return duals[:n] * self._price, bool(values[-n:].sum() <= TOLERANCE)
