import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import linear_sum_assignment

import ratiolab as rl
from ratiolab import clock, trace
from ratiolab.harness.catalogue import CATALOGUE, load
from tests.conformance.cases.delay import build, instances, optimum

improve = load(CATALOGUE["max-delay"].polish)


def best_in_order(distances, line, congestion):
    """The least largest delay among all order-preserving assignments."""
    clients, servers = (sorted(range(len(x)), key=x.__getitem__) for x in line)
    return min(
        max(
            distances[c][s] + [*congestion[s], *[math.inf] * 9][runs.count(s) - 1]
            for c, s in zip(clients, runs, strict=True)
        )
        for runs in itertools.combinations_with_replacement(servers, len(clients))
    )


@pytest.mark.parametrize(
    ("clients", "servers", "slopes", "best", "ordered"),
    [([5, 8], [3, 4], [3, 7], 8, 11), ([4, 6, 10], [1, 5], [8, 8], 17, 21)],
)
def test_theorem_3_is_false(clients, servers, slopes, best, ordered):
    distances = [[abs(x - y) for y in servers] for x in clients]
    congestion = [[slope, 2 * slope, 3 * slope] for slope in slopes]
    assert optimum(max, distances, None, congestion, None) == best
    assert best_in_order(distances, (clients, servers), congestion) == ordered
    results = rl.compare(rl.MaxDelay.on_line(clients, servers, congestion), mip=True).results
    assert results["exact"].objective == results["mip"].objective == best
    found = results["line-dp"]
    assert (found.objective, found.status, found.guarantee.bound) == (ordered, "feasible", 2)


def test_the_best_split_is_not_the_closest():
    problem = rl.MaxDelay.on_line([0, 0], [0, 0], [[11, 11], [9, 10]])
    assert rl.solve(problem, "line-dp").objective == 10


def test_an_idle_server_costs_nothing():
    problem = rl.MaxDelay.on_line([0], [0, 1], [lambda load: 1, lambda load: 100])
    assert {result.objective for result in rl.compare(problem, mip=True).results.values()} == {1}


@pytest.mark.slow
@given(instances().filter(lambda given: given["line"]))
def test_the_line_program_finds_the_best_order_preserving_assignment(given):
    expected = best_in_order(given["distances"], given["line"], given["congestion"])
    assume(expected < math.inf)
    problem = rl.MaxDelay.on_line(*given["line"], given["congestion"])
    assert rl.solve(problem, "line-dp").objective == expected


@pytest.mark.slow
@given(instances())
def test_bflow_minimises_the_larger_part_and_local_search_never_harms(given):
    assume((best := optimum(max, **given)) < math.inf)
    problem = build(rl.MaxDelay, **given)
    with trace.recording() as steps:
        result = rl.solve(problem, "bflow")
    parts = result.solution.to_frame()[["distance", "congestion"]].to_numpy().max()
    assert parts == min(step["threshold"] for step in steps if step["feasible"])
    for choice in itertools.product(range(len(problem.servers)), repeat=problem.size):
        used = [
            (problem.distances[c, s], problem.congestion[s, choice.count(s)])
            for c, s in enumerate(choice)
        ]
        assert max(map(max, used)) >= parts
    assert best <= problem.check(improve(problem, result.solution)) <= result.objective


def test_local_search_improves_and_keeps_to_the_clock():
    problem = rl.generate("max-delay", 80, seed=3)
    start = rl.solve(problem, "bflow")
    assert problem.check(improve(problem, start.solution)) < 0.95 * start.objective
    with clock.running(0):
        assert improve(problem, start.solution) is start.solution


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_exact_search_agrees_with_the_model_beyond_enumeration(seed):
    problem = rl.generate("max-delay", 16, seed)
    assert rl.solve(problem).objective == pytest.approx(rl.solve(problem, "mip").objective)


@pytest.mark.parametrize("seed", range(12))
def test_the_matching_equals_the_papers_with_every_copy_built(seed):
    rng = np.random.default_rng(seed)
    n, k = 120, rng.integers(2, 12)
    distances = rng.integers(0, [4, 1000][seed % 2], (n, k)).astype(float)
    distances[:, 1:][rng.random((n, k - 1)) < 0.3] = np.inf
    slopes, loads = rng.uniform(0, 9, k), np.arange(1, n + 1)
    copies = distances[:, :, None] + slopes[:, None] * (loads**2 - (loads - 1) ** 2)
    copies = copies.reshape(n, -1)
    problem = rl.MeanDelay(distances, [f"linear:{slope}" for slope in slopes])
    expected = copies[linear_sum_assignment(copies)].mean()
    assert rl.solve(problem, "matching").objective == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
def test_the_two_optimal_methods_agree_on_a_long_line():
    problem = rl.generate("mean-delay", 5000, k=6, kind="line")
    by_line, matched = (rl.solve(problem, method).objective for method in ("line-dp", "matching"))
    assert by_line == pytest.approx(matched, rel=1e-12)


def test_matching_declines_where_convexity_fails():
    problem = rl.MeanDelay(np.ones((4, 2)), ["linear:9", [1, 1, 6, 6]])
    with pytest.raises(rl.NotApplicableError, match="load 3 of server 1"):
        rl.solve(problem, "matching")
    assert (rl.solve(problem).status, rl.solve(problem).objective) == ("optimal", 7)


def test_rounding_is_not_taken_for_concavity():
    problem = rl.MeanDelay(np.ones((3000, 1)), lambda load: load * 0.1 / load)
    assert rl.solve(problem, "matching").objective == pytest.approx(1.1)


@pytest.mark.parametrize("kind", [rl.MaxDelay, rl.MeanDelay])
def test_huge_figures_are_declined_by_the_model_and_harmless_to_exact(kind):
    distances, congestion = [[1, 1e30], [2, 3], [1e30, 1], [2, 2]], [[1, 1, 4, 4], [1, 2, 2, 1e40]]
    with pytest.raises(rl.NotApplicableError, match="too far apart"):
        rl.solve(kind(distances, congestion), "mip")
    result = rl.solve(kind(distances, congestion))
    expected = optimum(max if kind is rl.MaxDelay else np.mean, distances, None, congestion, None)
    assert (result.status, result.objective) == ("optimal", expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "optima"), [("exact-cover", [1, 1.98]), ("metric-exact-cover", [3, 5])]
)
def test_the_reductions_have_the_papers_gap(kind, optima, seed):
    problems = [rl.generate("max-delay", 28, seed, kind=kind, solvable=s) for s in (True, False)]
    assert [rl.solve(problem).objective for problem in problems] == pytest.approx(optima)


def test_the_metric_reduction_is_a_metric():
    d = rl.generate("max-delay", 28, kind="metric-exact-cover").distances
    graph = nx.Graph([(c, -1 - s, {"weight": d[c, s]}) for c, s in np.ndindex(d.shape)])
    shortest = dict(nx.all_pairs_dijkstra_path_length(graph))
    assert all(shortest[c][-1 - s] == d[c, s] for c, s in np.ndindex(d.shape))


def test_recording_steps_changes_nothing():
    problem = rl.generate("mean-delay", 30, kind="line")
    with trace.recording() as steps:
        recorded = [rl.solve(problem, method).objective for method in ("matching", "line-dp")]
    assert recorded == pytest.approx([rl.solve(problem).objective] * 2)
    assert [step["client"] for step in steps if step["step"] == "match"] == list(range(30))
    assert sorted(c for step in steps for c in step.get("clients", [])) == list(range(30))
