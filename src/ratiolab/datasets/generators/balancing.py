"""Random semi-matchings and graphs to orient."""

import numpy as np

from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.basics.arrays import Ints
from ratiolab.basics.links import Links
from ratiolab.errors import InputError
from ratiolab.problems.balancing import Orientation, SemiMatching
from ratiolab.problems.network import Network


def semi_matching(
    rng: np.random.Generator,
    size: int,
    k: int | None = None,
    degree: int = 3,
    skew: float = 0.7,
    p: float = 2,
    kind: str = "random",
) -> SemiMatching:
    """`size` clients.

    Kinds:
        random: each client draws `degree` times from k servers, by default a quarter as many as
            clients or 2. The r-th server is drawn in proportion to r^-skew.
        tournament: as many servers as clients play a knockout, each client offering two winners
            of the round before. The optimum has all loads 1, but piles form unless clients move.
    """
    if kind == "tournament":
        return SemiMatching(_tournament(size), p, servers=range(size))
    if kind != "random":
        raise InputError(f"kind must be random or tournament, not {kind!r}")
    k = max(size // 4, 2) if k is None else whole_number(k, "k")
    clients = np.repeat(np.arange(size), whole_number(degree, "degree"))
    return SemiMatching(np.c_[clients, _popular(rng, k, skew, len(clients))], p, servers=range(k))


def orientation(
    rng: np.random.Generator, size: int, degree: float = 6, skew: float = 0.5, p: float = 2
) -> Orientation:
    """A simple graph of `size` nodes, drawn as above, whose mean degree is at most `degree`."""
    draws = round(size * real_number(degree, "degree") / 2)
    ends = np.sort(_popular(rng, size, skew, 2 * draws).reshape(-1, 2), axis=1)
    tails, heads = np.divmod(np.unique(ends[ends[:, 0] != ends[:, 1]] @ [size, 1]), size)
    return Orientation(Network(range(size), Links(tails, heads, np.ones(len(tails)))), p)


def _popular(rng: np.random.Generator, count: int, skew: float, draws: int) -> Ints:
    weights = np.arange(1, count + 1) ** -real_number(skew, "skew")
    return rng.choice(count, draws, p=weights / weights.sum())


def _tournament(size: int) -> Ints:
    """In a tie the first server takes the client, so it is the one that plays on."""
    gaps = (1 << power for power in range((size - 1).bit_length()))
    games = [(s, s + gap) for gap in gaps for s in range(0, size - gap, 2 * gap)] + [(0, 0)]
    return np.column_stack([np.repeat(np.arange(size), 2), np.ravel(games)])
