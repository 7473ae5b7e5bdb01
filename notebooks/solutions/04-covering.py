"""Worked solutions for lecture 3."""

from itertools import combinations

import networkx as nx
import pandas as pd

import ratiolab as rl


def greedy_trap():
    """Two rows of 15 clients, with a site for each row, so that the optimum is 2.

    Four more sites cover blocks of 8, 4, 2 and 1 columns. The largest block left always has one
    client more than what is left of a row, so greedy opens all four. With t blocks there are
    n = 2(2^t − 1) clients and the ratio is t / 2: the logarithm in the bound is real.
    """
    clients = [(row, column) for row in "ab" for column in range(1, 16)]
    reach = {f"row {name}": [row == name for row, _ in clients] for name in "ab"}
    for width in (8, 4, 2, 1):
        reach[f"block {width}"] = [width <= column < 2 * width for _, column in clients]
    table = pd.DataFrame(reach, index=[f"{row}{column}" for row, column in clients])
    return rl.DominatingSet(table.map(lambda near: 1 if near else 9), radius=1)


def survives(graph, centers, k):
    """Try every failure of up to k − 1 nodes. Each piece that is left must hold a centre.

    This takes about n^(k − 1) searches. Menger's theorem replaces them by one flow per client.
    """
    for count in range(k):
        for failed in combinations(graph, count):
            rest = graph.subgraph(set(graph) - set(failed))
            if any(piece.isdisjoint(centers) for piece in nx.connected_components(rest)):
                return False
    return True
