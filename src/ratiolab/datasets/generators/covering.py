"""Random covering problems."""

import math

import numpy as np

from ratiolab.datasets.generators.networks import random_network
from ratiolab.problems.covering import DominatingSet, TolerantSet


def dominating_set(
    rng: np.random.Generator, size: int, radius: float | None = None, capacity: int | None = None
) -> DominatingSet:
    """A random network. The default radius takes in a handful of nodes at any size."""
    radius = round(150 / math.sqrt(size), 2) if radius is None else radius
    return DominatingSet(random_network(rng, size), radius, capacity)


def tolerant_set(rng: np.random.Generator, size: int, k: int = 3) -> TolerantSet:
    """A sparse random network, which has many small vertex cuts."""
    return TolerantSet(random_network(rng, size, neighbours=2), k)
