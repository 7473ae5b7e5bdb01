"""Worked solutions for lecture 1."""

import networkx as nx

import ratiolab as rl


def traversal(problem, count):
    """Start anywhere, and keep adding the node that is farthest from those chosen."""
    distances = problem.network.to_frame()
    chosen = [distances.index[0]]
    while len(chosen) < count:
        chosen.append(distances[chosen].min(axis=1).idxmax())
    return chosen


def farthest_first(problem):
    """Let r be the radius of the first k nodes, so that the next node is r from all of them.

    Each earlier node was at least as far from its predecessors, so the k + 1 nodes are pairwise
    at least r apart. Two of them share an optimal centre, and so r ≤ 2 OPT.
    """
    return traversal(problem, problem.k)


def witnesses(problem):
    """The same k + 1 nodes prove r / 2. And r is the radius of a solution, so r / 2 ≥ OPT / 2."""
    return traversal(problem, problem.k + 1)


def tight_instance():
    """On a path of three nodes the algorithm opens an end, with radius 2. The middle has 1."""
    return rl.BalancedCenters(nx.path_graph(3), k=1)
