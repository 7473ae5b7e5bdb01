"""The rows of the two dynamic programs on a line."""

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel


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
