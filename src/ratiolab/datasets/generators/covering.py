"""Random covering problems."""

import math

import numpy as np
from scipy import sparse

from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.basics.memory import check_fits
from ratiolab.datasets.generators.networks import random_network
from ratiolab.errors import InputError
from ratiolab.problems.covering import (
    Dispersion,
    DominatingSet,
    MaximalCovering,
    SetCover,
    TolerantSet,
)

_PAIR_BYTES = 200


def dominating_set(
    rng: np.random.Generator,
    size: int,
    radius: float | None = None,
    capacity: int | None = None,
    copies: int = 1,
) -> DominatingSet:
    """A random network. The default radius takes in a handful of nodes at any size."""
    radius = round(150 / math.sqrt(size), 2) if radius is None else radius
    return DominatingSet(random_network(rng, size), radius, capacity, copies=copies)


def set_cover(
    rng: np.random.Generator,
    size: int,
    sets: int | None = None,
    density: float | None = None,
    dearest: int = 100,
) -> SetCover:
    """So many elements, each in a random share of the sets, which cost from 1 to `dearest`.

    By default there are twice as many sets, and each element is in about five.
    """
    count = 2 * size if sets is None else whole_number(sets, "sets")
    share = min(5 / count, 0.4) if density is None else real_number(density, "density")
    if share > 1:
        raise InputError(f"density is a share, and cannot be {density}")
    check_fits(_PAIR_BYTES * (count + share * size * count), "these sets")
    rows = np.arange(size).repeat(rng.binomial(count, share, size).clip(1))
    columns = np.concatenate([rng.choice(count, x, replace=False) for x in np.bincount(rows)])
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (size, count))
    return SetCover(matrix, rng.integers(1, whole_number(dearest, "dearest") + 1, count))


def tolerant_set(rng: np.random.Generator, size: int, k: int = 3) -> TolerantSet:
    """A sparse random network, which has many small vertex cuts."""
    return TolerantSet(random_network(rng, size, neighbours=2), k)


def maximal_covering(
    rng: np.random.Generator,
    size: int,
    k: int | None = None,
    radius: float | None = None,
    capacity: float | None = None,
) -> MaximalCovering:
    """A random network with demands from 1 to 9. By default the centres reach most of it."""
    radius = round(150 / math.sqrt(size), 2) if radius is None else radius
    network, demand = random_network(rng, size), rng.integers(1, 10, size)
    k = 1 + size // 8 if k is None else k
    return MaximalCovering(network, k, radius, capacity, demand=demand)


def dispersion(rng: np.random.Generator, size: int, k: int | None = None) -> Dispersion:
    """A random network, by default with k = √size."""
    k = max(math.isqrt(size), 2) if k is None else k
    return Dispersion(random_network(rng, max(size, 2)), k)
