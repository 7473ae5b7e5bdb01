"""Bins, and the spanning trees over them that the contractions work on."""

from dataclasses import dataclass

import numpy as np

from ratiolab import trace
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.solvers.centers.bottleneck import Bottleneck


@dataclass(frozen=True)
class Bin:
    """Bin_init(θ), a centre with its initial clients, as a node of a tree.

    The edge to the parent joins this bin's `special` node w(θ) to the parent's `nearest` node
    v(θ). A root has none of the three.
    """

    center: int
    members: list[int]
    parent: int | None = None
    special: int | None = None
    nearest: int | None = None


def spanning_forest(
    graph: Bottleneck, server: Ints, centers: Ints, *, squared: bool = True
) -> list[list[Bin]]:
    """Breadth-first trees over the bins of `centers`, each listed with parents first.

    Two bins are adjacent if G_μ² joins a member of each (G̃ of Figure 5, step 10), or G_μ itself
    if not `squared`.
    """
    members = {int(center): np.flatnonzero(server == center) for center in centers}
    waiting = np.isin(server, centers)  # the members of bins that are in no tree yet
    unused = np.ones(len(server), dtype=bool)  # a site links bins once; that keeps this O(n²)

    def children(parent: int) -> list[Bin]:
        own = members[parent]
        middles = graph.sites_near(own) if squared else server == parent
        middles &= unused
        unused[middles] = False
        adjacent: Bools = np.asarray(graph.clients_of[middles].any(axis=0))
        found = []
        for child in np.unique(server[adjacent & waiting]).tolist():
            waiting[members[child]] = False
            # The closest pair is at least as close as the one that made the bins adjacent.
            gaps = graph.network.distances[np.ix_(members[child], own)]
            w, v = divmod(int(gaps.argmin()), len(own))
            nodes = members[child].tolist()
            found.append(Bin(child, nodes, parent, special=nodes[w], nearest=int(own[v])))
        return found

    forest = []
    for root in members:
        if waiting[root]:
            waiting[members[root]] = False
            tree = [Bin(root, members[root].tolist())]
            for parent in tree:  # the list grows as we go: it is the queue
                tree += children(parent.center)
            forest.append(tree)
    return forest


def record_contraction(
    theta: Bin, carry_in: list[int], served: dict[int, int], carry_out: list[int]
) -> None:
    """Note that a bin has left the tree, and who got a centre there. `in_labels` names them."""
    assignment = {v: served[v] for v in (*theta.members, *carry_in) if v in served}
    trace.record(
        "contract", bin=theta.center, parent=theta.parent, carry_in=carry_in,
        centers=sorted(set(assignment.values())), assignment=assignment, carry_out=carry_out,
    )  # fmt: skip


def distribute(
    nodes: list[int], centers: list[int], capacity: int, distances: Floats
) -> dict[int, int]:
    """Each centre in turn takes itself and the nearest nodes still unserved, until it is full.

    The paper allows any distribution. Nodes beyond the total capacity stay unserved.
    """
    served = {center: center for center in centers}
    rest = np.array([node for node in nodes if node not in served], dtype=np.int64)
    for center in centers:
        rest = rest[np.argsort(distances[rest, center], kind="stable")]
        served |= dict.fromkeys(rest[: capacity - 1].tolist(), center)
        rest = rest[capacity - 1 :]
    return served
