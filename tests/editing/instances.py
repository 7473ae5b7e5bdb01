"""Tiny instances of every problem in random units, each with all of its solutions listed.

Nothing here uses ratiolab beyond its constructors.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import ratiolab as rl
from tests.conformance.cases.covering import survives
from tests.conformance.cases.replicas import trip_optimum


@dataclass
class Listed:
    problem: object
    solutions: list
    """Each as ({(variable, index): value}, the model's objective in `unit`s)."""
    unit: float = 1.0
    measure: str | None = None
    """The variable that is the objective, if one is."""
    report: object = float
    """From the model's objective to the problem's."""
    prepare: object = lambda m: None
    """An edit that makes the list complete."""
    weighted: dict = field(default_factory=dict)
    """For a radius: the weights under which each solution's is also known, and those radii."""


def exponent(rng, least):
    return 0 if isinstance(rng, Plain) else int(rng.integers(least, 13))


def unit(rng):
    return 10.0 ** exponent(rng, -9) * rng.choice([1, 1, 3.6, 1 / 7])


def centers(rng, kind):
    n, length, load = 5, unit(rng), unit(rng)
    points = rng.integers(0, 12, (n, 2))
    d = abs(points[:, None] - points).sum(axis=2)
    demand, weights = rng.integers(1, 8, n), rng.integers(1, 5, n)
    capacity = int(rng.choice([demand.sum(), 0.7 * demand.sum() + 2]))
    shared = {"capacity": capacity * load, "demand": demand * load}
    sets = [c for size in range(1, n + 1) for c in itertools.combinations(range(n), size)]
    reach = math.inf
    if kind == "center-assignment":
        problem, sets = rl.CenterAssignment(d * length, [0, 1, 2], **shared), [(0, 1, 2)]
    elif kind == "balanced-centers":
        k = int(rng.integers(2, 4))
        problem, sets = (
            rl.BalancedCenters(d * length, k, **shared),
            [c for c in sets if len(c) <= k],
        )
    elif kind == "p-median":
        problem = rl.PMedian(d * length, 2, **shared, weighted=False)
        sets = [c for c in sets if len(c) <= 2]
    elif kind == "weighted-centers":
        price = unit(rng)
        problem = rl.WeightedCenters(d * length, weights * price, 8 * price, **shared)
        sets = [c for c in sets if weights[list(c)].sum() <= 8]
    else:
        problem = rl.DominatingSet(d * length, (reach := rng.integers(4, 14)) * length, **shared)
    solutions, weighted = [], []
    for opened in sets:
        for server in itertools.product(*([i] if i in opened else opened for i in range(n))):
            trips = d[range(n), server]
            if np.bincount(server, demand).max() <= capacity and trips.max() <= reach:
                values = {("open", j): 1 for j in opened}
                values |= {("assign", pair): 1 for pair in enumerate(server)}
                measure = trips.sum() if kind == "p-median" else trips.max()
                solutions.append((values, measure if reach == math.inf else len(opened)))
                weighted.append((weights * trips).max())
    if kind == "dominating-set":
        return Listed(problem, solutions)
    if kind == "p-median":
        return Listed(problem, solutions, length)
    return Listed(problem, solutions, length, "radius", weighted={"by": weights, "radii": weighted})


def tolerant(rng, kind):
    graph = nx.gnm_random_graph(6, 9, seed=int(rng.integers(2**31)))
    sets = (c for size in range(7) for c in itertools.combinations(graph, size))
    safe = (c for c in sets if all(survives(graph, v, c, 2) for v in graph))
    solutions = [({("open", j): 1 for j in c}, len(c)) for c in safe]
    return Listed(rl.TolerantSet(graph, 2), solutions)


def set_cover(rng, kind):
    sets = [set(rng.choice(5, 3).tolist()) for _ in range(6)]
    costs, money = rng.integers(1, 9, 6), unit(rng)
    chosen = (c for size in range(7) for c in itertools.combinations(range(6), size))
    covers = (c for c in chosen if set().union(*(sets[j] for j in c)) == set().union(*sets))
    solutions = [({("open", j): 1 for j in c}, costs[list(c)].sum()) for c in covers]
    return Listed(rl.SetCover(sets, costs * money), solutions, money)


def maximal(rng, kind):
    n, length, load = 4, unit(rng), unit(rng)
    points, demand, reach = rng.integers(0, 12, (n, 2)), rng.integers(1, 8, n), rng.integers(4, 12)
    d, capacity = abs(points[:, None] - points).sum(axis=2), rng.choice([math.inf, demand.max()])
    problem = rl.MaximalCovering(
        d * length, 2, reach * length, capacity * load, demand=demand * load
    )
    solutions = {}
    for opened in (c for size in range(3) for c in itertools.combinations(range(n), size)):
        options = ([None, *(j for j in opened if d[i, j] <= reach)] for i in range(n))
        for server in itertools.product(*options):
            pairs = [(i, j) for i, j in enumerate(server) if j is not None]
            if all(sum(demand[i] for i, at in pairs if at == j) <= capacity for j in opened):
                keys = [("open", j) for j in opened] + [("covered", i) for i, _ in pairs]
                keys += [("assign", pair) for pair in pairs if capacity < math.inf]
                solutions[tuple(keys)] = dict.fromkeys(keys, 1), sum(demand[i] for i, _ in pairs)
    return Listed(problem, list(solutions.values()), load)


def dispersed(rng, kind):
    length, points = unit(rng), rng.integers(0, 12, (6, 2))
    d = abs(points[:, None] - points).sum(axis=2)
    solutions = [
        ({("open", j): 1 for j in c}, min(d[pair] for pair in itertools.combinations(c, 2)))
        for c in itertools.combinations(range(6), 3)
    ]
    return Listed(rl.Dispersion(d * length, 3), solutions, length, "separation")


def assignments(choices, objective):
    return [
        ({("assign", pair): 1 for pair in enumerate(server)}, objective(server, Counter(server)))
        for server in itertools.product(*choices)
    ]


def delay(rng, kind):
    n, k, time = 4, 3, unit(rng)
    d, table = rng.integers(0, 20, (n, k)), rng.integers(0, 6, (k, n)).cumsum(axis=1)
    build, total = (rl.MaxDelay, max) if kind == "max-delay" else (rl.MeanDelay, sum)

    def objective(server, load):
        return total(d[i, j] + table[j, load[j] - 1] for i, j in enumerate(server))

    problem = build(d * time, (table * time).tolist())
    listed = Listed(problem, assignments([range(k)] * n, objective), time)
    if kind == "max-delay":
        listed.measure = "max_delay"
    else:
        listed.report = lambda value: value / n
    return listed


def balancing(rng, kind):
    p = rng.choice([2, 3, math.inf])
    choices = [rng.choice(4, 2, replace=False).tolist() for _ in range(6)]
    if kind == "semi-matching":
        problem = rl.SemiMatching([(i, j) for i, own in enumerate(choices) for j in own], p)
    else:
        graph = nx.gnm_random_graph(5, 7, seed=int(rng.integers(2**31)))
        problem, choices = rl.Orientation(graph, p), list(graph.edges)

    def objective(server, load):
        return max(load.values()) if p == math.inf else sum(x**p for x in load.values())

    root = 1 if p == math.inf else 1 / p
    return Listed(problem, assignments(choices, objective), report=lambda value: value**root)


def area(rng, kind):
    """Two facilities share 16 × 16 pixels. Four pixels go whole, and the rest by sorting."""
    length, sites = 10.0 ** exponent(rng, -9), rng.integers(0, 17, (2, 2))
    problem = rl.AreaPartition(sites * length, (0, 0, 16 * length, 16 * length))
    middles = np.array([(x + 0.5, y + 0.5) for x in range(16) for y in range(16)])
    d = np.linalg.norm(middles[:, None] - sites, axis=2) / 128
    whole = rng.choice(256, 4, replace=False).tolist()
    rest = np.delete(d, whole, axis=0)
    gains = np.sort(rest[:, 1] - rest[:, 0])
    solutions = []
    for server in itertools.product([0, 1], repeat=4):
        value = d[whole, server].sum() + rest[:, 0].sum() + gains[: 128 - sum(server)].sum()
        solutions.append(({("assign", pair): 1 for pair in zip(whole, server, strict=True)}, value))

    def prepare(m):
        for pixel in whole:
            m.assign[pixel, 0].domain = m.assign[pixel, 1].domain = pyo.Binary

    return Listed(problem, solutions, length, report=None, prepare=prepare)


def network(rng, size, links):
    """The same graph in plain figures and in units, with the two units."""
    plain = nx.cycle_graph(size)
    plain.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(links))
    scaled, time, money = plain.copy(), unit(rng), unit(rng)
    for edge in plain.edges:
        lag, cost = rng.integers(0, 9, 2).tolist()
        plain.edges[edge].update(delay=lag, cost=cost)
        scaled.edges[edge].update(delay=lag * time, cost=cost * money)
    return plain, scaled, time, money


def round_trip(rng, kind):
    (plain, graph, time, money), limit = network(rng, 5, 3), int(rng.integers(12, 40))
    solutions = []
    for there, back in itertools.product(
        nx.all_simple_edge_paths(plain, 0, 2), nx.all_simple_edge_paths(plain, 2, 0)
    ):
        if sum(plain.edges[edge]["delay"] for edge in there + back) <= limit:
            values = {("there", (*e, 0)): 1 for e in there} | {("back", (*e, 0)): 1 for e in back}
            cost = sum(plain.edges[edge]["cost"] for edge in there + back + back)
            solutions.append((values, cost))
    return Listed(rl.RoundTrip(graph, 0, 2, limit * time, beta=2), solutions, money)


def few_servers(most):
    def prepare(m):
        m.few = pyo.Constraint(expr=sum(m.buy.values()) <= most)

    return prepare


def server_mix(rng, kind):
    size, money = 10 ** exponent(rng, 0), unit(rng)
    sizes, prices, load = rng.integers(2, 9, 3), rng.integers(1, 20, 3), int(rng.integers(9, 20))
    solutions = [
        ({("buy", s): n for s, n in enumerate(counts)}, prices @ counts)
        for counts in itertools.product(range(8), repeat=3)
        if sum(counts) < 8 and sizes @ counts >= load
    ]
    types = zip((sizes * size).tolist(), prices * money, strict=True)
    return Listed(rl.ServerMix(types, load * size), solutions, money, prepare=few_servers(7))


def siting(rng, kind):
    """With loads in larger units than 1, some optimum sends whole units, if no rule splits one."""
    size = 10 ** int(exponent(rng, 0) * rng.integers(2))
    sizes, prices, demand = rng.integers(2, 5, 2), rng.integers(3, 30, 2), rng.integers(1, 3, 3)
    if kind == "facility-location":
        money, costs = unit(rng), rng.integers(0, 9, (3, 2))
        types = list(zip((sizes * size).tolist(), prices * money, strict=True))
        problem = rl.FacilityLocation(costs * money / size, demand * size, types)
    else:
        plain, graph, time, money = network(rng, 3, 0)
        costs = np.array([[trip_optimum(plain, i, j, 14, 1, 1) for j in (0, 1)] for i in plain])
        types = list(zip((sizes * size).tolist(), prices * money, strict=True))
        problem = rl.ReplicaPlacement(
            graph, demand * size, types, 14 * time, 1 / size, 1 / size, [0, 1]
        )
    solutions = []
    for first in itertools.product(*(range(units + 1) for units in demand)):
        sent = np.c_[first, demand - first]
        carriage = (costs[sent > 0] * sent[sent > 0]).sum()
        for counts in itertools.product(range(4), repeat=4):
            bought = np.reshape(counts, (2, 2))
            if sum(counts) < 4 and (bought @ sizes >= sent.sum(axis=0)).all() and carriage < np.inf:
                values = {("buy", at): n for at, n in np.ndenumerate(bought)}
                values |= {("assign", at): n for at, n in np.ndenumerate(sent) if n and size == 1}
                solutions.append((values, carriage + (bought @ prices).sum()))
    return Listed(problem, solutions, money, prepare=few_servers(3))


LISTERS = {
    "center-assignment": centers,
    "balanced-centers": centers,
    "weighted-centers": centers,
    "p-median": centers,
    "dominating-set": centers,
    "set-cover": set_cover,
    "tolerant-set": tolerant,
    "maximal-covering": maximal,
    "p-dispersion": dispersed,
    "max-delay": delay,
    "mean-delay": delay,
    "semi-matching": balancing,
    "orientation": balancing,
    "area-partition": area,
    "round-trip": round_trip,
    "server-mix": server_mix,
    "facility-location": siting,
    "replica-placement": siting,
}


class Plain:
    """A random generator for which every unit is near 1."""

    def __init__(self, rng):
        self.rng = rng

    def __getattr__(self, name):
        return getattr(self.rng, name)


def listed(name, rng, wild=True):
    """A feasible instance, in random units if `wild`."""
    rng = rng if wild else Plain(rng)
    for _ in range(100):
        try:
            if (found := LISTERS[name](rng, name)).solutions:
                return found
        except rl.InfeasibleError:
            continue
    raise AssertionError(f"no instance of {name} is feasible")
