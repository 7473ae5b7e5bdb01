"""Random centre problems. By default there are about √n centres, with a tenth of spare room."""

import math

import numpy as np

from ratiolab.basics.arguments import whole_number
from ratiolab.datasets.generators.networks import random_network
from ratiolab.problems.centers import BalancedCenters, CenterAssignment, WeightedCenters


def center_assignment(
    rng: np.random.Generator,
    size: int,
    k: int | None = None,
    capacity: int | None = None,
    copies: int = 1,
) -> CenterAssignment:
    """k centres at random nodes."""
    k = min(_count(size, k), size)
    centers = rng.choice(size, k, replace=False)
    capacity = capacity or _room(size * copies, k)
    return CenterAssignment(random_network(rng, size), centers, capacity, copies)


def balanced_centers(
    rng: np.random.Generator,
    size: int,
    k: int | None = None,
    capacity: int | None = None,
    outliers: int = 0,
    self_serving: bool = True,
) -> BalancedCenters:
    """A random network; a capacity of `size` never binds."""
    k = _count(size, k)
    network, capacity = random_network(rng, size), capacity or _room(size, k)
    return BalancedCenters(network, k, capacity, outliers=outliers, self_serving=self_serving)


def weighted_centers(
    rng: np.random.Generator, size: int, k: int | None = None, capacity: int | None = None
) -> WeightedCenters:
    """Weights from 1 to 9, and a budget that buys k nodes chosen at random."""
    k = min(_count(size, k), size)
    weights = rng.integers(1, 10, size)
    budget = float(weights[:k].sum())
    return WeightedCenters(random_network(rng, size), weights, budget, capacity or _room(size, k))


def _count(size: int, k: int | None) -> int:
    return math.isqrt(size) if k is None else whole_number(k, "k")


def _room(load: int, k: int) -> int:
    return math.ceil(1.1 * load / k)
