"""A site's cost f(y) as a function of its load: finding its jump points, and scanning them.

The points of all sites lie end to end in `loads` and `charges`, each site starting at (0, 0).
A step function costs charges[p] for loads[p - 1] < y <= loads[p].
"""

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel


@kernel
def jump_points(
    capacities: Ints, costs: Floats, load: int, budget: float,
    loads: Ints, charges: Floats, parents: Ints, types: Ints,
) -> int:  # fmt: skip
    """Fill in the undominated mixes by rising cost, and return their number; -1 if out of room.

    Mix p is mix parents[p] and a server of type types[p]. Mix 0 is empty. Costs must be positive.
    """
    base = np.zeros(len(costs), dtype=np.int64)  # per type, the first mix worth adding it to
    count = 1
    while loads[count - 1] < load:
        least, reach, chosen = np.inf, 0, 0
        for s in range(len(costs)):
            while loads[base[s]] + capacities[s] <= loads[count - 1]:
                base[s] += 1
            cost, capacity = charges[base[s]] + costs[s], loads[base[s]] + capacities[s]
            if cost < least or (cost == least and capacity > reach):
                least, reach, chosen = cost, capacity, s
        if least > budget:
            break
        if count == len(loads):
            return -1
        loads[count], charges[count] = reach, least
        parents[count], types[count] = base[chosen], chosen
        count += 1
    return count


@kernel
def count_types(mix: int, parents: Ints, types: Ints, counts: Ints) -> None:
    """Add the servers of a mix to `counts`."""
    while mix:
        counts[types[mix]] += 1
        mix = parents[mix]


@kernel
def _charge(loads: Ints, charges: Floats, p: int, load: int, concave: bool) -> float:
    """f(load), where p is the first point at or beyond the load."""
    if not concave or loads[p] == load:
        return float(charges[p])
    share = (load - loads[p - 1]) / (loads[p] - loads[p - 1])
    return float(charges[p - 1] + share * (charges[p] - charges[p - 1]))


@kernel
def best_offer(
    order: Ints, costs: Floats, remaining: Ints, load: Ints, room: Ints, point: Ints,
    loads: Ints, charges: Floats, concave: bool, barred: int,
) -> tuple[int, int, float]:  # fmt: skip
    """The site j and the amount k of least (f(load + k) - f(load) + routes) / k, and that ratio.

    Row j of `order` and `costs` lists the clients from site j's cheapest up. point[j] is the first
    of its points at or beyond its load. A `concave` function is linear between its points.
    No load may pass its site's `room`.
    """
    best, site, amount = np.inf, -1, 0
    for j in range(len(order)):
        p, k, routes = point[j], 0, 0.0
        paid = _charge(loads, charges, p, load[j], concave)
        for rank in range(0 if j == barred else order.shape[1]):
            unit, wanted = costs[j, rank], min(remaining[order[j, rank]], room[j] - load[j] - k)
            if unit >= best:  # dearer units cannot bring the mean below the best
                break
            if wanted == 0:
                continue
            while loads[p] < load[j] + k + wanted:
                part = loads[p] - load[j] - k
                if part > 0 and not concave:
                    ratio = (charges[p] - paid + routes + part * unit) / (k + part)
                    if ratio < best:
                        best, site, amount = ratio, j, k + part
                p += 1
            k, routes = k + wanted, routes + wanted * unit
            ratio = (_charge(loads, charges, p, load[j] + k, concave) - paid + routes) / k
            if ratio < best:
                best, site, amount = ratio, j, k
    return site, amount, best
