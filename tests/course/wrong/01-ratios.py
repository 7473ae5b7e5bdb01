import networkx as nx

import ratiolab as rl


def add_stations__myopic(d, k, existing):
    centers = list(existing)
    while len(centers) < min(k, len(d)):
        others = [v for v in d if v not in centers]
        centers.append(
            min(others, key=lambda v: max(min(d[u][c] for c in [*centers, v]) for u in d))
        )
    return centers


def add_stations__myopic_with_good_ties(d, k, existing):
    def distances(v):
        return sorted((min(d[u][c] for c in [*centers, v]) for u in d), reverse=True)

    centers = list(existing)
    while len(centers) < min(k, len(d)):
        centers.append(min((v for v in d if v not in centers), key=distances))
    return centers


def add_stations__farthest_in_total(d, k, existing):
    centers = list(existing)
    while len(centers) < min(k, len(d)):
        others = [v for v in d if v not in centers]
        centers.append(max(others, key=lambda v: sum(d[v][c] for c in centers)))
    return centers


def add_stations__minds_only_the_first_existing(d, k, existing):
    centers = existing[:1]
    for _ in range(k - len(existing)):
        centers.append(max(d, key=lambda v: min(d[v][c] for c in centers)))
    return list({*existing, *centers})


def myopic_trap__ties_fall_the_right_way():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("west", "hub", 100), ("hub", "east", 100), ("hub", "near", 1)])
    return rl.BalancedCenters(graph, k=3)


def myopic_trap__optimum_of_zero():
    return rl.BalancedCenters(nx.path_graph(3), k=3)


def modest_certificate__the_tight_example():
    return rl.BalancedCenters(nx.path_graph(6), k=2)


def modest_certificate__all_three_agree():
    return rl.BalancedCenters(nx.star_graph(3), k=1)
