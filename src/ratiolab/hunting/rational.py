"""Confirming a violation in fractions, so that rounding never accuses a theorem.

No optimum is needed for it. If one feasible solution costs more than the bound times another,
the bound is broken, whatever a floating-point solver may have got wrong on the way.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from ratiolab.errors import InputError
from ratiolab.harness.result import Result
from ratiolab.hunting.ground import Ground
from ratiolab.problems.network import Network


def fraction(value: Any) -> Fraction:
    """The number as it is written: 0.1 is a tenth."""
    return Fraction(repr(float(value)))


def total(values: Iterable[Any]) -> Fraction:
    """The sum, without rounding."""
    return sum(map(fraction, values), Fraction())


def path_lengths(network: Network) -> dict[int, dict[int, Fraction]]:
    """The distances between positions along links, for the pairs that have a path."""
    if (links := network.links) is None:
        raise InputError("only the lengths of links are exact")
    graph = nx.MultiDiGraph() if links.directed else nx.MultiGraph()
    graph.add_nodes_from(range(len(network)))
    for tail, head, length in zip(links.tails, links.heads, links.lengths, strict=True):
        if np.isfinite(length):
            graph.add_edge(int(tail), int(head), weight=fraction(length))
    return dict(nx.all_pairs_dijkstra_path_length(graph))


def confirms(ground: Ground, result: Result[Any], better: Result[Any], bound: float) -> bool | None:
    """Whether the result is over `bound` times worse; None if fractions cannot say."""
    if ground.rational is None or not (power := ground.power(result.problem)):
        return None
    try:
        found, least = (ground.rational(r.problem, r.solution) for r in (result, better))
    except InputError:  # a user's start of points, or of a table
        return None
    if found is None or least is None:
        return False
    limit = fraction(bound)
    if limit.denominator > 10**9:  # 4/3 or a logarithm, already rounded: give it the benefit
        limit *= 1 + Fraction(1, 10**12)
    more, less = (least, found) if result.maximised else (found, least)
    return more > limit**power * less
