"""The lazy greedy method (Minoux, 1978), for gains that only shrink as more sites open."""

import heapq
import math
from collections.abc import Callable, Iterator

from ratiolab import clock
from ratiolab.basics.arrays import Floats


def best_sites(
    hopes: Floats, gain: Callable[[int], float], costs: Floats | None = None
) -> Iterator[tuple[int, float]]:
    """The site that gains most for its cost, with its gain, again and again; the caller opens each.

    A site's last gain, at first its hope, is an upper bound on its next. So only the site that
    looks best is evaluated again. Ties go to the first. It ends early if the clock expires.

    >>> import numpy as np
    >>> list(best_sites(np.array([5.0, 4, 3]), [2, 4, 0].__getitem__))
    [(1, 4), (0, 2)]
    """

    def rank(site: int, gained: float) -> tuple[float, int]:
        return -gained if costs is None else float(costs[site]) / gained, site

    heap = [rank(site, hope) for site, hope in enumerate(hopes.tolist()) if hope > 0]
    heapq.heapify(heap)
    while heap and not clock.expired():
        site = heapq.heappop(heap)[1]
        if (gained := gain(site)) and heap and rank(site, gained) > heap[0]:
            heapq.heappush(heap, rank(site, gained))
        elif gained:
            yield site, gained


def harmonic(count: int) -> float:
    """H(count) = 1 + 1/2 + … + 1/count.

    >>> harmonic(2)
    1.5
    """
    return math.fsum(1 / term for term in range(1, count + 1))
