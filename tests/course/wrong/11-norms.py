import math

import ratiolab as rl


def crowded_servers__only_the_busiest(options):
    loads = rl.solve(rl.SemiMatching(options), "offline").solution.loads
    return set(loads.index[loads == loads.max()])


def crowded_servers__all_within_one_of_the_busiest(options):
    loads = rl.solve(rl.SemiMatching(options, p=math.inf), "offline").solution.loads
    return set(loads.index[loads >= loads.max() - 1])


def norms_disagree__two_servers():
    return [(size, ["a", "b"]) for size in (5, 4, 3, 3)]


def norms_disagree__only_some_optima_differ():
    return [(5, ["a"]), (1, ["b", "c"]), (1, ["b", "c"])]


def serving_order__degrees_are_not_updated(graph):
    return sorted(graph, key=graph.degree)


def serving_order__largest_degree_first(graph):
    return sorted(graph, key=graph.degree, reverse=True)
