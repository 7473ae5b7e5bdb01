"""Loads that clients tolerate, and the rows of the two dynamic programs on a line."""

import numpy as np

from ratiolab.kernels import kernel
from ratiolab.problems.arrays import Floats, Ints


@kernel
def tolerated_loads(distances: Floats, congestion: Floats, target: float) -> tuple[Ints, float]:
    """The largest load, or 0, at which each server keeps each client's delay within the target.

    Also returns the least delay above the target. Sums are compared as the checker forms them.
    """
    tolerated, following = np.zeros(distances.shape, np.int64), np.inf
    clients, servers = distances.shape
    for server in range(servers):
        for client in range(clients):
            distance, low, high = distances[client, server], 0, clients
            while low < high:
                load = (low + high + 1) // 2
                if distance + congestion[server, load] <= target:
                    low = load
                else:
                    high = load - 1
            tolerated[client, server] = low
            if low < clients:
                following = min(following, distance + congestion[server, low + 1])
    return tolerated, following


@kernel
def max_row(
    distance: Floats, delay: Floats, later: Floats, start: int, cost: Floats, taken: Ints
) -> None:
    """Recurrence (1) for one server, and the first clients i = start, start + 1, ....

    `later[i]` is the cost of the clients from i on at the servers further right. Taking more
    raises this server's cost and lowers theirs, so the best is on one side of where they cross.
    """
    for entry in range(len(cost)):
        i = start + entry
        best, load, low, high = later[i], 0, 1, len(distance) - i
        while low <= high:  # visits both neighbours of the crossing
            tried = (low + high) // 2
            own = delay[tried] + max(distance[i], distance[i + tried - 1])
            if max(own, later[i + tried]) < best:
                best, load = max(own, later[i + tried]), tried
            if own < later[i + tried]:
                low = tried + 1
            else:
                high = tried - 1
        cost[entry], taken[entry] = best, load


@kernel
def sum_row(
    distance: Floats, delay: Floats, later: Floats, start: int, cost: Floats, taken: Ints
) -> None:
    """The same for the total delay, where every load must be tried."""
    for entry in range(len(cost)):
        i = start + entry
        best, load, travel = later[i], 0, 0.0
        for tried in range(1, len(distance) - i + 1):
            travel += distance[i + tried - 1]
            own = travel + tried * delay[tried]
            if own >= best:  # and it only grows
                break
            if own + later[i + tried] < best:
                best, load = own + later[i + tried], tried
        cost[entry], taken[entry] = best, load
