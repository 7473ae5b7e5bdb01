"""The nodes near a few sources, among points or along links, and groups made of such nodes."""

import math
from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import inner_kernel, kernel
from ratiolab.kernels.spatial.lists import Lists


class Graph(NamedTuple):
    """Links between slots, and the arrays that a search works in."""

    starts: Ints
    heads: Ints
    lengths: Floats
    slot: Ints  # by node
    reached: Floats
    limit: Floats  # by slot, a radius of its own
    settled: Ints
    keys: Floats  # with `slots`, a binary heap
    slots: Ints


class Cloud(NamedTuple):
    """Points in three dimensions, in the leaves of a k-d tree."""

    points: Floats  # by node
    ordered: Floats  # by slot
    leaves: Ints  # the slot at which each leaf starts
    spheres: Floats  # a row (x, y, z, radius) around each leaf


class Layout(NamedTuple):
    """Links or points; the other is empty. Nodes that are close have slots that are close."""

    links: Graph
    cloud: Cloud
    order: Ints  # the node in each slot
    found: Ints  # a search's nodes
    distance: Floats  # by node; it holds for those found, and on links is infinite for the others
    size: Ints  # how many were found


@kernel
def search(layout: Layout, sources: Ints, radius: float) -> Ints:
    """The nodes within the radius of any source. The next search overwrites them.

    Among points, several sources count as one ball that holds all of theirs.
    """
    if len(layout.cloud.points):
        layout.size[0] = _among_points(layout, sources, radius)
    else:
        layout.size[0] = _along_links(layout, sources, radius)
    return layout.found[: layout.size[0]]


@inner_kernel
def _apart(rows: Floats, row: int, x: float, y: float, z: float) -> float:
    return math.sqrt((rows[row, 0] - x) ** 2 + (rows[row, 1] - y) ** 2 + (rows[row, 2] - z) ** 2)


@inner_kernel
def _among_points(layout: Layout, sources: Ints, radius: float) -> int:
    points, ordered, leaves, spheres = layout.cloud
    order, found, distance = layout.order, layout.found, layout.distance
    x = y = z = spread = 0.0
    for node in sources:
        x, y, z = x + points[node, 0], y + points[node, 1], z + points[node, 2]
    x, y, z = x / len(sources), y / len(sources), z / len(sources)
    for node in sources:
        spread = max(spread, _apart(points, node, x, y, z))
    radius, size = (radius + spread) * (1 + 1e-12), 0
    for leaf in range(len(spheres)):
        if _apart(spheres, leaf, x, y, z) <= radius + spheres[leaf, 3]:
            for slot in range(leaves[leaf], leaves[leaf + 1]):
                apart = _apart(ordered, slot, x, y, z)
                if apart <= radius:
                    found[size], distance[order[slot]] = order[slot], apart
                    size += 1
    return size


@inner_kernel
def _along_links(layout: Layout, sources: Ints, radius: float) -> int:
    """Dijkstra's algorithm. A slot enters the heap again each time that it comes nearer."""
    links, keys, slots = layout.links, layout.links.keys, layout.links.slots
    starts, heads, lengths, reached = links.starts, links.heads, links.lengths, links.reached
    found, distance, size, waiting = layout.found, layout.distance, 0, 0
    for index in range(layout.size[0]):
        distance[found[index]] = reached[links.settled[index]] = np.inf
    for node in sources:
        keys[waiting], slots[waiting], reached[links.slot[node]] = 0.0, links.slot[node], 0.0
        waiting += 1
    while waiting:
        key, slot, waiting = keys[0], slots[0], waiting - 1
        _sift(keys, slots, _hole(keys, slots, waiting), keys[waiting], slots[waiting])
        if key == reached[slot]:
            links.settled[size], found[size] = slot, layout.order[slot]
            distance[found[size]] = key
            size += 1
            for arc in range(starts[slot], starts[slot + 1]):
                onward = key + lengths[arc]
                if onward < reached[heads[arc]] and onward <= min(radius, links.limit[heads[arc]]):
                    reached[heads[arc]] = onward
                    _sift(keys, slots, waiting, onward, heads[arc])
                    waiting += 1
    return size


@inner_kernel
def _hole(keys: Floats, slots: Ints, size: int) -> int:
    """Move the gap at the top of a heap down to a leaf, and return that."""
    hole = 0
    while 2 * hole + 2 <= size:
        child = 2 * hole + 1
        child += (child + 1 < size) & (keys[child + 1] < keys[child])
        keys[hole], slots[hole], hole = keys[child], slots[child], child
    return hole


@inner_kernel
def _sift(keys: Floats, slots: Ints, hole: int, key: float, slot: int) -> None:
    """Put an entry into the gap, or as far above it as it belongs."""
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], slots[hole], hole = keys[parent], slots[parent], parent
    keys[hole], slots[hole] = key, slot


@kernel
def balls(layout: Layout, sources: Ints, radius: float, most: int) -> tuple[Ints, Ints, Floats]:
    """Search from each source until `most` nodes are found: how many, which, and how far."""
    sizes, count = np.zeros(len(sources), np.int64), 0
    nodes, distances = (
        np.empty(most + len(layout.order), np.int64),
        np.empty(most + len(layout.order)),
    )
    for index in range(len(sources)):
        if count >= most:
            return sizes[:index], nodes[:count], distances[:count]
        for node in search(layout, sources[index : index + 1], radius):
            nodes[count], distances[count] = node, layout.distance[node]
            sizes[index] += 1
            count += 1
    return sizes, nodes[:count], distances[:count]


@kernel
def list_paths(
    layout: Layout,
    far: Floats,
    weights: Floats,
    nodes: Ints,
    order: Ints,
    at: int,
    room: int,
    lists: Lists,
) -> int:
    """As in `lists`, from the entry `at`: weight × distance for the clients within their `far`."""
    begin, end, client, cost = lists
    for done, j in enumerate(order):
        if at > room:
            return done
        begin[j] = at
        for node in search(layout, nodes[j : j + 1], np.inf):
            client[at], cost[at] = node, weights[node] * layout.distance[node]
            at += layout.distance[node] <= far[node]
        end[j] = at
    return len(order)


@kernel
def two_nearest(links: Graph, sources: Ints) -> tuple[Ints, Floats]:
    """By slot: the position of its nearest source, and a row of the distances to the nearest two.

    This is Dijkstra's algorithm from all the sources at once, which settles each slot twice.
    """
    n, count, waiting = len(links.slot), len(sources), 0
    which, far, times = np.zeros(n, np.int64), np.full((n, 2), np.inf), np.zeros(n, np.int8)
    keys = np.empty(2 * len(links.heads) + count + 1)
    labels = np.empty(len(keys), np.int64)  # slot × count + source
    for source in range(count):
        keys[waiting], labels[waiting] = 0.0, links.slot[sources[source]] * count + source
        waiting += 1
    while waiting:
        key, (slot, source), waiting = keys[0], divmod(labels[0], count), waiting - 1
        _sift(keys, labels, _hole(keys, labels, waiting), keys[waiting], labels[waiting])
        if times[slot] == 0 or (times[slot] == 1 and which[slot] != source):
            which[slot] = which[slot] if times[slot] else source
            far[slot, times[slot]] = key
            times[slot] += 1
            for arc in range(links.starts[slot], links.starts[slot + 1]):
                head = links.heads[arc]
                if times[head] == 0 or (times[head] == 1 and which[head] != source):
                    _sift(keys, labels, waiting, key + links.lengths[arc], head * count + source)
                    waiting += 1
    return which, far


@kernel
def gather(layout: Layout, queue: Ints, radius: float, leader: Ints, gap: Floats) -> None:
    """Each queued node that has no leader yet leads those in the radius who have no nearer one."""
    for slot in range(len(queue)):
        if leader[queue[slot]] < 0:
            for node in search(layout, queue[slot : slot + 1], radius):
                if layout.distance[node] < gap[node]:
                    leader[node], gap[node] = queue[slot], layout.distance[node]


@kernel
def tally(
    layout: Layout,
    starts: Ints,
    sources: Ints,
    radius: float,
    group: Ints,
    weight: Floats,
    groups: int,
) -> tuple[Ints, Ints, Floats, Floats]:
    """Search from each range of sources, and sum up by group what it finds. Weights are above 0.

    Returns each search's number of groups, and for those: which, the weight, the largest distance.
    """
    total, far, met = np.zeros(groups), np.zeros(groups), np.empty(groups, np.int64)
    counts, distance = np.zeros(len(starts) - 1, np.int64), layout.distance
    which, totals, fars = [0][:0], [0.0][:0], [0.0][:0]
    for row in range(len(counts)):
        count = 0
        for node in search(layout, sources[starts[row] : starts[row + 1]], radius):
            index = group[node]
            if index >= 0:
                if total[index] == 0:
                    met[count] = index
                    count += 1
                total[index] += weight[node]
                far[index] = max(far[index], distance[node])
        counts[row] = count
        for index in met[:count]:
            which.append(index)
            totals.append(total[index])
            fars.append(far[index])
            total[index] = far[index] = 0.0
    return counts, np.array(which), np.array(totals), np.array(fars)


@kernel
def first_fit(demands: Floats, room: float) -> Bools:
    """Which are taken, if each in turn is taken that still fits."""
    taken = np.zeros(len(demands), np.bool_)
    for index in range(len(demands)):
        if demands[index] <= room:
            taken[index] = True
            room -= demands[index]
    return taken


@kernel
def knapsacks(
    starts: Ints,
    sites: Ints,
    amounts: Floats,
    capacity: Floats,
    multipliers: Floats,
    opened: Floats,
) -> tuple[Floats, Floats]:
    """Each site's continuous knapsack: it takes `amounts` of the groups, by falling multiplier.

    Returns each site's profit, and how much of each group is served at the LP values `opened`.
    """
    room, profit, taken = capacity.copy(), np.zeros(len(capacity)), np.zeros(len(multipliers))
    for group in np.argsort(-multipliers):
        total, each = 0.0, multipliers[group]
        for arc in range(starts[group], starts[group + 1]):
            site = sites[arc]
            amount = min(amounts[arc], room[site])
            room[site] -= amount
            profit[site] += amount * each
            total += amount * opened[site]
        taken[group] = total
    return profit, taken
