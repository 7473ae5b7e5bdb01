"""Procedures Allocate and Partition (Figures 5 and 6)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ratiolab import trace
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.solvers.centers.bins import Bin, spanning_forest
from ratiolab.solvers.centers.bottleneck import Bottleneck
from ratiolab.solvers.centers.steps import in_labels, named
from ratiolab.solvers.flow import FlowGraph

Contraction = Callable[[list[Bin], int, Floats], dict[int, int]]
"""From a tree of bins (parents first), the capacity and the distances, to node -> centre."""


@dataclass(frozen=True, eq=False)
class InitialAssignment:
    """φ_I, in which a centre may be overloaded, and the set F of full centres."""

    server: Ints
    full: Ints


def allocate(graph: Bottleneck, centers: Ints, capacity: int, contract: Contraction) -> Ints:
    """Each node's centre, in a balanced assignment grown from a maximal independent set.

    It opens no more centres than any solution whose radius is at most the threshold
    (Lemmas 3.5 and 3.12). All components of G_μ are handled in the one call.
    """
    initial = initial_assignment(graph, centers, capacity)
    server = initial.server.copy()  # final for the clients of the centres in E
    with in_labels(graph.network.labels, graph.threshold):
        for tree in spanning_forest(graph, initial.server, initial.full):  # steps 9 to 11
            served = contract(tree, capacity, graph.network.distances)  # step 12
            server[list(served)] = list(served.values())
    return server


def initial_assignment(graph: Bottleneck, centers: Ints, capacity: int) -> InitialAssignment:
    """Steps 1 to 8: a flow within the capacity, a second one without, and Partition."""
    others = np.setdiff1d(np.arange(len(graph.network)), centers)
    distances = graph.network.distances[np.ix_(others, centers)]
    # In a metric, the neighbours in G_μ² are within 2c already. Adding them keeps the count of
    # centres a proof where rounding or the data break the triangle inequality.
    allowed = (distances <= 2 * graph.threshold) & (
        graph.components[others, None] == graph.components[centers]
    )
    allowed |= np.array([graph.square_neighbours(center)[others] for center in centers]).T

    flows = FlowGraph(distances)
    first = flows.max_flow(allowed, capacity - 1).match
    second = flows.max_flow(allowed & (first == NONE)[:, None], len(others)).match
    match = np.where(first == NONE, second, first)

    server = np.arange(len(graph.network))
    server[others] = centers[match]
    full = centers[~partition(allowed, match, capacity)]
    if trace.active():
        labels = graph.network.labels
        trace.record(
            "initial assignment", threshold=graph.threshold, centers=named(labels, centers),
            full=named(labels, full), assignment=named(labels, dict(enumerate(server))),
        )  # fmt: skip
    return InitialAssignment(server, full)


def partition(allowed: Bools, match: Ints, capacity: int) -> Bools:
    """The set E: the centres with room, and those that can pass a client on towards one."""
    light = np.bincount(match, minlength=allowed.shape[1]) <= capacity - 2  # E_0
    added = light.copy()
    while added.any():
        can_move = allowed[:, added].any(axis=1)
        added = np.isin(np.arange(len(light)), match[can_move]) & ~light
        light |= added
    return light
