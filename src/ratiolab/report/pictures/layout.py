"""Places for the nodes of a network that has no coordinates."""

import numpy as np
from scipy.sparse.linalg import eigsh

from ratiolab.basics.arrays import Floats
from ratiolab.errors import InputError
from ratiolab.problems.network import Network


def layout(network: Network) -> Floats:
    """Points whose distances resemble the network's."""
    n = len(network)
    if n <= 3:
        return np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 0.8]])[:n]
    if n > 5_000:
        raise InputError(f"a network without coordinates is laid out up to 5,000 nodes, not {n:,}")
    lengths = np.minimum(network.distances, network.distances.T)
    longest = lengths[np.isfinite(lengths)].max() or 1.0
    target = np.clip(lengths / longest, 0.04, 1.2)  # keeps twins apart and components in view
    np.fill_diagonal(target, 0)
    if n <= 25:  # true to length, a link as long as a path would lie on top of it
        target **= 0.7

    # Classical scaling gives a start, and stress majorisation unfolds it.
    squares = target**2
    centred = -(squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()) / 2
    rng = np.random.default_rng(0)
    values, vectors = eigsh(centred, k=2, which="LA", v0=rng.random(n))
    points: Floats = (vectors * np.sqrt(abs(values)))[:, ::-1] + rng.normal(0, 0.01, (n, 2))
    for _ in range(100 if n <= 500 else 0):
        pull = target / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = (pull.sum(axis=1)[:, None] * points - pull @ points) / n
    return points
