"""Random networks."""

import numpy as np
from scipy.spatial import KDTree

from ratiolab.basics.links import Links
from ratiolab.problems.network import Network


def random_network(rng: np.random.Generator, size: int, neighbours: int = 3) -> Network:
    """Points in a 100 × 100 square, each linked to its nearest neighbours, and connected."""
    points = rng.uniform(0, 100, (size, 2))
    nearest = KDTree(points).query(points, k=list(range(1, min(neighbours + 1, size) + 1)))[1]
    pairs = [np.c_[np.repeat(np.arange(size), nearest.shape[1] - 1), nearest[:, 1:].ravel()]]
    # A link from each point to a near one among those before it makes a spanning tree.
    for start in (1 << power for power in range((size - 1).bit_length())):
        later = np.arange(start, min(2 * start, size))
        pairs.append(np.c_[later, KDTree(points[:start]).query(points[later])[1]])
    tails, heads = np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0).T.astype(np.int64)
    lengths = np.hypot(*(points[tails] - points[heads]).T).round(2)
    return Network(range(size), Links(tails.copy(), heads.copy(), lengths), points)
