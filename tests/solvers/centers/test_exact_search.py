"""The parts of the exact search, each against something that shares no code with it."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.problems.centers import CenterSolution
from ratiolab.search.cover import CoverRelaxation
from ratiolab.search.cuts import hall_cut
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import as_matrix
from ratiolab.solvers.covers import completed, serve
from ratiolab.solvers.exact.centers.descent import Descent
from ratiolab.solvers.exact.walk import Walk


def varied(seed, size=14):
    """Any mix of demands, capacities, fixed sites and self-service."""
    rng = np.random.default_rng(seed)
    network, k = rl.generate("balanced-centers", size, seed).network, int(rng.integers(2, 6))
    demand = rng.integers(1, 9, size) if seed % 2 else np.ones(size)
    capacity = max(np.ceil(demand.sum() / k) + seed % 3, demand.max())
    capacity += rng.integers(0, 3, size) * (seed % 5 == 0)
    fixed = [0] * (seed % 7 == 0)
    return rl.BalancedCenters(
        network, k, capacity, demand=demand, fixed=fixed, self_serving=seed % 4 < 2
    )


def by_the_tree(cover):
    relaxation = CoverRelaxation(cover)
    relaxation.tree().work(until=lambda: relaxation.plan is not None)
    return completed(cover, relaxation.plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_tree_highs_and_the_local_search_each_agree_with_the_declared_model(seed):
    problem = varied(seed)
    radius, search = rl.solve(problem, "mip").objective, Descent(problem, Incumbent())
    at, below = search.cover(radius), search.cover(np.nextafter(radius, 0))
    assert by_the_tree(below) is None and ArrayModel(below).any_plan() is None
    walk = Walk(at, None, np.random.default_rng(0))
    found = next(filter(None, (walk.run(10**6) for _ in range(200))))
    for plan in (by_the_tree(at), ArrayModel(at).any_plan(), found):
        assert problem.check(CenterSolution.of(problem.places, plan.server, plan.opened)) == radius
    assert Walk(below, None, np.random.default_rng(0)).run(10**5) is None


@pytest.mark.parametrize("self_serving", [True, False])
def test_the_cuts_hold_for_exactly_the_centres_that_can_serve_everyone(self_serving):
    sets = [np.array(s) for size in range(1, 8) for s in itertools.combinations(range(7), size)]
    for seed in range(6):
        graph = nx.gnm_random_graph(7, 9 + seed, seed)
        problem = rl.BalancedCenters(graph, 7, 2 + seed % 2, self_serving=self_serving)
        cover = replace(Descent(problem, Incumbent()).cover(1), budget=7)
        points = np.full(7, 0.3), np.ones(7)
        cuts = [hall_cut(cover, crowd, x, rounding=x[0] < 1) for crowd in sets for x in points]
        rows, sides = as_matrix(cuts, 7)
        for opened in sets:
            holds = (rows @ np.isin(np.arange(7), opened) >= sides - 1e-9).all()
            assert holds == (serve(cover, opened) is not None)


@pytest.mark.slow
def test_many_points_are_solved_without_their_matrix(monkeypatch):
    monkeypatch.setattr("ratiolab.solvers.exact.centers.scale.summary.SLICE", 1_000_000)
    network = rl.Network.from_points(np.random.default_rng(0).random((6000, 2)))
    result = rl.solve(rl.BalancedCenters(network, 12, 550))
    assert (result.status, network.has_distances) == ("feasible", False)
    assert result.objective <= 1.5 * result.lower_bound
    with pytest.raises(rl.NotApplicableError, match="to compute and sort the distances"):
        rl.solve(result.problem, "select-centers-10", time_limit=0.1)


def test_polishing_reaches_the_optimum_of_germany50_and_keeps_the_guarantee(germany50):
    table = rl.compare(rl.BalancedCenters(germany50, 5, 11), "select-centers-10", polish=True)
    rough, polished = table.rows()[1:]
    assert polished["method"] == "select-centers-10+polish"
    assert rough["ratio"] > polished["ratio"] == 1
    assert rough["bound"] == polished["bound"] == 10


@pytest.mark.slow
def test_published_capacitated_radii(published):
    rows = [row for row in published("capacitated-p-center") if row["file"].startswith("p550-")]
    assert len(rows) == 7
    for row, self_serving in itertools.product(rows, [False, True]):
        network = rl.read_network(row["path"])
        result = rl.solve(
            rl.BalancedCenters(network, **network.defaults, self_serving=self_serving)
        )
        assert (result.status, result.objective) == ("optimal", row["value"])
