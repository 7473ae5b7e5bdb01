"""The transportation problem, by successive shortest paths: split demands, given capacities."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.labels import some
from ratiolab.errors import InfeasibleError
from ratiolab.kernels import kernel
from ratiolab.kernels.flow.reassignment import Arcs, relieve
from ratiolab.problems.replicas import SitingProblem

_BETWEEN_LOOKS = 50_000_000  # pairs scanned, at most, before asking `give_up`


def ship(
    costs: Floats, demand: Floats, capacity: Floats, limit: float,
    give_up: Callable[[], bool] | None = None,
) -> tuple[float, Floats, Floats]:  # fmt: skip
    """Start everyone at the cheapest site, and move overloads off along shortest paths.

    `costs` is sites × clients, and amounts are whole. Returns the cost, the flow and each client's
    dual value. The cost is infinite if the demand does not fit, once it is sure to reach `limit`,
    or if the work is long and `give_up` says so.

    >>> ship(np.array([[1.0], [2.0]]), np.array([5.0]), np.array([3.0, 3.0]), np.inf)
    (7.0, array([[3.], [2.]]), array([2.]))
    """
    by_client, room = costs.T.copy(), capacity.copy()
    flow, potential, arcs = np.zeros(by_client.shape), np.zeros(len(room)), None
    cost = _start(by_client, demand, flow, room)
    while cost < np.inf and (room < 0).any():
        arcs, work = arcs or all_arcs(by_client, demand), 1 + _BETWEEN_LOOKS // len(room)
        cost += relieve(arcs, flow.ravel(), room, potential, work, limit - cost)
        if give_up is not None and (room < 0).any() and give_up():
            cost = np.inf
    total, duals = _totals(by_client, flow, potential)
    return total if cost < np.inf else np.inf, flow.T, duals


def ship_between(
    costs: Floats, demand: Floats, least: float, capacity: Floats, limit: float,
    give_up: Callable[[], bool] | None = None,
) -> tuple[float, Floats, Floats]:  # fmt: skip
    """`ship`, where each site must also get so much. A dual value may then be negative.

    A site is split in two. Whatever goes to the second half pays more than any detour would
    cost, so the first halves fill up if they can.

    >>> ship_between(np.array([[1.0], [2.0]]), np.array([5.0]), 2, np.array([9.0, 9]), np.inf)[:2]
    (7.0, array([[3.], [2.]]))
    """
    m, rest = len(costs), demand.sum() - least * len(costs)
    if not least:
        return ship(costs, demand, capacity, limit, give_up)
    if rest < 0 or (capacity < least).any():
        return np.inf, np.zeros(costs.shape), 0 * demand
    extra = 2.0 ** np.frexp((m + 1) * costs.max(where=costs < np.inf, initial=0))[1]
    room = np.r_[np.full(m, least), capacity - least]
    cost, halves, duals = ship(
        np.r_[costs, costs + extra], demand, room, limit + extra * rest, give_up
    )
    flow, met = halves[:m] + halves[m:], cost < np.inf and halves[m:].sum() == rest
    return float(flow[flow > 0] @ costs[flow > 0]) if met else np.inf, flow, duals - extra


@kernel
def all_arcs(costs: Floats, demand: Floats) -> Arcs:
    """From a table of clients × sites."""
    n, m = costs.shape
    client, center = np.empty(n * m, np.int64), np.empty(n * m, np.int64)
    by_center, most = np.empty(n * m, np.int64), np.empty(n * m)
    for i in range(n):
        for j in range(m):
            by_center[j * n + i] = arc = i * m + j
            client[arc], center[arc], most[arc] = i, j, demand[i]
    starts, firsts = np.arange(0, n * m + 1, m), np.arange(0, n * m + 1, n)
    return Arcs(starts, client, center, costs.ravel(), most, firsts, by_center)


def any_flow(problem: SitingProblem[Any], allowed: Bools) -> Ints:
    """Loads, clients × sites, within the sites' room; or an error that names who lacks room."""
    costs = np.ascontiguousarray(np.where(allowed.T, 0, np.inf))
    demand, room = problem.demand.astype(np.float64), problem.room.astype(np.float64)
    cost, flow, _ = ship(costs, demand, room, np.inf)
    if cost == 0:
        return flow.T.astype(np.int64)
    # Shipping stopped at the first overloaded site. All that its load can move to is full.
    sites, before = np.array([np.argmax(flow.sum(axis=1) > room)]), 0
    while len(sites) > before:
        clients, before = flow[sites].any(axis=0), len(sites)
        sites = np.flatnonzero(allowed[clients].any(axis=0))
    raise InfeasibleError(
        f"a demand of {problem.demand[clients].sum():,}, from {some(problem.clients[clients])}, "
        f"can go only to {some(problem.sites[sites])}, where servers_per_site = "
        f"{problem.servers_per_site} leaves room for {problem.room[sites].sum():,}"
    )


@kernel
def _start(costs: Floats, demand: Floats, flow: Floats, room: Floats) -> float:
    """Send each client to its cheapest site, and among equals to the one with most room."""
    cost = 0.0
    for i in np.flatnonzero(demand):
        home, least = 0, np.inf
        for j in range(len(room)):
            if costs[i, j] < least or (costs[i, j] == least and room[j] > room[home]):
                home, least = j, costs[i, j]
        if least == np.inf:
            return np.inf
        flow[i, home] = demand[i]
        room[home] -= demand[i]
        cost += demand[i] * least
    return cost


@kernel
def _totals(costs: Floats, flow: Floats, potential: Floats) -> tuple[float, Floats]:
    n, m = costs.shape
    cost, duals = 0.0, np.full(n, np.inf)
    for i in range(n):
        for j in range(m):
            duals[i] = min(duals[i], costs[i, j] + potential[j])
            cost += flow[i, j] * costs[i, j] if flow[i, j] else 0.0
    return cost, duals
