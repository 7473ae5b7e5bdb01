"""Worked solutions for lecture 4.

4.4. Open the site with the least cost per newly covered client, and let each of those pay that
quotient. The prices again add up to greedy's cost. While r clients of site j are uncovered, j asks
w_j / r of each, so nobody who is covered then pays more. The clients of j thus pay at most
w_j · H(Δ) together, and the sum over the optimal sites is H(Δ) · OPT.
"""

from itertools import combinations

import networkx as nx
import pandas as pd

import ratiolab as rl


def most_people(reach, people, k):
    """A gain now counts people, and only those not yet covered. Theorem 2's proof is unchanged."""
    uncovered, opened = set(people), set()
    for _ in range(k):
        best = max(reach, key=lambda site: sum(people[i] for i in reach[site] & uncovered))
        opened.add(best)
        uncovered -= reach[best]
    return list(opened)


def three_bad_steps():
    """Three rows of 27 people each, with a site for each row, so that the optimum is 81.

    Three more sites cover columns. Each column takes a third of what is left of every row: 9, 6
    and 4 people. So it ties with a row, and wins as it comes first. Greedy covers 57 = 81 · 19/27.
    """
    people = [9, 6, 4, 8]
    cells = [(row, column) for row in range(3) for column in range(4)]
    sites = {f"column {c}": [1 if column == c else 9 for _, column in cells] for c in range(3)}
    sites |= {f"row {r}": [1 if row == r else 9 for row, _ in cells] for r in range(3)}
    return rl.MaximalCovering(pd.DataFrame(sites), k=3, radius=1, demand=people * 3)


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
