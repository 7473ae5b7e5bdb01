"""The certificate for semi-matchings and orientations, which is the same for every p."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.problems.balancing import BalancingProblem, LoadSolution
from ratiolab.problems.balancing.base import norm
from ratiolab.search.certificate import Certificate


def by_layers(problem: BalancingProblem, best: LoadSolution | None) -> Certificate:
    """A server's layer is the least load that an alternating path from it reaches.

    In an optimal assignment its own load is that or one more. Otherwise all share one layer.
    """
    (starts, options), m = problem.choices, len(problem.servers)
    if best is not None and problem.size:
        loads = np.bincount(best.server, minlength=m)
        # Backwards from one more node, whose arcs are far longer than any path between servers.
        tails = np.r_[options, np.full(m, m)]
        heads = np.r_[np.repeat(best.server, np.diff(starts)), np.arange(m)]
        ends = tails.astype(np.int32), heads.astype(np.int32)  # as SciPy 1.14 needs them
        arcs = sparse.csr_array((np.ones(len(tails)), ends), shape=(m + 1, m + 1))
        arcs.data[:] = np.r_[np.ones(arcs.nnz - m), loads * float(m + 1) + 1]
        layers = (csgraph.dijkstra(arcs, indices=m)[:m] // (m + 1)).astype(np.int64)
        if (loads <= layers + 1).all():
            return Certificate(reached=problem.check(best), extra={"layers": layers.tolist()})
    even = problem.even_loads()
    layers = np.full(m, even.min(initial=problem.size))
    return Certificate(reached=norm(even, problem.p), extra={"layers": layers.tolist()})
