import itertools

import numpy as np
import pytest

import ratiolab as rl
from ratiolab.solvers.exact.centers.radius import RadiusSearch
from ratiolab.solvers.method import Answer


def optimum_by_enumeration(problem):
    n, best = problem.size, np.inf
    choices = np.array(list(itertools.product(range(problem.k), repeat=n)))
    loads = np.array([(choices == c) @ problem.demands for c in range(problem.k)])
    choices = choices[loads.max(axis=0) <= problem.capacity]
    for centers in map(np.array, itertools.combinations(range(n), problem.k)):
        own = (choices[:, centers] == np.arange(problem.k)).all(axis=1)
        servers = centers[choices[own | (not problem.self_serving)]]
        radii = problem.places.distances[np.arange(n), servers].max(axis=1)
        best = min(best, radii.min(initial=np.inf))
    return best


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_demands_are_packed_rightly_where_few_sites_are_crowded(seed):
    rng = np.random.default_rng(seed)
    points = np.r_[rng.random((3, 2)), rng.random((5, 2)) * 9]
    network = rl.Network.from_points(points, "euclidean")
    demand = np.r_[rng.integers(6, 9, 3), rng.integers(0, 3, 5)]
    problem = rl.BalancedCenters(network, 4, 11, demand=demand, self_serving=seed % 2 == 0)
    search, optimum = RadiusSearch(problem, Answer(None)), optimum_by_enumeration(problem)
    search.coverable = 0
    assert not search.probe(np.nextafter(optimum, 0)).ask_highs()
    assert search.probe(optimum).ask_highs()
    assert problem.check(search.incumbent.solution) == optimum
