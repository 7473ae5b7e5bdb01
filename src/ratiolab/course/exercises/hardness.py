"""Lecture 2."""

from itertools import combinations

import networkx as nx
import numpy as np

import ratiolab as rl
from ratiolab.basics.arrays import Floats
from ratiolab.course.marking import Attempt, NotYet, exercise, instance, require


def _metric_table(rows: object, n: int, sets: list[set[int]]) -> Floats:
    shape = f"return {n} rows of {len(sets)} finite numbers, none negative, for the sets {sets}."
    try:
        table = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        raise NotYet(shape) from None
    require(table.shape == (n, len(sets)) and ((table >= 0) & (table < np.inf)).all(), shape)
    between_clients = (table[:, None] + table).min(axis=2)
    detour = (between_clients[:, :, None] + table).min(axis=1)
    client, site = np.unravel_index((table - detour).argmax(), table.shape)
    require(
        table[client, site] <= detour[client, site] + 1e-9,
        f"for the sets {sets}, client {client} is {table[client, site]:g} from site {site}, "
        f"but a detour of three legs takes {detour[client, site]:g}.",
    )
    return table


@exercise
def to_suppliers(attempt: Attempt) -> str:
    rng, n = np.random.default_rng(0), 6
    for _ in range(12):
        sets = [set(rng.choice(n, size, replace=False).tolist()) for size in (2, 3, 3, 4)]
        table = _metric_table(attempt(n, [set(own) for own in sets]), n, sets)
        for k in 1, 2, 3:
            covers = any(len(set().union(*some)) == n for some in combinations(sets, k))
            optimum = rl.solve(rl.BalancedCenters(table, k, sites=list("abcd"))).objective or 0
            require(
                optimum == 1 if covers else optimum >= 3,
                f"with k = {k}, the sets {sets} {'can' if covers else 'cannot'} cover all {n} "
                f"elements, but your table has the optimum {optimum:g}.",
            )
    return "on 36 questions, your metric has the optimum 1 for yes and 3 or more for no."


@exercise
def to_domination(attempt: Attempt) -> str:
    graphs = [graph for graph in nx.graph_atlas_g() if len(graph) <= 5 and graph.edges]
    for graph in graphs:
        subsets = (some for size in range(len(graph)) for some in combinations(graph, size))
        cover = next(
            some for some in subsets if all(u in some or v in some for u, v in graph.edges)
        )
        built = nx.convert_node_labels_to_integers(instance(attempt(graph.copy()), nx.Graph))
        require(len(built), "your graph has no nodes.")
        nx.set_edge_attributes(built, 1, "weight")
        needed = rl.solve(rl.DominatingSet(built, radius=1)).objective or 0
        require(
            needed == len(cover),
            f"the graph of {len(graph)} nodes with the links {list(graph.edges)} has a smallest "
            f"vertex cover of {len(cover)}, but yours has a smallest dominating set of {needed:g}.",
        )
    return f"the two numbers agree on all {len(graphs)} graphs of up to five nodes."
