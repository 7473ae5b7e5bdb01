"""Worked solutions for lecture 9.

9.4. Put the optimum's amounts on the rough trips. Its servers cost the same, and its trips at most
1 + ε times as much, so the rough instance has an optimum of at most (1 + ε) OPT. The theorem holds
for any costs, so greedy is within H(N) of that. Its plan uses real trips that are in time, at
their real costs.
"""

import networkx as nx

import ratiolab as rl


def long_front(k):
    """A row of k choices. The i-th adds 2^i either to the delay or to the cost.

    Each delay from 0 to 2^k - 1 belongs to one path, and delay + cost is the same for all, so none
    dominates another. The numbers have only k binary digits.
    """
    graph, stops = nx.Graph(), ["s", *range(1, k), "t"]
    for i in range(k):
        graph.add_edge(stops[i], stops[i + 1], delay=2**i, cost=0)
        graph.add_edge(stops[i], f"detour {i}", delay=0, cost=2**i)
        graph.add_edge(f"detour {i}", stops[i + 1], delay=0, cost=0)
    return graph


def without_capacities(costs, capacities, prices):
    """Replace the staircase p⌈y/u⌉ by the line p + py/u, and put its slope into the trips.

    For y >= 1 the line is never below the staircase, so the plan costs no more than it seems to.
    Each of the line's two terms is at most the staircase, so the true optimum seems at most twice
    as dear as it is.
    """
    return costs + prices / capacities, prices


def hasty_routes():
    """The direct link is a little quicker than the detour, which is in time too, and free."""
    graph = nx.Graph()
    graph.add_edge("home", "depot", delay=1, cost=100)
    nx.add_path(graph, ["home", "lane", "depot"], delay=1, cost=0)
    return rl.ReplicaPlacement(graph, {"home": 1}, [(1, 1)], max_delay=10, sites=["depot"])
