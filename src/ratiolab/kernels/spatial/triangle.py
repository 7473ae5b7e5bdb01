"""The search for a violated triangle inequality."""

from ratiolab.basics.arrays import Floats
from ratiolab.kernels import kernel


@kernel
def find_shortcut(distances: Floats, u: int, tolerance: float) -> tuple[int, int]:
    """Nodes (via, v) with d(u, via) + d(via, v) < d(u, v) and v > u, or (-1, -1)."""
    direct = distances[u, u + 1 :] * (1 - tolerance)
    for via in range(len(distances)):
        leg, onward = distances[u, via], distances[via, u + 1 :]
        shorter = 0
        for v in range(len(direct)):  # counting instead of branching lets this loop vectorise
            shorter += leg + onward[v] < direct[v]
        if shorter:
            for v in range(len(direct)):
                if leg + onward[v] < direct[v]:
                    return via, u + 1 + v
    return -1, -1
