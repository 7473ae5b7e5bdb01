"""Khuller and Sussmann's ratio 6, for centres that may be served by another.

This is a reconstruction from the abstract of "The Capacitated K-Center Problem", and may differ
from the paper's algorithm. docs/proofs.md proves it, in the steps that the comments here number.
"""

from collections import defaultdict

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.matching import NONE
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.assign import best_of
from ratiolab.solvers.centers.bottleneck import Bottleneck, as_published, least_threshold
from ratiolab.solvers.centers.monarchs import Monarchy, monarchy
from ratiolab.solvers.flow import FlowGraph
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


@guaranteed(Guarantee(6, "Khuller and Sussmann 1996; reconstructed from the abstract", (metric,)))
def khuller_sussmann(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Give monarchs their domains, then fill centres from the leaves of their tree upwards.

    At most 6 times the optimal radius, for equal capacities and `self_serving=False`.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.BalancedCenters(nx.path_graph(12), k=3, capacity=4, self_serving=False)
    >>> result = rl.solve(problem, "khuller-sussmann")
    >>> result.objective <= 6 * result.lower_bound
    True
    """
    if problem.self_serving:
        raise NotApplicableError("it needs self_serving=False")
    network, capacity = as_published(problem, but="self_serving=False"), problem.max_load
    if capacity == 1:
        return Answer(CenterSolution.of(problem.places, np.arange(problem.size)))

    def attempt(threshold: float) -> Ints | None:
        graph = Bottleneck(network, threshold)
        tree = monarchy(graph)
        domain = domains(graph, tree, capacity)
        if centers_needed(graph, tree, domain, capacity) > problem.k:
            return None
        return np.unique(serve(graph, tree, domain, capacity))

    found = least_threshold(problem, attempt, "the domains need too many centres")
    return Answer(best_of(problem, found.successes), found.threshold)


def domains(graph: Bottleneck, tree: Monarchy, capacity: int) -> Ints:
    """Step 1: each node's monarch or NONE, in a largest assignment within 2 hops and L each."""
    allowed = np.array([graph.ball(monarch, 2) for monarch in tree.monarchs]).T
    start = np.full(len(tree.region), NONE)
    start[tree.monarchs] = np.arange(len(tree.monarchs))  # none is in another's reach: they stay
    flows = FlowGraph(graph.network.distances[:, tree.monarchs])
    return flows.max_flow(allowed, capacity, start=start).match


def centers_needed(graph: Bottleneck, tree: Monarchy, domain: Ints, capacity: int) -> int:
    """Step 2: a centre for each domain that is not full, and enough for the other nodes."""
    light = np.flatnonzero(np.bincount(domain[domain != NONE]) < capacity)
    others = np.bincount(graph.components[~np.isin(domain, light)])
    return len(light) + int(np.ceil(others / capacity).sum())


def serve(graph: Bottleneck, tree: Monarchy, domain: Ints, capacity: int) -> Ints:
    """Steps 3 and 4: each node's centre, within 6 hops. The capacity is at least 2."""
    server = np.full(len(domain), NONE)
    # By a monarch's neighbour, its gate: the nodes that wait there, and the sites that they bring.
    waiting, sites = _unassigned(graph, tree, domain)

    def fill(nodes: list[int], centers: list[int]) -> None:
        server[nodes] = np.array(centers, dtype=np.int64)[np.arange(len(nodes)) // capacity]

    for number, monarch in reversed(list(enumerate(tree.monarchs.tolist()))):
        gates, pool = [], []
        for gate in np.flatnonzero(graph.joined[monarch]).tolist():  # step 3
            nodes = waiting[gate]
            left = len(nodes) % capacity
            fill(nodes[left:], sites[gate])
            if left:
                gates.append(gate)
                pool += nodes[:left]

        own = np.flatnonzero(domain == number).tolist()  # step 4
        if (parent := tree.parent[number]) != NONE:
            gate, step = _path(graph, tree.monarchs[parent], monarch)
            gates = [site for site in gates if site != step]  # that site is the parent's to open
            if 0 < (left := (len(own) + len(pool)) % capacity) < len(own):
                waiting[gate] += own[:left]
                sites[gate].append(step)
                own = own[left:]
        fill(own + pool, [monarch, *gates])
    return server


def _unassigned(
    graph: Bottleneck, tree: Monarchy, domain: Ints
) -> tuple[defaultdict[int, list[int]], defaultdict[int, list[int]]]:
    """A node without a domain waits at a gate next to it and is a site there, or is a gate."""
    waiting, sites = defaultdict(list), defaultdict(list)
    for node in np.flatnonzero(domain == NONE).tolist():
        gates = graph.joined[tree.monarchs[tree.region[node]]]
        gate = node if gates[node] else int(np.argmax(gates & graph.joined[node]))
        waiting[gate].append(node)
        if gate != node:
            sites[gate].append(node)
    return waiting, sites


def _path(graph: Bottleneck, parent: int, child: int) -> tuple[int, int]:
    """The two nodes between monarchs that are 3 hops apart, the parent's neighbour first."""
    gate = int(np.argmax(graph.joined[parent] & graph.ball(child, 2)))
    return gate, int(np.argmax(graph.joined[gate] & graph.joined[child]))
