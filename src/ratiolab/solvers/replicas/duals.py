"""The dual of uncapacitated facility location, and the ascent in it that two algorithms share.

    maximise  Σ_i demand[i] · α[i]
    such that Σ_i demand[i] · max(α[i] − cost[i, j], 0) ≤ opening[j]   for every site j

α[i] is client i's dual value for each unit. What it has above a route's cost is an offer towards
opening that site. Any dual feasible α gives a lower bound, whether or not costs are a metric.
"""

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.labels import some
from ratiolab.errors import NotApplicableError
from ratiolab.problems.replicas import FacilityLocation, FacilitySolution
from ratiolab.solvers.assumptions import table_failure
from ratiolab.solvers.method import Answer


def uncapacitated(problem: FacilityLocation) -> str | None:
    """One of a site's cheapest servers can carry all the demand."""
    for site, types in zip(problem.sites, problem.types, strict=True):
        if types.capacities(problem.total)[types.costs == types.costs.min()].max() < problem.total:
            return f"the cheapest server at {some([site])} cannot carry all the demand"
    return None


def metric_costs(problem: FacilityLocation) -> str | None:
    """cost[i, j] ≤ cost[i, k] + cost[h, k] + cost[h, j], for all clients that have demand."""
    asking = problem.demand > 0
    try:
        return table_failure(problem.costs[asking], problem.clients[asking], problem.sites)
    except clock.OutOfTime:
        return "there was no time left to test the triangle inequality"


class Ascent:
    """The duals of the clients that are not yet connected rise with the time, from 0.

    Clients without demand are left out. A fixed site is paid for beforehand, so it opens for 0.
    """

    def __init__(self, problem: FacilityLocation) -> None:
        if failure := uncapacitated(problem):
            raise NotApplicableError(f"it is for sites without capacities, but {failure}")
        self.problem, self.clients = problem, np.flatnonzero(problem.demand)
        self.costs, self.demand = problem.costs[self.clients], problem.demand[self.clients]
        self.opening = np.array([types.costs.min() for types in problem.types])
        self.prepaid = float(self.opening[problem.fixed].sum())
        self.opening[problem.fixed] = 0
        self.time, self.opened = 0.0, list[int]()
        self.alpha = np.zeros(len(self.clients))
        self.home = np.full(len(self.clients), -1)
        """Each client's site, or -1 while its dual rises."""
        self._order = np.argsort(self.costs, axis=0, kind="stable")
        self._sorted = np.take_along_axis(self.costs, self._order, axis=0)

    @property
    def rising(self) -> Bools:
        return self.home < 0

    def offers(self, values: Floats) -> Floats:
        """What each site is offered by connected clients that put these values on a unit."""
        done = ~self.rising
        return np.maximum(values[done] - self.costs[done].T, 0) @ self.demand[done]

    def advance(self, offers: Floats) -> int | None:
        """Raise the duals until clients reach open sites, or else a site is tight and returned.

        `offers` come from the connected clients. One that connects can only delay an opening, so
        all that reach a site before the next opening connect in one step.
        """
        clock.check()
        weights = (self.demand * self.rising)[self._order]
        tight_at = _tight_at(self._sorted, weights, self.opening - offers).clip(self.time)
        tight_at[self.opened] = np.inf
        site = int(tight_at.argmin())
        if self.opened and self._connect(until=tight_at[site]):
            return None
        self.time = float(tight_at[site])
        self.opened.append(site)
        if trace.active():
            trace.record("open", site=self.problem.sites[site], price=self.time)
        return site

    def _connect(self, until: float) -> bool:
        """Connect those that reach an open site by then, and say whether there were any."""
        waiting = np.flatnonzero(self.rising)
        routes = self.costs[:, self.opened][waiting]
        nearest, reached = np.take(self.opened, routes.argmin(axis=1)), routes.min(axis=1)
        due = np.flatnonzero(np.isfinite(reached) & (reached <= until))
        for k in due[np.argsort(reached[due], kind="stable")]:
            i, self.time = waiting[k], max(self.time, float(reached[k]))
            self.home[i], self.alpha[i] = nearest[k], self.time
            if trace.active():
                client, site = self.label(i), self.problem.sites[nearest[k]]
                load = int(self.demand[i])
                trace.record("connect", site=site, price=self.time, client=client, load=load)
        return len(due) > 0

    def label(self, client: int) -> object:
        return self.problem.clients[self.clients[client]]

    def feasible_duals(self) -> Floats:
        """The largest multiple of α that is dual feasible."""
        if not (paying := self.alpha > 0).any():
            return self.alpha
        # At the multiple t, a client offers demand · α · max(t − cost / α, 0).
        starts = self.costs[paying] / self.alpha[paying, None]
        order, weights = np.argsort(starts, axis=0), (self.demand * self.alpha)[paying]
        starts = np.take_along_axis(starts, order, axis=0)
        limits = np.where(self.opening, _tight_at(starts, weights[order], self.opening), starts[0])
        return self.alpha * float(limits.min())

    def answer(self, opened: list[int], home: Ints) -> Answer[FacilitySolution]:
        """The plan that buys these sites, but for idle ones that cost nothing; and the bound."""
        problem = self.problem
        counts = [np.zeros(len(types), dtype=np.int64) for types in problem.types]
        for j in {*(j for j in opened if self.opening[j]), *home, *problem.fixed}:
            types = problem.types[j]
            counts[j][np.lexsort((-types.capacities(problem.total), types.costs))[0]] = 1
        plan = FacilitySolution(problem, self.clients, home, self.demand, tuple(counts))
        return Answer(plan, self.prepaid + float(self.demand @ self.feasible_duals()))


def _tight_at(starts: Floats, weights: Floats | Ints, owed: Floats) -> Floats:
    """For each column, the least t >= 0 with Σ weights · max(t − starts, 0) >= owed.

    The starts rise. The sum is the largest of its prefixes' lines, so the first line decides.

    >>> _tight_at(np.array([[1.0], [2.0], [9.0]]), np.ones((3, 1)), owed=np.array([5.0]))
    array([4.])
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        routes = np.where(weights > 0, weights * starts, 0).cumsum(axis=0)
        times = (owed + routes) / weights.cumsum(axis=0)
    return np.where(owed > 0, times.min(axis=0), 0)
