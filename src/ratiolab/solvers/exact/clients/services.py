"""What `service` means in each problem's model on sites."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.spatial.neighbours import pairs_within
from ratiolab.problems.covering import DominatingSet, MaximalCovering
from ratiolab.problems.median import PMedian
from ratiolab.problems.replicas import FacilityLocation
from ratiolab.search.master import Service, Subproblem
from ratiolab.solvers.exact.clients.covering import Coverage, Reach
from ratiolab.solvers.exact.clients.nearest import Nearest, Radius
from ratiolab.solvers.exact.clients.transport import Transport

_UNPRICED = np.empty(0, np.int64), np.empty(0)


class Columns(NamedTuple):
    """Where a model's variables are in the master problem."""

    service: int
    open: Ints
    buy: Ints


def service_of(problem: Any, columns: Columns, floor: float, others: list[Service]) -> Service:
    """The problem's objective as a function of the master's columns.

    Args:
        floor: a lower bound on it that holds in every solution of the master.
        others: those of other blocks. One with the same distances and sites shares its cuts.
    """
    if isinstance(problem, FacilityLocation):
        return _facilities(problem, columns, others)
    service, opened, _ = columns
    if isinstance(problem, DominatingSet):
        return Service(service, _reach(problem), opened, np.empty(0), opened, problem.weights)
    if isinstance(problem, MaximalCovering):
        near = pairs_within(problem.places, problem.radius)
        return Service(service, Coverage(near), opened, problem.demands, *_UNPRICED, sense=-1)
    distances = problem.side_constraints.within_reach(problem.places.distances)
    if isinstance(problem, PMedian):
        nearest = _nearest(distances, opened, others)
        return Service(service, nearest, opened, problem.client_weights, *_UNPRICED)
    return Service(service, Radius(distances, floor), opened, np.ones(1), *_UNPRICED)


def _nearest(distances: Floats, opened: Ints, others: list[Service]) -> Subproblem:
    for other in others:
        same_sites = np.array_equal(other.sites, opened)
        part = other.subproblem
        if same_sites and isinstance(part, Nearest) and np.array_equal(part.distances, distances):
            return part
    return Nearest(distances)


def _reach(problem: DominatingSet) -> Reach:
    """A centre that serves itself stands for all the copies."""
    near, housed = pairs_within(problem.places, problem.radius), np.flatnonzero(problem.own >= 0)
    own = sparse.csr_array((np.ones(len(housed)), (problem.own[housed], housed)), near.shape)
    return Reach(near + (problem.copies - 1) * own, problem.copies)


def _facilities(problem: FacilityLocation, columns: Columns, others: list[Service]) -> Service:
    service, opened, bought = columns
    prices = np.concatenate([types.costs for types in problem.types])
    sizes = np.concatenate([types.capacities(problem.total) for types in problem.types])
    costs = problem.costs[problem.demand > 0]
    demand = problem.demand[problem.demand > 0].astype(np.float64)
    if sizes.min() >= problem.total:
        return Service(service, _nearest(costs, opened, others), opened, demand, bought, prices)
    site = np.arange(len(opened)).repeat(list(map(len, problem.types)))
    flow = Transport(costs, demand, sparse.csr_array((sizes * 1.0, (site, np.arange(len(site))))))
    return Service(service, flow, np.r_[opened, bought], np.r_[0 * demand, 1], bought, prices)
