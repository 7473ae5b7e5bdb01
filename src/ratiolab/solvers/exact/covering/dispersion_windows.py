"""Local search for p-dispersion where the distances between all sites are too many to hold.

It takes the open sites around the closest two, and a few sites that they might move to. On the
distances between just those it runs the usual tabu search, with the other open sites held still.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.local_search.dispersion import spread
from ratiolab.problems.covering import Dispersion, DispersionSolution
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.parameters import SLICE, STEP_SECONDS, generator, seed_from
from ratiolab.solvers.rules import obeys

_MOVING = 20  # the most open sites in a window
_FOR_EACH = 8  # sites to move to
_PATIENCE = 30  # windows in a row without a gain, after which a search without a limit ends
_AMBITION = 0.05  # the largest share by which a window aims above the best


def in_windows(problem: Dispersion, best: Incumbent[Any]) -> None:
    """Improve the incumbent, until the time is up or, without a limit, it stalls."""
    rng, failures = generator(), 0
    while not best.proved and (clock.limited() or failures < _PATIENCE):
        before, opened = best.cost, best.solution.opened  # type: ignore[union-attr]
        least = -best.cutoff * (1 + _AMBITION * rng.random() / (1 + failures))
        pair = problem.closest(opened)
        moving, candidates = _window(problem, opened, pair, least, rng)
        if len(candidates) >= len(moving) > 0:
            apart, work = _among(problem, candidates, least), SLICE // 20
            chosen = np.argsort(~np.isin(candidates, moving), kind="stable")[: len(moving)]
            if spread(apart, chosen, 0, least, work, seed_from(rng)):
                sites = np.union1d(np.setdiff1d(opened, moving), candidates[chosen])
                if obeys(problem, found := DispersionSolution(problem, sites)):
                    best.offer(found, -problem.separation(sites), or_equal=True)
            clock.spend(work * STEP_SECONDS)
        clock.spend(clock.seconds_for(len(candidates) * len(problem.network)) / 10 + 1e-3)
        clock.check()
        failures = 0 if best.cost < before else failures + 1


def _window(
    problem: Dispersion, opened: Ints, pair: Ints, least: float, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The open sites nearest to the pair, and where they may go: far from the rest, or anywhere."""
    places, free = problem.places, np.setdiff1d(opened, problem.fixed)

    def gaps(sites: Ints) -> tuple[Ints, Floats]:
        nearest, far = places.nearest(sites)
        return nearest[places.home], far[places.home]

    count = rng.integers(2, _MOVING + 1)
    moving = free[np.argsort(gaps(pair)[1][free], kind="stable")[:count]]
    allowed = gaps(np.setdiff1d(opened, moving))[1] > least
    allowed[np.setdiff1d(opened, moving)] = False
    nearest, far = gaps(opened)
    around = np.flatnonzero(allowed & np.isin(nearest, moving))
    drawn = [moving, rng.permutation(around)[: _FOR_EACH * count], np.argsort(-far)[:1]]
    for site in np.intersect1d(moving, np.r_[pair, rng.permutation(moving)[:2]]):
        room = np.where(nearest == site, gaps(np.setdiff1d(opened, site))[1], -1)
        drawn.append(np.argsort(-room)[: _FOR_EACH**2 : _FOR_EACH])
    candidates = np.unique(np.concatenate(drawn))
    return moving, candidates[allowed[candidates]]


def _among(problem: Dispersion, sites: Ints, least: float) -> Floats:
    """The distances between these sites. One that is above `least` may be given as infinite."""
    network, nodes = problem.network, problem.places.home[sites]
    if network.links is None:
        return problem.among(sites)
    one_way = np.full((len(nodes), len(nodes)), math.inf)
    for row, node in zip(one_way, nodes, strict=True):
        clock.check()
        row[:] = csgraph.dijkstra(network.adjacency, indices=node, limit=least)[nodes]
    return np.asarray(np.minimum(one_way, one_way.T))
