"""Tiny instances with side constraints, each with its optimum by trying everything.

Nothing here uses a problem's checker, or a rule's own code.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd

import ratiolab as rl


@dataclass
class Case:
    build: Callable
    optimum: float | None


class Draw:
    """Places with many ties, some of which are sites, and rules on those."""

    def __init__(self, rng, most=6):
        self.rng, self.n = rng, int(rng.integers(3, most + 1))
        xy, form = rng.integers(0, 5, (self.n, 2)), rng.integers(4)
        self.between = abs(xy[:, None] - xy).sum(axis=2).astype(float)
        if form == 1:  # no metric, and not symmetric
            self.between = rng.integers(0, 9, (self.n, self.n)) * (1.0 - np.eye(self.n))
        self.labels = list("abcdef"[: self.n])
        self.network = rl.Network(self.labels, self.between)
        if form == 2:
            self.network = rl.Network.from_points(pd.DataFrame(xy, self.labels, ["x", "y"]))
            self.between = np.linalg.norm(xy[:, None] - xy, axis=2)
        self.m = int(rng.integers(2, min(self.n, 4) + 1))
        self.home = np.sort(rng.choice(self.n, self.m, replace=False))
        self.sites = [self.labels[i] for i in self.home]
        self.distances = self.between[:, self.home]
        self.fixed = [j for j in range(self.m) if rng.random() < 0.1]
        self.rules, self.tests = [], []
        for _ in range(rng.choice([0, 1, 1, 1, 2, 3])):
            rng.choice(
                [self.count, self.count, self.groups, self.budget, self.requires, self.apart]
            )()

    def sometimes(self, value, share=0.35):
        return value if self.rng.random() < share else None

    def add(self, rule, test):
        self.rules.append(rule)
        self.tests.append(test)

    def count(self):
        some = {j for j in range(self.m) if self.rng.random() < 0.6}
        labels, count = [self.sites[j] for j in some], int(self.rng.choice([0, 1, 1, 1, 2]))
        if self.rng.random() < 0.5:
            self.add(rl.AtMost(count, labels), lambda s: len(s & some) <= count)
        else:
            self.add(rl.AtLeast(count, labels), lambda s: len(s & some) >= count)

    def groups(self):
        region = self.rng.integers(2, size=self.m)
        parts = [set(np.flatnonzero(region == x)) for x in set(region)]
        column = pd.Series(region, self.sites)
        if self.rng.random() < 0.5:
            self.add(rl.AtMost(1, column), lambda s: all(len(s & x) <= 1 for x in parts))
        else:
            self.add(rl.AtLeast(1, column), lambda s: all(s & x for x in parts))

    def budget(self):
        costs, limit = self.rng.integers(0, 9, self.m), int(self.rng.integers(2, 14))
        unit = self.rng.choice([1, 10])
        rule = rl.Budget(dict(zip(self.sites, costs / unit, strict=True)), limit / unit)
        self.add(rule, lambda s: costs[list(s)].sum() <= limit)

    def requires(self):
        a, b = self.rng.choice(self.m, 2, replace=False)
        self.add(rl.Requires(self.sites[a], self.sites[b]), lambda s: a not in s or b in s)

    def apart(self):
        least, gaps = int(self.rng.integers(1, 5)), self.distances[self.home]
        self.add(
            rl.Apart(least), lambda s: all(gaps[a, b] >= least for a in s for b in s if a != b)
        )

    def choices(self, most=9):
        """The sets of open sites that the rules allow."""
        for size in range(min(most, self.m) + 1):
            for chosen in map(set, combinations(range(self.m), size)):
                if chosen >= set(self.fixed) and all(test(chosen) for test in self.tests):
                    yield sorted(chosen)

    @property
    def options(self):
        fixed = [self.sites[j] for j in self.fixed]
        return {"sites": self.sites, "fixed": fixed, "rules": self.rules}


def assignments(options):
    """Every way to pick one of each client's options, as ways × clients × (sites + 1)."""
    picks = np.array(list(product(*(range(len(own)) for own in options))), int)
    return np.stack([own[picks[:, i]] for i, own in enumerate(options)], 1) if len(picks) else None


def centres(rng, kind):
    copies = 2 if kind in ("dominating", "assignment") and rng.random() < 0.25 else 1
    draw = Draw(rng, 6 if copies == 1 else 5)
    n, m, k = draw.n, draw.m, int(rng.integers(1, 4))
    demand = draw.sometimes(rng.integers(0, 5, n) / rng.choice([1, 1, 2]), 0.5 * (copies == 1))
    amounts = np.ones(n) if demand is None else demand
    top = int(copies * amounts.sum()) + 2
    capacity = draw.sometimes(int(rng.integers(top // 3 + 1, top + 1)))
    least = draw.sometimes(int(rng.integers(1, top // 2 + 1)), 0.4)
    radius = int(rng.integers(2, 8))
    farthest = radius if kind in ("dominating", "maximal") else draw.sometimes(radius, 0.25)
    serves_itself = kind != "maximal" and rng.random() < 0.7
    outliers = draw.sometimes(int(rng.integers(1, 3)), 0.25 * (kind == "balanced")) or 0
    weights = rng.integers(0, 4, m) if kind == "weighted" else np.ones(m)
    budget = {"weighted": k + 1, "dominating": m, "assignment": m}.get(kind, k)
    if kind == "assignment":
        draw.fixed, draw.tests = list(range(m)), []

    values, pad = [], np.c_[draw.distances, np.zeros(n)]
    for opened in (x for x in draw.choices() if weights[x].sum() <= budget):
        options = []
        for i in range(n):
            near = [j for j in opened if pad[i, j] <= (farthest or math.inf)]
            ways = [*combinations(near, copies), *[(m,)] * bool(outliers or kind == "maximal")]
            own = [(j,) for j in opened if serves_itself and draw.home[j] == i]
            options.append(np.array([np.isin(range(m + 1), way) for way in own or ways]))
        if (ways := assignments(options)) is None:
            continue
        loads = np.einsum("wij,i->wj", ways, amounts)
        valid = (loads[:, opened] <= (capacity or math.inf)) & (loads[:, opened] >= (least or 0))
        valid = valid.all(axis=1) & (loads[:, m] <= outliers if outliers else True)
        found = {
            "median": np.einsum("wij,ij,i->w", ways, pad, amounts),
            "dominating": np.full(len(ways), len(opened)),
            "maximal": loads[:, :m].sum(axis=1),
        }.get(kind, (ways * pad).max(axis=(1, 2)))
        values += found[valid].tolist()

    loads = {"capacity": capacity, "demand": demand, "min_load": least}
    more = loads | {"self_serving": serves_itself}
    near, network = more | {"max_distance": farthest}, draw.network
    build = {
        "median": lambda: rl.PMedian(network, k, **near, **draw.options),
        "balanced": lambda: rl.BalancedCenters(
            network, k, outliers=outliers, **near, **draw.options
        ),
        "weighted": lambda: rl.WeightedCenters(network, weights, budget, **near, **draw.options),
        "assignment": lambda: rl.CenterAssignment(network, draw.sites, copies=copies, **near),
        "dominating": lambda: rl.DominatingSet(
            network, radius, copies=copies, **more, **draw.options
        ),
        "maximal": lambda: rl.MaximalCovering(network, k, radius, **loads, **draw.options),
    }[kind]
    return Case(build, (max if kind == "maximal" else min)(values, default=None))


def dispersion(rng, _):
    draw = Draw(rng)
    k, gaps = int(rng.integers(2, min(draw.m, 3) + 1)), draw.distances[draw.home]
    chosen = (x for x in draw.choices() if len(x) == k)
    values = [min(gaps[a, b] for a in x for b in x if a != b) for x in chosen]
    return Case(lambda: rl.Dispersion(draw.network, k, **draw.options), max(values, default=None))


def tolerant(rng, _):
    draw = Draw(rng)
    keep = [at for at, rule in enumerate(draw.rules) if not isinstance(rule, rl.Apart)]
    draw.rules, draw.tests = [draw.rules[x] for x in keep], [draw.tests[x] for x in keep]
    graph, k = nx.gnp_random_graph(draw.n, 0.7, int(rng.integers(1000))), int(rng.integers(1, 3))

    def enough(opened):
        joined = nx.Graph([*graph.edges, *(("sink", draw.home[j]) for j in opened)])
        joined.add_nodes_from([*graph, "sink"])
        others = set(graph) - set(draw.home[opened])
        return all(nx.node_connectivity(joined, v, "sink") >= k for v in others)

    labelled = nx.relabel_nodes(graph, dict(enumerate(draw.labels)))
    fewest = min((len(x) for x in draw.choices() if enough(x)), default=None)
    return Case(lambda: rl.TolerantSet(labelled, k, **draw.options), fewest)


def delays(rng, kind):
    draw = Draw(rng)
    n, m, draw.fixed = draw.n, draw.m, []
    steps = rng.integers(0, 4, (m, n)) if rng.random() < 0.6 else np.ones((m, n), int)
    congestion = np.c_[np.zeros(m), steps.cumsum(axis=1)]
    k, least = (
        draw.sometimes(int(rng.integers(1, m + 1)), 0.6),
        draw.sometimes(int(rng.integers(1, 4))),
    )
    capacity, farthest = draw.sometimes(int(rng.integers(2, n + 1))), draw.sometimes(5, 0.25)
    allowed, values = list(draw.choices(k or m)), []
    for server in map(np.array, product(range(m), repeat=n)):
        loads, far = np.bincount(server, minlength=m), draw.distances[range(n), server]
        used = loads[server]
        fits = used.min() >= (least or 0) and used.max() <= (capacity or n)
        if fits and far.max() <= (farthest or math.inf) and sorted(set(server)) in allowed:
            each = far + congestion[server, used]
            values.append(each.max() if kind == "max-delay" else each.mean())
    problem = rl.MaxDelay if kind == "max-delay" else rl.MeanDelay
    table = rl.Network(draw.labels, draw.distances, sites=draw.sites)
    more = {"k": k, "min_load": least, "max_distance": farthest, "rules": draw.rules}
    return Case(
        lambda: problem(table, list(congestion[:, 1:]), capacity=capacity, **more),
        min(values, default=None),
    )


def facilities(rng, _):
    draw = Draw(rng, 4)
    demand = rng.integers(0, 3, draw.n)
    units, m = np.repeat(range(draw.n), demand)[:6], draw.m
    demand = np.bincount(units, minlength=draw.n)
    types = [(int(rng.integers(1, 7)), int(rng.integers(0, 9))) for _ in range(rng.integers(1, 3))]
    most, least = (
        draw.sometimes(int(rng.integers(1, 3))),
        draw.sometimes(int(rng.integers(1, 4)), 0.45),
    )
    farthest, mixes = draw.sometimes(4, 0.25), np.array(list(product(range(7), repeat=len(types))))
    mixes = mixes[(mixes.sum(axis=1) >= 1) & (mixes.sum(axis=1) <= (most or 99))]
    room, price = (mixes @ np.array(types)).T
    charge = np.array([price[room >= load].min(initial=1e9) for load in range(7)])
    charge[: least or 0] = 1e9
    costs, values = np.where(draw.distances <= (farthest or 99), draw.distances, 1e9), []
    for opened in draw.choices():
        for server in product(opened, repeat=len(units)):
            loads = np.bincount(np.array(server, int), minlength=m)
            values.append(charge[loads[opened]].sum() + costs[units, list(server)].sum())
    table = rl.Network(draw.labels, draw.distances, sites=draw.sites)
    more = {"servers_per_site": most, "min_load": least, "max_distance": farthest}
    return Case(
        lambda: rl.FacilityLocation(table, demand, types, **more, **draw.options),
        min((x for x in values if x < 1e9), default=None),
    )


KINDS = dict.fromkeys(
    ("median", "balanced", "weighted", "assignment", "dominating", "maximal"), centres
) | {"dispersion": dispersion, "tolerant": tolerant, "facilities": facilities}
KINDS |= dict.fromkeys(("max-delay", "mean-delay"), delays)


def case(seed):
    """The kinds take turns."""
    kind = list(KINDS)[seed % len(KINDS)]
    return KINDS[kind](np.random.default_rng(seed), kind)
