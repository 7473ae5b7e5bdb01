import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.basics.points import Points
from ratiolab.kernels.spatial.space import Space
from ratiolab.problems.centers.places import Places
from ratiolab.search.incumbent import Incumbent, ProofRequest
from ratiolab.solvers.exact.centers import large
from ratiolab.solvers.exact.centers.descent import first_fit_solution
from ratiolab.solvers.exact.centers.scale import summary
from ratiolab.solvers.exact.centers.scale.bound import LagrangianBound

KINDS = ["plane", "ties", "sphere", "whole", "links", "one-way", "parts"]


@pytest.fixture(autouse=True)
def short_walks(monkeypatch):
    monkeypatch.setattr(summary, "SLICE", 20_000)


def network_of(kind, n, rng):
    if kind in ("plane", "ties"):
        points = rng.normal(size=(n, 2)) ** 3 if kind == "plane" else rng.integers(0, 4, (n, 2))
        return rl.Network.from_points(points, "euclidean")
    if kind == "sphere":
        return rl.Network.from_points(rng.uniform(-1, 1, (n, 2)) * (180, 90), "great-circle")
    if kind == "whole":
        rounding = rng.choice(["down", "nearest", None])
        points = Points(rng.random((n, 2)) * 9, whole=rounding is None, rounding=rounding)
        return rl.Network(range(n), points)
    if kind == "parts":
        parts = nx.disjoint_union(nx.path_graph(n // 2), nx.star_graph(n - n // 2 - 1))
        return rl.Network.from_graph(parts)
    tails = np.r_[np.arange(n), rng.integers(0, n, n)]
    heads = np.r_[np.roll(np.arange(n), 1), rng.integers(0, n, n)]
    lengths = rng.integers(0, 9, 2 * n) * rng.choice([1, 0.37])
    return rl.Network.from_edges(tails, heads, lengths, directed=kind == "one-way")


def instance(seed, n=18, k=4):
    rng = np.random.default_rng(seed)
    network = network_of(KINDS[seed % len(KINDS)], n, rng)
    demand = rng.integers(0, 5, n) * rng.choice([1, 0.3]) if rng.random() < 0.5 else None
    sites = np.arange(0, n, 2 if rng.random() < 0.4 else 1)
    mean = (n if demand is None else demand.sum()) / k
    capacities = [np.ceil(1.4 * mean), np.ceil(mean * rng.uniform(1.2, 2, len(sites))), None]
    return rl.BalancedCenters(
        network,
        k,
        capacities[rng.choice(3, p=[0.5, 0.35, 0.15])],
        sites=sorted(network.labels[sites], key=network.labels.get_loc),
        fixed=[network.labels[2]] if rng.random() < 0.3 else None,
        demand=demand,
        self_serving=bool(rng.random() < 0.6),
        outliers=int(rng.choice([0, 0, 2])),
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(28))
def test_the_answer_brackets_the_optimum_of_every_variant(seed):
    rough, optimum = rl.solve(instance(seed), large.large_scale), rl.solve(instance(seed)).objective
    assert rough.lower_bound <= optimum * (1 + 1e-9)
    assert optimum <= rough.objective * (1 + 1e-9) <= 2 * optimum + 1e-9


@pytest.mark.parametrize("seed", range(14))
def test_the_multipliers_refute_their_radius_site_by_site(seed):
    problem = instance(seed, n=300, k=5)
    bound = LagrangianBound(problem, Space(problem.network), Incumbent(proof=ProofRequest()))
    bound.lift(problem.places.radii[-1], finest=10)
    prices, demands = bound.incumbent.proof.certificate.args[0][:-1], problem.demands

    def earned(near, room):
        total = prices[near & (demands == 0)].sum()
        for client in sorted(np.flatnonzero(near * demands), key=lambda i: -prices[i] / demands[i]):
            share = min(1, room / demands[client])
            total, room = total + share * prices[client], max(room - share * demands[client], 0)
        return total

    near = problem.places.distances < bound.value
    earnings = np.array([earned(*site) for site in zip(near.T, problem.capacities, strict=True)])
    free = np.sort(np.delete(earnings, problem.fixed))[::-1][: problem.k - len(problem.fixed)]
    outside = earned(np.ones(300, dtype=bool), problem.outliers) if problem.outliers else 0
    assert free.sum() + earnings[problem.fixed].sum() + outside < prices.sum()


@pytest.mark.parametrize("kind", KINDS)
def test_searches_miss_no_node(kind):
    rng = np.random.default_rng(1)
    network = network_of(kind, 400, rng)
    space, distances = Space(network), network.distances
    radius = np.quantile(network.radii, 0.2) * (1 + 1e-6)
    for searched, matrix in ((space, distances), (space.outwards, distances.T)):
        nodes, found = searched.ball(7, radius)
        assert sorted(nodes) == np.flatnonzero(matrix[:, 7] <= radius).tolist()
        assert found == pytest.approx(matrix[nodes, 7])
    sources = rng.permutation(400)[:30]
    table, _ = space.table(sources, np.arange(0, 31, 3), radius, np.arange(400), np.ones(400))
    assert (
        table.toarray() >= (distances.T[sources] <= radius).reshape(10, 3, 400).any(axis=1)
    ).all()


def test_the_bound_counts_capacity():
    # A crowd takes all centres but one, which must then serve three hamlets that lie far apart.
    points = np.r_[np.random.default_rng(0).random((90, 2)), [[100, 0], [-100, 0], [0, 100]]]
    problem = rl.BalancedCenters(rl.Network.from_points(points, "euclidean"), 10, 10)
    assert rl.solve(problem, large.large_scale).lower_bound > 90
    (bound := LagrangianBound(problem, Space(problem.network), Incumbent())).lift(200)
    assert 90 <= bound.value <= 101


@pytest.mark.parametrize("seed", range(7))
def test_there_is_a_solution_at_once_and_no_matrix(seed):
    problem = instance(seed, n=6000, k=12)
    result = rl.solve(problem, large.large_scale, time_limit=0)
    assert (result.status in ("feasible", "optimal"), problem.network.has_distances) == (
        True,
        False,
    )


def test_demands_in_a_table_get_a_first_solution_without_a_search():
    rng = np.random.default_rng(0)
    demand = rng.integers(1, 100, 500)
    table, capacity = rng.random((500, 300)), 1.05 * demand.sum() / 100
    problem = rl.BalancedCenters(table, 100, capacity, sites=range(300), demand=demand)
    assert problem.check(first_fit_solution(problem)) < 1
    assert rl.solve(problem, time_limit=0).status == "feasible"


@pytest.mark.parametrize(
    ("variant", "most_pairs"),
    [
        ({}, 10**9),
        ({}, 0),
        ({"fixed": [3], "outliers": 5, "demand": 1 + np.arange(150) % 2}, 10**9),
    ],
)
def test_the_bound_at_scale_becomes_a_proof(variant, most_pairs, monkeypatch, tmp_path):
    monkeypatch.setattr(Places, "dense", False)
    monkeypatch.setattr("ratiolab.solvers.exact.centers.scale.bound._MOST_CHECKED", most_pairs)
    network = rl.Network.from_points(np.random.default_rng(0).random((150, 2)))
    problem = rl.BalancedCenters(network, 5, 48 if variant else 32, **variant)
    result = rl.solve(problem, proof=tmp_path / "proof.json")
    interval = rl.verify(tmp_path / "proof.json")
    assert (
        0.6 * result.objective < interval.lower <= interval.upper == pytest.approx(result.objective)
    )
