"""Worked solutions for lecture 2."""

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

import ratiolab as rl


def assign_clients(problem):
    """Give each centre L − 1 seats, and find the least radius at which every client has a seat.

    A matching that minimises the number of pairs beyond the radius decides that. Bisection would
    do with fewer matchings than this scan, because a larger radius never hurts.
    """
    centers = list(problem.centers)
    seats = centers * (problem.capacity - 1)
    table = problem.network.to_frame().drop(index=centers)[seats]
    for radius in np.unique(table):
        too_far = table.to_numpy() > radius
        clients, taken = linear_sum_assignment(too_far)
        if not too_far[clients, taken].any():
            break
    seated = dict(zip(table.index[clients], table.columns[taken], strict=True))
    return seated | {center: center for center in centers}


def costly_balance():
    """Three nodes lie together and one far off. With room for two, someone must cross over.

    The long link can be any length, so the uncapacitated optimum is no use as a lower bound.
    """
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1), ("c", "far", 100)])
    return rl.BalancedCenters(graph, k=2, capacity=2)
