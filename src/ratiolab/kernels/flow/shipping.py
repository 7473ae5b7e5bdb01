"""The transportation problem, by successive shortest paths: split demands, given capacities."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ratiolab.errors import InfeasibleError
from ratiolab.kernels import kernel
from ratiolab.problems.arrays import Bools, Floats, Ints
from ratiolab.problems.labels import some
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
    by_client, flow = costs.T.copy(), np.zeros(costs.shape)
    room, potential, paths = (
        capacity.copy(),
        np.zeros(len(costs)),
        _BETWEEN_LOOKS // (1 + costs.size),
    )
    cost, done = _start(by_client, demand, flow, room), False
    while cost < np.inf and not done:
        cost, done = _augment(by_client, flow, room, potential, cost, limit, max(paths, 1))
        if not done and give_up is not None and give_up():
            cost = np.inf
    total, duals = _totals(costs, flow, potential)
    return total if cost < np.inf else np.inf, flow, duals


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
        flow[home, i] = demand[i]
        room[home] -= demand[i]
        cost += demand[i] * least
    return cost


@kernel
def _augment(
    costs: Floats,
    flow: Floats,
    room: Floats,
    potential: Floats,
    cost: float,
    limit: float,
    paths: int,
) -> tuple[float, bool]:
    """Move overloads along at most so many paths. Returns the cost, and whether that is the end."""
    m = len(room)
    distance, before, via = np.empty(m), np.empty(m, np.int64), np.empty(m, np.int64)
    for source in range(m):
        while room[source] < 0:
            if not paths:
                return cost, False
            paths -= 1
            end = _nearest_room(costs, flow, room, potential, source, distance, before, via)
            if end < 0 or cost >= limit:
                return np.inf, True
            amount, j = min(-room[source], room[end]), end
            while j != source:
                amount, j = min(amount, flow[before[j], via[j]]), before[j]
            room[source] += amount
            room[end] -= amount
            while end != source:
                i, j = via[end], before[end]
                flow[j, i] -= amount
                flow[end, i] += amount
                cost += amount * (costs[i, end] - costs[i, j])
                end = j
    return cost, True


@kernel
def _totals(costs: Floats, flow: Floats, potential: Floats) -> tuple[float, Floats]:
    m, n = costs.shape
    cost, duals = 0.0, np.full(n, np.inf)
    for j in range(m):
        for i in range(n):
            duals[i] = min(duals[i], costs[j, i] + potential[j])
            cost += flow[j, i] * costs[j, i] if flow[j, i] else 0.0
    return cost, duals


@kernel
def _nearest_room(
    costs: Floats, flow: Floats, room: Floats, potential: Floats,
    source: int, distance: Floats, before: Ints, via: Ints,
) -> int:  # fmt: skip
    """Dijkstra's search among the sites, where an arc moves one client. It raises potentials."""
    n, m = costs.shape
    done = np.zeros(m, np.bool_)
    distance[:] = np.inf
    distance[source], j = 0.0, source
    while room[j] <= 0:
        done[j] = True
        for i in range(n):
            if flow[j, i]:
                base = distance[j] - potential[j] - costs[i, j]
                for k in range(m):
                    if base + costs[i, k] + potential[k] < distance[k] and not done[k]:
                        distance[k], before[k], via[k] = base + costs[i, k] + potential[k], j, i
        j = -1
        for k in range(m):
            if not done[k] and distance[k] < (np.inf if j < 0 else distance[j]):
                j = k
        if j < 0:
            return -1
    for k in range(m):
        potential[k] += max(distance[j] - distance[k], 0.0) if done[k] else 0.0
    return j
