"""The transport problem that is left of facility location once the capacities are chosen."""

from collections.abc import Callable

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.kernels.flow.shipping import ship_between
from ratiolab.problems.replicas import FacilityLocation


def cheapest_flow(
    problem: FacilityLocation,
    capacity: Ints,
    give_up: Callable[[], bool] | None = None,
    min_load: float = 0.0,
) -> Ints | None:
    """The transport problem for sites of given capacity; None if the demand does not fit.

    It is also None if the work is long and `give_up` says so.

    >>> cheapest_flow(FacilityLocation([[1, 2]], [5], [(3, 1)]), np.array([3, 3]))
    array([[3, 2]])
    """
    opened, flow = np.flatnonzero(capacity), np.zeros(problem.costs.shape, dtype=np.int64)
    costs = np.ascontiguousarray(problem.costs.T[opened])
    demand, room = problem.demand.astype(np.float64), capacity[opened].astype(np.float64)
    cost, sent, _ = ship_between(costs, demand, min_load, room, np.inf, give_up)
    flow[:, opened] = sent.T
    return flow if cost < np.inf else None
