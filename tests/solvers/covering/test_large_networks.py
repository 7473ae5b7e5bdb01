"""The ways for many nodes, forced onto small networks and held against the usual ones."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab import clock
from ratiolab.kernels.spatial import neighbours
from ratiolab.problems.centers.places import Places
from ratiolab.problems.paths import closest_two
from ratiolab.search.presolve import for_coverage
from ratiolab.solvers.covers import cover_of
from ratiolab.solvers.exact.covering import dispersion
from ratiolab.solvers.exact.median.search import relaxation_of
from ratiolab.solvers.median.costs import Paths, Table
from ratiolab.solvers.rules import constraints_of


def roads(seed, n=14):
    """Some have one-way links, links of no length, or several parts."""
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(n, (2 + seed % 2) * n - 8, seed=seed, directed=bool(seed % 2))
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.integers(9) / rng.choice([1, 1, 10])
    return graph, rng


def median(seed):
    graph, rng = roads(seed)
    sites = [None, range(9)][seed % 3 == 0]
    return rl.PMedian(graph, 4, demand=rng.integers(seed % 4 > 1, 4, 14), sites=sites)


def optimum(problem):
    """By enumeration; infinite if there is no plan."""
    far = problem.places.distances
    nearest = (far[:, x].min(axis=1) for x in itertools.combinations(range(far.shape[1]), 4))
    return min((problem.demands @ x for x in nearest if x.max() < math.inf), default=math.inf)


@pytest.mark.parametrize("seed", range(12))
def test_paths_list_what_the_table_does(seed):
    problem, rng = median(seed), np.random.default_rng(seed)
    paths, table = Paths(problem), Table(problem)
    opened, order = rng.permutation(table.m)[:3], rng.permutation(table.m)
    assert np.allclose(paths.nearest(opened)[1:], table.nearest(opened)[1:])
    reach = rng.uniform(0, 25, table.n)
    lists = paths.listed(reach, order, 10**6)[0]
    for site, row in enumerate(table.table):
        own = slice(lists.begin[site], lists.end[site])
        assert np.allclose(lists.cost[own], row[lists.client[own]])
        weighty = {i for i in lists.client[own] if problem.demands[i]}
        assert weighty == set(np.flatnonzero((row <= reach) & (problem.demands > 0)))


@pytest.mark.parametrize("seed", range(24))
def test_p_median_without_all_pairs(seed, monkeypatch, tmp_path):
    best = optimum(median(seed))
    monkeypatch.setattr(Places, "dense", False)
    if best == math.inf:
        with pytest.raises(rl.InfeasibleError):
            rl.solve(median(seed))
        return
    result = rl.solve(median(seed), time_limit=60, proof=tmp_path / "proof.json")
    assert result.status == "optimal" and result.objective == pytest.approx(best)
    assert rl.verify(tmp_path / "proof.json").lower == pytest.approx(best)


@pytest.mark.parametrize("k", [1, 3])
def test_the_cheap_bound_holds_beside_clients_without_demand(k, monkeypatch):
    """Those of them who reach only one centre once got a multiplier, and were in no list."""
    graph = nx.disjoint_union_all([nx.grid_2d_graph(9, 9), *[nx.path_graph(9)] * (k > 1)])
    demand = np.isin(range(len(graph)), np.random.default_rng(k).permutation(81)[:6]) * 1
    best = rl.solve(rl.PMedian(graph, k, demand=demand)).objective
    monkeypatch.setattr(Places, "dense", False)
    relaxation = relaxation_of(rl.PMedian(graph, k, demand=demand))
    relaxation.heuristics.offer(np.array([0, 80, len(graph) - 2])[:k])
    relaxation.bound_cheaply(60)
    assert 0 < relaxation.incumbent.bound <= best


def test_p_median_without_a_tree_has_a_plan_and_a_bound(monkeypatch):
    problem = rl.generate("p-median", 300)
    best = rl.solve(problem).objective
    monkeypatch.setattr(Places, "dense", False)
    monkeypatch.setattr("ratiolab.solvers.exact.median.relaxation.MOST_ENTRIES", 10)
    result = rl.solve(problem, threads=1)
    assert 0.3 * best < result.lower_bound <= best <= result.objective < 1.05 * best
    assert "at this size" in result.note


@pytest.mark.parametrize("seed", range(20))
def test_the_closest_two(seed):
    graph, rng = roads(seed)
    network, nodes = rl.Network.from_graph(graph), rng.permutation(14)[: rng.integers(2, 6)]
    among = network.distances[np.ix_(nodes, nodes)] + np.diag(np.full(len(nodes), np.inf))
    one, other = closest_two(network.adjacency, nodes)
    assert min(among[one, other], among[other, one]) == pytest.approx(among.min())


@pytest.mark.parametrize(
    "rules", [[], [rl.AtMost(0, range(40))], [rl.AtLeast(5, range(40)), rl.Apart(1)]]
)
def test_dispersion_is_searched_without_all_distances(rules, monkeypatch):
    network = rl.generate("p-dispersion", 150).network
    problem = rl.Dispersion(network, 12, fixed=[149], rules=rules)
    best, greedy = rl.solve(problem), rl.solve(rl.Dispersion(network, 12, fixed=[149]), "greedy")
    monkeypatch.setattr(dispersion, "MAX_SITES", 10)
    result = rl.solve(problem)
    assert (
        0.9 * best.objective < result.objective <= best.objective <= result.upper_bound < math.inf
    )
    assert rules or result.objective > greedy.objective


@pytest.mark.parametrize("seed", range(10))
def test_presolve_keeps_what_any_sites_cover(seed):
    graph, rng = roads(seed, 30)
    cover = cover_of(rl.MaximalCovering(graph, 3, 5, demand=rng.integers(4, size=30), fixed=[0]))
    reduced, stand_in, sites = for_coverage(cover)
    assert len(sites) < 30 and len(reduced.demand) < 30 and sites[reduced.fixed].tolist() == [0]

    def covered(own, opened):
        return own.demand @ (own.near[:, opened].sum(axis=1) > 0)

    for opened in rng.integers(30, size=(30, 3)):
        kept = stand_in[opened]
        assert covered(cover, opened) <= covered(reduced, kept) == covered(cover, sites[kept])


@pytest.mark.parametrize(
    "make",
    [
        lambda points: rl.MaximalCovering(points, 5, 0.2),
        lambda points: rl.MaximalCovering(points, 5, 0.2, 100),
        lambda points: rl.DominatingSet(points, 0.15),
    ],
)
def test_too_many_pairs_still_give_a_plan(make, monkeypatch):
    problem = make(rl.Network.from_points(np.random.default_rng(0).random((1_200, 2))))
    monkeypatch.setattr(neighbours, "_BLOCK", 2_000)
    monkeypatch.setattr(neighbours, "MAX_PAIRS", 30_000)
    result = rl.solve(problem, threads=1)
    assert (
        "pairs of nodes are within the radius, so only" in result.note or result.status == "optimal"
    )
    monkeypatch.undo()
    greedy = rl.solve(problem, "greedy").objective
    assert result.lower_bound <= greedy <= result.upper_bound or result.objective < greedy
    assert 0.6 < result.objective / greedy < 1.6


def test_listing_the_pairs_looks_at_the_clock(monkeypatch):
    places = Places(rl.Network.from_points(np.random.default_rng(0).random((1_200, 2))))
    monkeypatch.setattr(neighbours, "_BLOCK", 2_000)
    with clock.running(0), pytest.raises(clock.OutOfTime):
        neighbours.pairs_within(places, 0.2)


@pytest.mark.parametrize("name", ["p-median", "weighted-centers"])
def test_a_sample_of_the_sites_gives_a_plan_but_no_bound(name, monkeypatch):
    problem = rl.generate(name, 400, capacity=200)
    for module in "median.search", "centers.radius":
        monkeypatch.setattr(f"ratiolab.solvers.exact.{module}.is_too_large", lambda *_: True)
    result = rl.solve(problem, time_limit=0.3)
    assert (result.status, result.lower_bound) == ("feasible", 0) and "of the sites" in result.note


@pytest.mark.parametrize("rule", [rl.Requires(3, 4), rl.AtLeast(2, [3, 4, 5])])
def test_a_sample_has_the_sites_that_rules_ask_for(rule, monkeypatch):
    monkeypatch.setattr("ratiolab.solvers.exact.median.search.is_too_large", lambda *_: True)
    problem = rl.PMedian(nx.cycle_graph(1_000), 5, 400, rules=[rule])
    assert rl.solve(problem, time_limit=0.05).status == "feasible"


def test_the_distances_for_apart_look_at_the_clock():
    problem = rl.PMedian(nx.path_graph(2_500), 2, rules=[rl.Apart(3)])
    with clock.running(0), pytest.raises(clock.OutOfTime):
        constraints_of(problem)


def test_a_capacitated_cover_has_a_plan_at_once():
    network, demand = rl.generate("dominating-set", 200).network, 1 + np.arange(200) % 5
    assert rl.solve(rl.DominatingSet(network, 25, 20, demand=demand), time_limit=0).objective < 70
