"""Each call in docs/names.md has the optimum of the problem that its row names, by enumeration."""

import re
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl

PAGE = (Path(__file__).parents[1] / "docs" / "names.md").read_text("utf-8")
CALLS = dict(re.findall(r"^\| ([^|]+) \|[^|]*\| `(rl\..*?)` \|", PAGE, re.M))

NETWORK = nx.Graph()
NETWORK.add_weighted_edges_from([(0, 1, 8), (1, 2, 6), (2, 3, 4), (1, 4, 3)])
D = nx.floyd_warshall_numpy(NETWORK, range(5))
DEMAND, OPENING = np.array([2, 3, 3, 2, 2]), np.array([3, 8, 4, 6, 5])
K, CAPACITY, RADIUS, BUDGET, SITES = 2, 6, 8, 8, [0, 1, 2]
NODES = range(5)


def subsets(sizes=range(1, 6), of=NODES):
    return [list(chosen) for size in sizes for chosen in combinations(of, size)]


def affordable():
    return [s for s in subsets() if OPENING[s].sum() <= BUDGET]


def nearest(opened):
    return D[:, opened].min(axis=1)


def whole(demand, most=K):
    """The number of centres and the trips, of every assignment that fits."""
    for servers in product(NODES, repeat=5):
        if len(set(servers)) <= most and np.bincount(servers, demand).max() <= CAPACITY:
            yield len(set(servers)), D[NODES, servers]


def split(opened, costs):
    """The cost of the cheapest flow of the demand to these sites."""
    flow = nx.DiGraph()
    flow.add_nodes_from((i, {"demand": -DEMAND[i]}) for i in NODES)
    flow.add_node("sink", demand=DEMAND.sum())
    for i, j in product(NODES, opened):
        flow.add_edge(("site", j), "sink", capacity=CAPACITY)
        if costs[i, j] < np.inf:
            flow.add_edge(i, ("site", j), weight=int(costs[i, j]))
    try:
        return nx.min_cost_flow_cost(flow)
    except nx.NetworkXUnfeasible:
        return np.inf


OPTIMA = {
    "p-center, k-center": lambda: min(nearest(s).max() for s in subsets([K])),
    "k-supplier": lambda: min(nearest(s).max() for s in subsets([K], SITES)),
    "k-center with outliers": lambda: min(sorted(nearest(s))[-2] for s in subsets([K])),
    "capacitated k-center": lambda: min(trips.max() for _, trips in whole(None)),
    "capacitated p-center": lambda: min(trips.max() for _, trips in whole(DEMAND)),
    "k-center with costs, weighted k-center": lambda: min(
        nearest(s).max() for s in subsets() if OPENING[s].sum() <= BUDGET
    ),
    "p-median, k-median": lambda: min(DEMAND @ nearest(s) for s in subsets([K])),
    "capacitated p-median": lambda: min(DEMAND @ trips for _, trips in whole(DEMAND)),
    "p-median with maximum distance constraints": lambda: min(
        DEMAND @ nearest(s) for s in subsets([K]) if nearest(s).max() <= RADIUS
    ),
    "knapsack median": lambda: min(DEMAND @ nearest(s) for s in affordable()),
    "lower-bounded k-median": lambda: min(
        DEMAND @ D[NODES, servers]
        for servers in product(NODES, repeat=5)
        if len(set(servers)) <= K and np.bincount(servers, DEMAND)[list(servers)].min() >= CAPACITY
    ),
    "LSCP, location set covering": lambda: min(
        len(s) for s in subsets() if nearest(s).max() <= RADIUS
    ),
    "SCP, set covering": lambda: min(
        OPENING[s].sum() for s in subsets() if nearest(s).max() <= RADIUS
    ),
    "capacitated LSCP, whole demand": lambda: min(
        count for count, trips in whole(DEMAND, most=5) if trips.max() <= RADIUS
    ),
    "capacitated LSCP, split demand": lambda: min(
        len(s) + split(s, np.where(D <= RADIUS, 0, np.inf)) for s in subsets()
    ),
    "double cover": lambda: min(
        len(s) for s in subsets() if (D[:, s] <= RADIUS).sum(axis=1).min() >= 2
    ),
    "LSCP-B, backup coverage": lambda: OPTIMA["LSCP, location set covering"](),
    "MCLP, maximal covering": lambda: max(DEMAND @ (nearest(s) <= RADIUS) for s in subsets([K])),
    "budgeted maximum coverage": lambda: max(DEMAND @ (nearest(s) <= RADIUS) for s in affordable()),
    "p-dispersion": lambda: max(min(D[x] for x in combinations(s, 2)) for s in subsets([K])),
    "UFLP, simple plant location": lambda: min(
        OPENING[s].sum() + nearest(s).sum() for s in subsets()
    ),
    "CFLP, capacitated facility location": lambda: min(
        OPENING[s].sum() + split(s, D) for s in subsets()
    ),
}


def test_every_call_has_a_definition():
    assert list(CALLS) == list(OPTIMA)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_call_solves_the_problem_of_that_name(name):
    towns = list("ABCDE")  # a call that drops the labels would still work on numbered nodes
    network = nx.relabel_nodes(NETWORK, dict(enumerate(towns)))
    names = {"rl": rl, "np": np, "network": network, "costs": pd.DataFrame(D, towns, towns), "k": K}
    names |= {"demand": pd.Series(DEMAND, towns), "opening": pd.Series(OPENING, towns)}
    names |= {"sites": [towns[site] for site in SITES]}
    names |= {"capacity": CAPACITY, "radius": RADIUS, "budget": BUDGET}
    result = rl.solve(eval(CALLS[name], names), "mip")
    assert result.objective == pytest.approx(OPTIMA[name]())
