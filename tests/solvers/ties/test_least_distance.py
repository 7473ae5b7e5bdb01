"""The assignment that `exact` returns, and `then="mean"`, against enumeration and SciPy."""

import signal
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment, linprog

import ratiolab as rl
from ratiolab import clock
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.problems.centers import CenterSolution
from ratiolab.solvers.exact.ties import CUT_SHORT, centers, delay
from tests.conformance.suite import all_cases
from tests.oracles import infeasible_if

CASES = all_cases()


def points(n, seed):
    return rl.Network.from_points(np.random.default_rng(seed).random((n, 2)) * 100)


def total(problem, solution):
    distances = problem.places.distances[solution.clients, solution.servers]
    return problem.demands[solution.clients] @ distances


def radius(result):
    return getattr(result.problem, "radius", result.objective)


def by_scipy(result):
    """(served, total), by matching the clients to a seat for each unit of capacity."""
    problem, opened = result.problem, result.solution.opened
    housed = problem.own[opened] >= 0
    seats = opened.repeat(np.minimum(problem.capacities[opened], problem.size).astype(int) - housed)
    table = np.delete(problem.places.distances, problem.own[opened][housed], axis=0)[:, seats]
    costs = np.where(table <= radius(result), table, 1e7)
    chosen = costs[linear_sum_assignment(costs)]
    return (chosen < 1e7).sum() + housed.sum(), chosen[chosen < 1e7].sum()


UNIT = {
    "balanced": lambda net: rl.BalancedCenters(net, 4, 11),
    "unlimited": lambda net: rl.BalancedCenters(net, 4),
    "sites": lambda net: rl.BalancedCenters(
        net, 4, 10, sites=range(0, 40, 3), fixed=[3], self_serving=False
    ),
    "outliers": lambda net: rl.BalancedCenters(net, 3, 13, outliers=5),
    "weighted": lambda net: rl.WeightedCenters(net, 1 + np.arange(40) % 3, 5, 11),
    "assignment": lambda net: rl.CenterAssignment(net, range(5), [4, 6, 8, 10, 12]),
    "dominating": lambda net: rl.DominatingSet(net, 45, 9),
    "maximal": lambda net: rl.MaximalCovering(net, 3, 35, 9),
    "maximal without capacity": lambda net: rl.MaximalCovering(net, 3, 30),
}


@pytest.mark.parametrize("kind", UNIT)
def test_unit_demands_match_an_assignment_solver(kind):
    for seed in range(3):
        result = rl.solve(problem := UNIT[kind](points(40, seed)))
        found = len(result.solution.clients), total(problem, result.solution)
        assert found == pytest.approx(by_scipy(result))
        assert (result.status, result.note) == ("optimal", "")


@pytest.mark.slow
@pytest.mark.parametrize("links", [False, True])
def test_no_matrix_is_needed(links, monkeypatch):
    monkeypatch.setattr("ratiolab.kernels.spatial.neighbours._BLOCK", 100)
    network = nx.grid_2d_graph(30, 35) if links else points(1050, 0)
    problem = rl.BalancedCenters(network, 7, 150)
    solution = CenterSolution.of(problem.places, 148 * (np.arange(1050) % 7))  # dealt like cards
    before = problem.check(solution)
    found = centers.shortest(problem, solution, 0).solution
    assert not problem.network.has_distances
    assert problem.check(found) <= before
    result = SimpleNamespace(problem=problem, solution=found, objective=before + 1e-9)
    assert total(problem, found) == pytest.approx(by_scipy(result)[1])


def test_copies_match_a_linear_program():
    for seed in range(4):
        result = rl.solve(problem := rl.CenterAssignment(points(30, seed), range(5), 12, copies=2))
        table = problem.places.distances[5:]
        rows = np.kron(np.ones(25), np.eye(5)), [11] * 5, np.kron(np.eye(25), np.ones(5)), [2] * 25
        ranges = [(0, 1 * near) for near in (table <= result.objective).flat]
        least = linprog(table.ravel(), *rows, bounds=ranges).fun
        assert total(problem, result.solution) == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.parametrize("outliers", [0, 25])
@pytest.mark.parametrize("seed", range(3))
def test_with_demands_no_move_or_swap_improves_it(seed, outliers):
    demand = np.random.default_rng(seed).integers(0, 12, 40) * (0.7 if seed == 2 else 1)
    capacity = demand.sum() // 3.7
    problem = rl.BalancedCenters(points(40, seed), 4, capacity, demand=demand, outliers=outliers)
    result = rl.solve(problem, time_limit=1)
    solution, server = result.solution, np.full(40, -1)
    server[solution.clients] = solution.servers
    least, served = total(problem, solution), demand[server >= 0].sum()
    unchanged = CenterSolution.of(problem.places, server, solution.opened)
    assert problem.check(unchanged) == result.objective
    changes = [{i: s} for i in range(40) for s in solution.opened]
    changes += [{i: server[j], j: server[i]} for i, j in combinations(range(40), 2)]
    for change in changes:
        other = server.copy()
        other[list(change)] = list(change.values())
        other = CenterSolution.of(problem.places, other, solution.opened)
        if total(problem, other) < least - 1e-9 and demand[other.clients].sum() >= served:
            with suppress(rl.InvalidSolutionError):
                assert problem.check(other) > result.objective


@pytest.mark.parametrize("kind", [rl.BalancedCenters, rl.PMedian])
def test_clients_without_demand_go_to_their_nearest_centre(kind):
    demand = np.arange(30) % 3 * 1.0
    solution = rl.solve(problem := kind(points(30, 1), 3, 11, demand=demand)).solution
    nearest = problem.places.distances[:, solution.opened].min(axis=1)
    assert solution.distances[demand == 0] == pytest.approx(nearest[demand == 0])


def test_max_delay_matches_enumeration():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        table = rng.integers(0, 9, (6, 3)) * rng.choice([1, 0.1])
        table[rng.integers(6), rng.integers(3)] = np.inf
        problem = rl.MaxDelay(table, [f"linear:{x}" for x in rng.random(3)], capacity=4)
        every = np.array(list(product(range(3), repeat=6)))
        far, load = table[np.arange(6), every], (every[:, None] == every[..., None]).sum(axis=1)
        delays = (far + problem.congestion[every, load]).max(axis=1)
        result = rl.solve(problem, then="mean" if seed % 2 else None)
        assert result.objective == delays.min()
        least = far.sum(axis=1)[delays == delays.min()].min()
        assert result.solution.to_frame()["distance"].sum() == pytest.approx(least)
        assert ("proved least" in result.note) == seed % 2


def test_max_delay_is_optimal_for_its_loads_without_the_tree(monkeypatch):
    monkeypatch.setattr(delay, "_FREE_WORK", 0)
    problem = rl.generate("max-delay", 60, 1)
    start = rl.solve(problem, "bflow")
    solution = delay.shortest(problem, start.solution, 0).solution
    seats, table = np.sort(solution.server), problem.distances
    late = table + problem.congestion[np.arange(table.shape[1]), solution.loads] > start.objective
    costs = np.where(late, np.inf, table)[:, seats]
    assert problem.check(solution) <= start.objective
    least = costs[linear_sum_assignment(costs)].sum()
    assert solution.to_frame()["distance"].sum() == pytest.approx(least)


def small_problem(seed):
    """The class and arguments of five clients and four sites, with ties, gaps and zero demands."""
    rng = np.random.default_rng(seed)
    table = rng.integers(1, 7, (5, 5)) * (1.0 - np.eye(5))
    table[0, 1] = np.inf
    sites = rng.permutation(5)[:4].tolist()
    given = {"network": pd.DataFrame(table[:, sites], columns=sites), "sites": sites}
    given = given if rng.random() < 0.5 else given | {"network": table}
    demand = rng.integers(0, 5, 5) if rng.random() < 0.7 else None
    most = 3 if demand is None else 4 + demand.sum() // 3
    given |= {"demand": demand, "capacity": int(most) if rng.random() < 0.7 else None}
    given |= {"fixed": sites[:1]} if rng.random() < 0.3 else {}
    if seed % 6 == 5:
        return rl.MaximalCovering, given | {"k": 2, "radius": 3}
    given["self_serving"] = bool(rng.random() < 0.6)
    if seed % 6 < 2:
        return rl.BalancedCenters, given | {"k": 2, "outliers": 2 * (seed % 6)}
    if seed % 6 == 2:
        weights = dict(zip(sites, [1, 2, 1, 2], strict=True))
        return rl.WeightedCenters, given | {"weights": weights, "budget": 3}
    return rl.DominatingSet, given | {"radius": 5, "copies": seed % 6 - 2}


def plans(problem):
    """Each valid solution's (objective, demand left out, total), the best being least."""
    copies, table, demand = getattr(problem, "copies", 1), problem.places.distances, problem.demands
    partial, reach = problem.outliers or not problem.serves_all, getattr(problem, "radius", 1e9)
    for mask in product([False, True], repeat=4):
        opened = np.flatnonzero(mask)
        weight = getattr(problem, "weights", np.ones(4))[opened].sum()
        if weight > getattr(problem, "budget", getattr(problem, "k", 4)):
            continue
        options = [
            [(s,) for s in opened if problem.own[s] == i]
            or [*combinations(opened[table[i, opened] <= reach], copies), *[()] * bool(partial)]
            for i in range(5)
        ]
        for choice in product(*options) if set(problem.fixed) <= set(opened) else ():
            pairs = [(i, s) for i, own in enumerate(choice) for s in own]
            left = sum(demand[i] for i, own in enumerate(choice) if not own)
            loads = [sum(demand[i] for i, s in pairs if s == t) for t in range(4)]
            if (loads > problem.capacities).any() or 0 < problem.outliers < left:
                continue
            first = {"dominating-set": len(opened), "maximal-covering": left}
            furthest = max((table[pair] for pair in pairs), default=0)
            yield (
                first.get(problem.name, furthest),
                left,
                sum(demand[i] * table[i, s] for i, s in pairs),
            )


@pytest.mark.parametrize("seed", range(48))
def test_then_mean_matches_enumeration(seed):
    for other in range(seed, 6000, 600):  # the first of its kind that is feasible
        kind, arguments = small_problem(other)
        optimum = CASES[kind.name].optimum(**arguments)
        with infeasible_if(optimum == np.inf):
            plain = rl.solve(problem := kind(**arguments))
        if optimum < np.inf:
            break
    assert plain.objective == optimum
    result = rl.solve(problem, then="mean")
    assert (result.objective, result.status) == (plain.objective, "optimal")
    left = problem.demands[result.solution.unserved].sum()
    assert (left, total(problem, result.solution)) == pytest.approx(min(plans(problem))[1:])
    assert "proved least" in result.note
    assert "not proved" not in result.note


def test_then_mean_without_time_keeps_the_solution_and_claims_nothing():
    problem = rl.BalancedCenters(points(60, 0), 4, 16)
    result = rl.solve(problem, then="mean", time_limit=0)
    assert result.solution is not None
    assert "not proved least" in result.note


def test_a_step_without_time_says_so_and_keeps_the_solution():
    problem = rl.CenterAssignment(points(40, 0), range(4), 10)
    start = rl.solve(problem, "assign").solution
    with clock.running(0):
        answer = centers.shortest(problem, start, 0)
    assert (answer.solution, answer.note) == (start, CUT_SHORT)


def test_ctrl_c_during_the_second_objective_keeps_the_first():
    def press(text):
        if "second objective" in text:
            signal.raise_signal(signal.SIGINT)

    problem = rl.BalancedCenters(points(40, 0), 4, 11)
    result = rl.solve(problem, then="mean", progress=press)
    assert (result.interrupted, result.status) == (True, "optimal")
    assert "not proved least" in result.note


def test_compare_and_proofs_have_it_and_approximations_do_not(tmp_path):
    problem = rl.CenterAssignment(points(30, 2), range(4), 8)
    results = rl.compare(problem).results
    proved = rl.solve(problem, then="mean", proof=tmp_path / "proof.json")
    least = by_scipy(proved)[1]
    assert total(problem, results["exact"].solution) == pytest.approx(least)
    assert total(problem, results["assign"].solution) > least + 1
    assert rl.verify(tmp_path / "proof.json").upper == pytest.approx(proved.objective)


def test_hunts_do_without_it(monkeypatch):
    monkeypatch.setattr(centers, "shortest", lambda *_: pytest.fail("a hunt broke ties"))
    assert rl.hunt("balanced-centers", "hochbaum-shmoys", instances=10).ratio >= 1


def test_then_is_refused_where_it_has_no_meaning():
    problem = rl.BalancedCenters(nx.path_graph(4), 2)
    with pytest.raises(rl.InputError, match="then must be 'mean', not 'median'"):
        rl.solve(problem, then="median")
    with pytest.raises(rl.NotApplicableError, match="exact only, not mip"):
        rl.solve(problem, "mip", then="mean")
    with pytest.raises(rl.NotApplicableError, match="p-median has no second objective"):
        rl.solve(rl.PMedian(nx.path_graph(4), 2), then="mean")


def test_a_method_keeps_its_own_option_called_then():
    def mine(problem, then=0):
        return [then]

    assert rl.solve(rl.BalancedCenters(nx.path_graph(4), 1), mine, then=3).solution.centers == [3]


def test_a_users_step_may_not_worsen_the_objective(monkeypatch):
    entry = replace(CATALOGUE["balanced-centers"], ties=lambda problem, solution, seconds: [0])
    monkeypatch.setitem(CATALOGUE, "balanced-centers", entry)
    with pytest.warns(RuntimeWarning, match=r"radius from 1\.0 to 2\.0"):
        assert rl.solve(rl.BalancedCenters(nx.path_graph(3), 1)).objective == 1
