import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given

import ratiolab as rl
from ratiolab import clock, trace
from ratiolab.harness.catalogue import CATALOGUE, load
from ratiolab.models.replicas import REPLICA_PLACEMENT
from ratiolab.solvers.mip import mip
from ratiolab.solvers.replicas.concave import Hull
from tests.conformance.cases.replicas import facilities, facility_optimum, mix_optimum
from tests.oracles import infeasible_if


def assert_every_step_is_cheapest(problem, method, site_cost):
    """Replay the steps against line 5 of Algorithm 2, with every amount k tried."""
    with trace.recording() as steps:
        result = rl.solve(problem, method)
    remaining, loads = problem.demand.copy(), [0] * len(problem.sites)

    def price(j, units):
        extra = site_cost(j, loads[j] + len(units)) - site_cost(j, loads[j])
        return (extra + sum(units)) / len(units)

    for step in steps:
        offers = []
        for j, column in enumerate(problem.costs.T):
            units = np.sort(np.repeat(column, remaining))
            offers += [price(j, units[:k]) for k in range(1, len(units) + 1)]
        j, sent = step["site"], step["clients"]
        taken = np.repeat(problem.costs[list(sent), j], list(sent.values()))
        assert step["price"] == pytest.approx(min(offers)) == price(j, taken)
        loads[j] += step["load"]
        remaining[list(sent)] -= list(sent.values())
    assert not remaining.any()
    return result, sum(step["price"] * step["load"] for step in steps)


@pytest.mark.slow
@given(facilities())
def test_the_shortcuts_of_appendix_a_and_lemma_2_miss_no_better_amount(arguments):
    with infeasible_if(facility_optimum(**arguments) == math.inf):
        problem = rl.FacilityLocation(**arguments)
        result, paid = assert_every_step_is_cheapest(
            problem, "greedy", lambda j, y: mix_optimum(problem.types[j].pairs, y)
        )
        assert result.objective == pytest.approx(paid)

        hulls = [Hull(types, problem.total, 0.1) for types in problem.types]
        result, paid = assert_every_step_is_cheapest(
            problem, "concave-greedy", lambda j, y: np.interp(y, hulls[j].loads, hulls[j].prices)
        )
        assert result.objective <= paid * (1 + 1e-9)
        assert result.solution.to_frame()["client"].is_unique


def test_a_client_can_return_to_a_site_so_line_12_must_add():
    problem = rl.FacilityLocation([[0]], [5], [(2, 2)])
    with trace.recording() as steps:
        solution = rl.solve(problem, "greedy").solution
    assert [step["clients"] for step in steps] == [{0: 2}, {0: 2}, {0: 1}]
    assert solution.amounts.tolist() == [5]


@pytest.mark.parametrize("size", [2, 3, 8])
def test_greedy_reaches_the_harmonic_number_and_so_exceeds_the_papers_logarithm(size):
    costs = np.c_[np.where(np.eye(size), 0, np.inf), np.zeros(size)]
    problem = rl.FacilityLocation.uncapacitated(costs, [*(1 / np.arange(1, size + 1)), 1.001])
    result = rl.solve(problem, "greedy")
    assert rl.solve(problem).objective == 1.001
    assert result.objective == pytest.approx(result.guarantee.bound)
    assert result.objective / 1.001 > math.log(size)
    assert f"{math.log(size):.4g}" in result.note


def test_an_instance_too_large_to_branch_on_gets_a_plan_and_the_reason(monkeypatch):
    monkeypatch.setattr("ratiolab.solvers.exact.replicas.search.MAX_PAIRS", 10)
    monkeypatch.setattr("ratiolab.solvers.exact.replicas.relaxation.MOST_LEVELS", 10)
    result = rl.solve(rl.generate("replica-placement", size=20))
    assert result.status == "feasible"
    assert "too many to branch on" in result.note


@pytest.mark.parametrize(
    ("name", "method"),
    [("facility-location", "concave-greedy"), ("replica-placement", "min-delay")],
)
def test_polishing_improves_and_never_harms(name, method):
    polish = load(CATALOGUE[name].polish)
    for seed in range(3):
        problem = rl.generate(name, size=25, seed=seed)
        start = rl.solve(problem, method)
        polished = polish(problem, start.solution)
        assert problem.check(polished) < start.objective
        assert problem.check(polish(problem, polished)) <= problem.check(polished)
        with clock.running(0):
            assert polish(problem, start.solution) is start.solution


def test_polynomial_takes_no_more_steps_for_a_million_times_the_demand():
    arguments = rl.generate("replica-placement", size=15).arguments()
    problem = rl.ReplicaPlacement(**arguments | {"demand": 10**6 * arguments["demand"]})
    with trace.recording() as steps:
        result = rl.solve(problem, "polynomial")
    assert 0 < sum(step["step"] == "assign" for step in steps) <= 15
    assert result.objective <= 1.01 * result.lower_bound


def test_a_site_that_is_shut_in_the_model_gets_no_servers():
    problem = rl.generate("replica-placement", size=8)
    free = rl.solve(problem, "mip")

    def build(shut, problem):
        model = REPLICA_PLACEMENT.build(problem)
        model.open[shut].fix(0)
        return model

    shut = free.solution.open_sites[0]
    edited = type(REPLICA_PLACEMENT)(partial(build, shut), REPLICA_PLACEMENT.decode, lambda _: 0)
    plan = mip(problem, edited).solution
    others = problem.arguments() | {"sites": [v for v in range(8) if v != shut]}
    assert shut not in plan.open_sites
    assert problem.check(plan) == pytest.approx(rl.solve(rl.ReplicaPlacement(**others)).objective)


@pytest.mark.slow
def test_published_uncapacitated_facility_location(published):
    rows = published("uncapacitated-facility-location")
    for row in rows:
        sites, _, *rest = map(float, row["path"].read_text().split())
        head, body = np.split(rest, [2 * int(sites)])
        costs = body.reshape(-1, int(sites) + 1)[:, 1:]
        problem = rl.FacilityLocation.uncapacitated(costs, head[1::2])
        for method in ("exact", "mip") if sites <= 25 else ("exact",):
            result = rl.solve(problem, method)
            assert result.status == "optimal"
            assert result.objective == pytest.approx(row["value"], abs=1e-3)
