from itertools import combinations

import networkx as nx

import ratiolab as rl


def crowded_nodes__out_of_all_reach(d, centers, L, c):
    return {v for v in d if all(d[v][center] > c for center in centers)}


def crowded_nodes__looks_at_one_centre(d, centers, L, c):
    reach = {v: {s for s in centers if d[v][s] <= c} for v in d if v not in centers}
    stranded = {v for v in reach if not reach[v]}
    return stranded or max(({v for v in reach if reach[v] == {s}} for s in centers), key=len)


def costly_balance__clusters_that_fit():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 100), ("c", "d", 1)])
    return rl.BalancedCenters(graph, k=2, capacity=2)


def pair_up__closest_first(d, k):
    pairs = {}
    for u, v in sorted(combinations(d, 2), key=lambda pair: d[pair[0]][pair[1]]):
        if len(d) - len(pairs) > k and not {u, v} & {*pairs, *pairs.values()}:
            pairs[v] = u
    return {v: v for v in d} | pairs


def pair_up__least_total(d, k):
    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, d[u][v]) for u, v in combinations(d, 2))
    graph.add_weighted_edges_from((v, -1 - spare, 0) for v in d for spare in range(2 * k - len(d)))
    return {v: v for v in d} | {u: v for u, v in nx.min_weight_matching(graph) if min(u, v) >= 0}


def crowded_nodes__follows_no_path(d, centers, L, c):
    reach = {v: {s for s in centers if d[v][s] <= c} for v in d if v not in centers}
    for own in reach.values():
        crowd = {v for v in reach if reach[v] <= own}
        if len(crowd) > (L - 1) * len(own):
            return crowd
    return set(reach)
