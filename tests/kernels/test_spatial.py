"""No search is misled by what an earlier one left in the arrays that they share."""

import numpy as np
import pytest
from scipy.sparse import csgraph

from ratiolab.kernels.spatial.envelope import envelope, integral_from_below
from ratiolab.kernels.spatial.lists import two_least
from ratiolab.kernels.spatial.nearby import first_fit, knapsacks
from ratiolab.kernels.spatial.space import Space
from ratiolab.problems.network import Network
from tests.kernels.snapshots import lists, same


@pytest.fixture(params=["points", "links"])
def space_and_distances(request):
    rng = np.random.default_rng(0)
    if request.param == "points":
        points = rng.random((80, 2))
        return Space(Network.from_points(points)), np.linalg.norm(points[:, None] - points, axis=2)
    tails = np.tile(np.arange(80), 2)
    heads = (tails + np.r_[np.ones(80, int), rng.integers(2, 40, 80)]) % 80
    network = Network.from_edges(tails, heads, rng.uniform(0.01, 0.3, 160))
    return Space(network), csgraph.floyd_warshall(network.adjacency)


def test_one_search_after_another(space_and_distances):
    (space, distances), rng = space_and_distances, np.random.default_rng(1)
    for source, radius in zip(rng.integers(80, size=60), rng.uniform(0, 0.7, 60), strict=True):
        nodes, found = space.ball(source, radius)
        within = distances[source] <= radius
        assert sorted(nodes) == list(np.flatnonzero(within))
        assert same(found, distances[source, nodes])
        every = space.distances(np.arange(80), source, radius)
        assert same(every[within], distances[source, within]) and (every[~within] > radius).all()


def test_totals_by_group_and_nearest_leaders(space_and_distances):
    (space, distances), rng = space_and_distances, np.random.default_rng(2)
    group, weight = rng.integers(-1, 6, 80), rng.uniform(1, 2, 80)
    table, far = space.table(np.arange(80), np.arange(81), 0.3, group, weight)
    counted = (distances <= 0.3)[:, None] & (group == np.arange(6)[:, None])
    farthest = (counted * distances[:, None]).max(axis=2)
    assert same(table.toarray(), counted @ weight)
    assert same(far, farthest[np.arange(80).repeat(np.diff(table.indptr)), table.indices])
    leaders = []
    for node in range(80):
        leaders += [node] * bool((distances[node, leaders] > 0.3).all())
    expected = np.take(leaders, distances[leaders].argmin(axis=0))
    assert (space.leaders(np.arange(80), 0.3) == expected).all()


def test_room_in_first_fit_and_the_knapsacks():
    rng = np.random.default_rng(3)
    demands = rng.uniform(0, 3, 30)
    taken = first_fit(demands, 20.0)
    assert list(taken) == [demands[:i] @ taken[:i] + demands[i] <= 20 for i in range(30)]
    amounts, capacity = rng.integers(0, 4, (12, 5)).astype(float), rng.uniform(3, 20, 5)
    multipliers, opened = np.sort(rng.random(12))[::-1].copy(), rng.random(5)
    flow = np.diff(amounts.cumsum(axis=0).clip(max=capacity), axis=0, prepend=0)
    arguments = amounts[amounts > 0], capacity, multipliers, opened
    profit, served = knapsacks(*lists(amounts > 0), *arguments)
    assert same(profit, multipliers @ flow) and same(served, flow @ opened)


def test_two_least():
    table, rows = np.random.default_rng(4).random((9, 30)), np.array([7, 2, 5, 0, 3])
    which, *least = two_least(table, rows)
    assert (which == rows[table[rows].argmin(axis=0)]).all()
    assert same(least, np.sort(table[rows], axis=0)[:2])


def test_the_envelopes_shortlists_lose_no_site():
    rng = np.random.default_rng(5)
    sites, weights = rng.random((12, 2)), rng.uniform(0, 0.1, 12)
    triangles = np.linspace(0, 1, 100)[:, None, None] + rng.uniform(-0.05, 0.05, (100, 3, 2))
    sizes = abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])) / 2
    shares = rng.dirichlet(np.ones(3), 2000)
    corners = np.linalg.norm(triangles[:, :, None] - sites, axis=3) - weights
    sampled = shares @ corners  # triangles × points × sites
    areas, integral, _ = envelope(triangles, sites, weights)
    expected = sizes @ (sampled.argmin(axis=2)[:, :, None] == np.arange(12)).mean(axis=1)
    assert areas == pytest.approx(expected, abs=0.003 * sizes.sum())
    assert integral == pytest.approx(sizes @ sampled.min(axis=2).mean(axis=1), rel=0.01)
    exact = np.linalg.norm((shares @ triangles)[:, :, None] - sites, axis=3) - weights
    below = integral_from_below(triangles, sites, weights, 8)
    assert below == pytest.approx(sizes @ exact.min(axis=2).mean(axis=1), rel=0.01)
