"""Problems from the textbooks, each as a researcher would add it: a checker, a model, a generator.

Nothing here knows a hard instance. `ratiolab list --load benchmarks/textbook.py` shows them.
"""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import ratiolab as rl


def require(condition, message):
    if not condition:
        raise rl.InvalidSolutionError(message)


def chosen(problem, m):
    return [key for key, x in m.x.items() if (x.value or 0) > 0.5]


def placed(problem, m):
    return dict(chosen(problem, m))


def random_graph(rng, size):
    return nx.gnp_random_graph(size, 0.4, seed=int(rng.integers(2**31)))


class Makespan(rl.Problem):
    name = "makespan"

    def __init__(self, times, machines):
        self.times, self.machines = list(times), machines

    def check(self, solution):
        load = [0] * self.machines
        for job, time in enumerate(self.times):
            load[solution.decisions[job]] += time
        return max(load)


def makespan(problem):
    m, jobs, machines = pyo.ConcreteModel(), range(len(problem.times)), range(problem.machines)
    m.x = pyo.Var(jobs, machines, domain=pyo.Binary)
    m.end = pyo.Var(domain=pyo.NonNegativeReals)
    m.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[j, i] for i in machines) == 1)
    m.busy = pyo.Constraint(
        machines, rule=lambda m, i: sum(problem.times[j] * m.x[j, i] for j in jobs) <= m.end
    )
    m.objective = pyo.Objective(expr=m.end)
    return m


@rl.guaranteed(lambda problem: 4 / 3 - 1 / (3 * problem.machines))
def lpt(problem):
    load, machine = [0] * problem.machines, {}
    for job in sorted(range(len(problem.times)), key=lambda j: -problem.times[j]):
        machine[job] = load.index(min(load))
        load[machine[job]] += problem.times[job]
    return machine


def _first_fit(problem, deadline, missed):
    """Each job's machine, longest job first, or None. `missed` gets the ends that were too late."""
    load, machine = [0] * problem.machines, {}
    for job in sorted(range(len(problem.times)), key=lambda j: -problem.times[j]):
        for i, busy in enumerate(load):
            if (end := busy + problem.times[job]) <= deadline:
                machine[job], load[i] = i, end
                break
            missed.append(end)
        else:
            return None
    return machine


def multifit(problem, rounds=7):
    """Coffman, Garey and Johnson: bisect for a deadline that first fit decreasing can keep."""
    mean, longest = sum(problem.times) / problem.machines, max(problem.times)
    low, high = max(mean, longest), max(2 * mean, longest)
    for _ in range(rounds):
        middle = (low + high) / 2
        low, high = (low, middle) if _first_fit(problem, middle, []) else (middle, high)
    return _first_fit(problem, high, [])


def multifit_exactly(problem):
    """With the least deadline that it can keep: raise that until some job finds other room."""
    deadline = max(sum(problem.times) / problem.machines, *problem.times)
    while (machine := _first_fit(problem, deadline, missed := [])) is None:
        deadline = min(missed)
    return machine


rl.register(
    Makespan,
    rl.Formulation(makespan, placed),
    {"lpt": lpt, "multifit": multifit, "multifit-exactly": multifit_exactly},
    generator=lambda rng, size: Makespan(rng.integers(1, 100, size).tolist(), 3),
)


class Knapsack(rl.Problem):
    name, sense = "knapsack", "max"

    def __init__(self, values, weights, capacity):
        self.values, self.weights, self.capacity = list(values), list(weights), capacity

    def check(self, solution):
        items = set(solution.decisions)
        require(sum(self.weights[i] for i in items) <= self.capacity, "it is too heavy")
        return sum(self.values[i] for i in items)


def knapsack(problem):
    m, items = pyo.ConcreteModel(), range(len(problem.values))
    m.x = pyo.Var(items, domain=pyo.Binary)
    m.fits = pyo.Constraint(
        expr=sum(problem.weights[i] * m.x[i] for i in items) <= problem.capacity
    )
    m.objective = pyo.Objective(
        expr=sum(problem.values[i] * m.x[i] for i in items), sense=pyo.maximize
    )
    return m


@rl.guaranteed(0.5)
def greedy_or_best(problem):
    value, weight, room, packed = problem.values, problem.weights, problem.capacity, []
    fitting = [i for i in range(len(value)) if weight[i] <= room]
    for i in sorted(fitting, key=lambda i: -value[i] / weight[i]):
        if weight[i] <= room:
            packed.append(i)
            room -= weight[i]
    return max([packed, *([i] for i in fitting)], key=lambda items: sum(value[i] for i in items))


def random_knapsack(rng, size):
    values, weights = rng.integers(1, 50, (2, size)).tolist()
    return Knapsack(values, weights, sum(weights) // 2 + 1)


rl.register(
    Knapsack,
    rl.Formulation(knapsack, chosen),
    {"greedy-or-best": greedy_or_best},
    generator=random_knapsack,
)


class MaxCut(rl.Problem):
    name, sense = "max-cut", "max"

    def __init__(self, graph):
        self.graph = graph

    def check(self, solution):
        side = set(solution.decisions)
        return sum((u in side) != (v in side) for u, v in self.graph.edges)


def max_cut(problem):
    m, edges = pyo.ConcreteModel(), list(problem.graph.edges)
    m.x, m.cut = pyo.Var(list(problem.graph), domain=pyo.Binary), pyo.Var(edges, bounds=(0, 1))
    m.one_in = pyo.Constraint(edges, rule=lambda m, u, v: m.cut[u, v] <= m.x[u] + m.x[v])
    m.one_out = pyo.Constraint(edges, rule=lambda m, u, v: m.cut[u, v] <= 2 - m.x[u] - m.x[v])
    m.objective = pyo.Objective(expr=sum(m.cut.values()), sense=pyo.maximize)
    return m


@rl.guaranteed(2)
def local_search(problem):
    graph, side = problem.graph, set(list(problem.graph)[::2])
    while True:
        for v in graph:
            if 2 * sum((u in side) == (v in side) for u in graph[v]) > len(graph[v]):
                side ^= {v}
                break
        else:
            return side


@rl.guaranteed(2, expected=True)
def random_cut(problem, rng):
    return [v for v in problem.graph if rng.random() < 0.5]


rl.register(
    MaxCut,
    rl.Formulation(max_cut, chosen),
    {"local-search": local_search, "random-cut": random_cut},
    generator=lambda rng, size: MaxCut(random_graph(rng, size)),
)


class VertexCover(rl.Problem):
    name = "vertex-cover"

    def __init__(self, graph):
        self.graph = graph

    def check(self, solution):
        cover = set(solution.decisions)
        require(all(u in cover or v in cover for u, v in self.graph.edges), "an edge is uncovered")
        return len(cover)


def vertex_cover(problem):
    m, edges = pyo.ConcreteModel(), list(problem.graph.edges)
    m.x = pyo.Var(list(problem.graph), domain=pyo.Binary)
    m.covered = pyo.Constraint(edges, rule=lambda m, u, v: m.x[u] + m.x[v] >= 1)
    m.objective = pyo.Objective(expr=sum(m.x.values()))
    return m


rl.register(
    VertexCover,
    rl.Formulation(vertex_cover, chosen),
    generator=lambda rng, size: VertexCover(random_graph(rng, size)),
)


class BinPacking(rl.Problem):
    name = "bin-packing"

    def __init__(self, sizes, capacity):
        if max(sizes) > capacity:
            raise rl.InputError("an item fits no bin")
        self.sizes, self.capacity = list(sizes), capacity

    def check(self, solution):
        load = {}
        for item, size in enumerate(self.sizes):
            load[solution.decisions[item]] = load.get(solution.decisions[item], 0) + size
        require(max(load.values()) <= self.capacity + 1e-9, "a bin is too full")
        return len(load)


def bin_packing(problem):
    m, items = pyo.ConcreteModel(), range(len(problem.sizes))
    m.x, m.used = pyo.Var(items, items, domain=pyo.Binary), pyo.Var(items, domain=pyo.Binary)
    m.once = pyo.Constraint(items, rule=lambda m, i: sum(m.x[i, b] for b in items) == 1)

    @m.Constraint(items)
    def fits(m, b):
        return sum(problem.sizes[i] * m.x[i, b] for i in items) <= problem.capacity * m.used[b]

    m.objective = pyo.Objective(expr=sum(m.used.values()))
    return m


@rl.guaranteed(1.5)
def first_fit_decreasing(problem):
    load, where = [0] * len(problem.sizes), {}
    for i in sorted(range(len(load)), key=lambda i: -problem.sizes[i]):
        where[i] = next(b for b, x in enumerate(load) if x + problem.sizes[i] <= problem.capacity)
        load[where[i]] += problem.sizes[i]
    return where


rl.register(
    BinPacking,
    rl.Formulation(bin_packing, placed),
    {"ffd": first_fit_decreasing},
    generator=lambda rng, size: BinPacking(rng.integers(1, 100, size).tolist(), 100),
)


class Coverage(rl.Problem):
    name, sense = "coverage", "max"

    def __init__(self, sets, k):
        self.sets, self.k = [set(members) for members in sets], k

    def check(self, solution):
        require(len(solution.decisions) <= self.k, "there are too many sets")
        return len(set().union(*(self.sets[s] for s in solution.decisions)))


def coverage(problem):
    m, sets = pyo.ConcreteModel(), dict(enumerate(problem.sets))
    elements = sorted(set().union(*problem.sets))
    m.x, m.y = pyo.Var(list(sets), domain=pyo.Binary), pyo.Var(elements, bounds=(0, 1))
    m.few = pyo.Constraint(expr=sum(m.x.values()) <= problem.k)
    m.held = pyo.Constraint(
        elements, rule=lambda m, e: m.y[e] <= sum(m.x[s] for s in sets if e in sets[s])
    )
    m.objective = pyo.Objective(expr=sum(m.y.values()), sense=pyo.maximize)
    return m


@rl.guaranteed(lambda problem: 1 - (1 - 1 / problem.k) ** problem.k)
def greedy_cover(problem):
    covered, picked = set(), set()
    for _ in range(problem.k):
        best = max(range(len(problem.sets)), key=lambda s: len(problem.sets[s] - covered))
        picked.add(best)
        covered |= problem.sets[best]
    return picked


def random_sets(rng, size):
    return Coverage([np.flatnonzero(row < 0.3).tolist() for row in rng.random((size, size))], 3)


rl.register(
    Coverage, rl.Formulation(coverage, chosen), {"greedy": greedy_cover}, generator=random_sets
)


class Tour(rl.Problem):
    name = "tour"

    def __init__(self, points):
        self.points = np.array(points)
        self.lengths = np.abs(self.points[:, None] - self.points).sum(axis=2)
        if len(points) < 3:
            raise rl.InputError("a tour needs three points")

    def check(self, solution):
        order = solution.decisions
        require(sorted(order) == list(range(len(self.points))), "it must visit each point once")
        return self.lengths[order, np.roll(order, 1)].sum()


def tour(problem):
    m, n = pyo.ConcreteModel(), len(problem.points)
    arcs = list(permutations(range(n), 2))
    m.x, m.rank = pyo.Var(arcs, domain=pyo.Binary), pyo.Var(range(n), bounds=(0, n - 1))
    m.leave = pyo.Constraint(
        range(n), rule=lambda m, v: sum(m.x[a] for a in arcs if a[0] == v) == 1
    )
    m.enter = pyo.Constraint(
        range(n), rule=lambda m, v: sum(m.x[a] for a in arcs if a[1] == v) == 1
    )
    m.onward = pyo.Constraint(
        [arc for arc in arcs if arc[1]],
        rule=lambda m, u, v: m.rank[v] >= m.rank[u] + 1 - n * (1 - m.x[u, v]),
    )
    m.objective = pyo.Objective(expr=sum(problem.lengths[a] * m.x[a] for a in arcs))
    return m


def visits(problem, m):
    after, order = placed(problem, m), [0]
    while after[order[-1]]:
        order.append(after[order[-1]])
    return order


def nearest_neighbour(problem):
    order, left = [0], list(range(1, len(problem.points)))
    while left:
        order.append(min(left, key=problem.lengths[order[-1]].__getitem__))
        left.remove(order[-1])
    return order


rl.register(
    Tour,
    rl.Formulation(tour, visits),
    {"nearest-neighbour": nearest_neighbour},
    generator=lambda rng, size: Tour(
        [tuple(xy) for xy in rng.integers(0, 100, (size, 2)).tolist()]
    ),
)


class MetricTour(rl.Problem):
    name = "metric-tour"

    def __init__(self, lengths):
        self.lengths, self.points = check_metric(lengths), range(len(lengths))

    def check(self, solution):
        order = solution.decisions
        require(sorted(order) == list(self.points), "it must visit each point once")
        return self.lengths[order, np.roll(order, 1)].sum()


def check_metric(lengths):
    d = np.array(lengths)
    if len(d) < 3 or (d != d.T).any() or (d[:, :, None] + d < d[:, None, :]).any():
        raise rl.InputError("the lengths must be a metric on at least three points")
    return d


def random_metric(rng, size):
    points = rng.integers(0, 30, (size, 2))
    return np.abs(points[:, None] - points).sum(axis=2)


@rl.guaranteed(2)
def double_tree(problem):
    """Prim's spanning tree, walked in preorder."""
    children = {0: []}
    while len(children) < len(problem.points):
        arcs = [(u, v) for u in children for v in problem.points if v not in children]
        u, v = min(arcs, key=problem.lengths.__getitem__)
        children[u].append(v)
        children[v] = []

    def walk(u):
        return [u, *(w for v in children[u] for w in walk(v))]

    return walk(0)


rl.register(
    MetricTour,
    rl.Formulation(tour, visits),
    {"double-tree": double_tree},
    generator=lambda rng, size: MetricTour(random_metric(rng, size)),
)


class KCenter(rl.Problem):
    """It has an `exact` of its own, and so needs no model."""

    name = "k-center"

    def __init__(self, lengths, k):
        self.lengths, self.k = check_metric(lengths), k

    def check(self, solution):
        require(0 < len(solution.decisions) <= self.k, "it must have 1 to k centres")
        return self.lengths[solution.decisions].min(axis=0).max()


def center_sets(problem):
    return combinations(range(len(problem.lengths)), min(problem.k, len(problem.lengths)))


def best_centers(problem):
    best = min(center_sets(problem), key=lambda centers: problem.check(problem.solution(centers)))
    return rl.Answer(best, optimal=True)


@rl.guaranteed(2)
def farthest_first(problem):
    centers = [0]
    while len(centers) < problem.k:
        centers.append(int(problem.lengths[centers].min(axis=0).argmax()))
    return centers


rl.register(
    KCenter,
    methods={"exact": best_centers, "farthest-first": farthest_first},
    generator=lambda rng, size: KCenter(random_metric(rng, size), 2),
)


class SteinerTree(rl.Problem):
    name = "steiner-tree"

    def __init__(self, graph, terminals):
        if len(terminals) < 2 or not set(terminals) <= set(graph) or not nx.is_connected(graph):
            raise rl.InputError("it needs a connected graph, and two of its nodes as terminals")
        self.graph, self.terminals = graph, list(terminals)

    def check(self, solution):
        tree = self.graph.edge_subgraph(solution.decisions)
        joined = set(self.terminals) <= set(tree) and nx.is_connected(tree)
        require(joined, "the terminals are not connected")
        return sum(weight for _, _, weight in tree.edges(data="weight"))


def steiner_tree(problem):
    """The root sends a unit of flow to each other terminal, along chosen edges."""
    m, graph, (root, *others) = pyo.ConcreteModel(), problem.graph, problem.terminals
    edges = list(graph.edges)
    m.x = pyo.Var(edges, domain=pyo.Binary)
    m.flow = pyo.Var(others, edges + [(v, u) for u, v in edges], bounds=(0, 1))

    @m.Constraint(others, edges)
    def built(m, t, u, v):
        return m.flow[t, u, v] + m.flow[t, v, u] <= m.x[u, v]

    @m.Constraint(others, list(graph))
    def conserved(m, t, v):
        return sum(m.flow[t, u, v] - m.flow[t, v, u] for u in graph[v]) == (v == t) - (v == root)

    m.objective = pyo.Objective(expr=sum(graph.edges[e]["weight"] * m.x[e] for e in edges))
    return m


@rl.guaranteed(lambda problem: 2 - 2 / len(problem.terminals))
def distance_network(problem):
    """Join the nearest terminal by a shortest path from another, as in a spanning tree of them."""
    ways = {t: nx.single_source_dijkstra(problem.graph, t) for t in problem.terminals}
    joined, edges = problem.terminals[:1], set()
    while waiting := [t for t in problem.terminals if t not in joined]:
        u, v = min(((u, v) for u in joined for v in waiting), key=lambda e: ways[e[0]][0][e[1]])
        edges.update(nx.utils.pairwise(ways[u][1][v]))
        joined.append(v)
    return sorted(edges)


def random_steiner(rng, size):
    graph = nx.path_graph(size)
    graph.add_edges_from(random_graph(rng, size).edges)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = int(rng.integers(1, 20))
    return SteinerTree(graph, rng.choice(size, 3, replace=False).tolist())


rl.register(
    SteinerTree,
    rl.Formulation(steiner_tree, chosen),
    {"distance-network": distance_network},
    generator=random_steiner,
)
