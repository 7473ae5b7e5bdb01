"""The model on sites, alone and as blocks, against enumeration and against the full model."""

import itertools

import cloudpickle
import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import settings

import ratiolab as rl
from benchmarks.suites.model_on_sites import with_loan, with_regions
from ratiolab.search.benders import Benders
from tests.editing import site_models

SEEDS = settings().max_examples


def solved(seeds):
    count = 0
    for seed in seeds:
        try:
            count += site_models.trial(seed)
        except Exception as error:
            raise AssertionError(f"seed {seed}: {error}") from error
    return count


def test_a_sample_agrees_with_enumeration():
    assert solved(range(36)) >= 12


@pytest.mark.slow
def test_random_models_agree_with_enumeration():
    assert solved(range(36, 3 * SEEDS)) >= SEEDS / 2


@pytest.fixture
def median(towns):
    return rl.PMedian(towns, k=3)


@pytest.fixture
def small(median):
    return rl.model(median, formulation="sites")


def with_site_costs(m, service):
    """One more variable and another objective, which `exact` cannot take."""
    m.pairs = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.paired = pyo.Constraint(expr=sum(m.open[j] for j in list(m.sites)[::2]) <= 2 * m.pairs - 1)
    fees = sum(at % 5 * m.open[j] for at, j in enumerate(m.sites)) + 3 * m.pairs
    m.objective.expr = service + int(m.objective.sense) * fees
    return m


def facilities(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((14, 7)) < 0.3, np.inf, rng.integers(0, 20, (14, 7)))
    types = [(25, 30), (40, 45)]
    return rl.FacilityLocation(costs, rng.integers(0, 12, 14), types, servers_per_site=1 + seed % 2)


LARGER = {
    "median": lambda seed: rl.PMedian(rl.generate("p-median", 25, seed=seed).network, 4),
    "center": lambda seed: rl.BalancedCenters(rl.generate("p-median", 16, seed=seed).network, 3),
    "covering": lambda seed: rl.generate("maximal-covering", 25, seed=seed),
    "facilities": facilities,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", LARGER)
@pytest.mark.parametrize("seed", range(max(2, SEEDS // 100)))
def test_larger_ones_agree_with_the_full_model(kind, seed):
    models = [rl.model(LARGER[kind](seed), name) for name in (None, "sites")]
    full, on_sites = (rl.solve_model(with_site_costs(m, m.objective.expr)) for m in models)
    assert (on_sites.status, on_sites.objective) == ("optimal", pytest.approx(full.objective))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["median", "center", "facilities"])
def test_units_and_prohibitive_distances_give_no_false_answer(kind):
    proved = 0
    for seed in (seeds := range(SEEDS // 10)):
        rng = np.random.default_rng(seed)
        unit, fees = 10.0 ** rng.integers(-9, 10), rng.random(5)
        table = np.where(
            rng.random((8, 5)) < 0.1, 10.0 ** rng.choice([0, 4, 9]), rng.random((8, 5))
        )
        if kind == "facilities":  # a server takes half of the demand, in large units
            types, size = [(4 * 10**6, 0)], 10**6
            problem = rl.FacilityLocation(
                table * unit / size, [size] * 8, types, servers_per_site=1
            )
        else:
            problem = (rl.PMedian if kind == "median" else rl.BalancedCenters)(
                table * unit, 2, sites=range(5)
            )
        m = rl.model(problem, "sites")
        m.two = pyo.Constraint(expr=sum(m.open.values()) == 2)
        m.objective.expr = m.service / unit + sum(fees[j] * m.open[j] for j in m.sites)
        totals = []
        for a, b in itertools.combinations(range(5), 2):
            nearest, saved = table[:, [a, b]].min(axis=1), np.sort(table[:, a] - table[:, b])
            split = table[:, b].sum() + saved[:4].sum()
            service = {"median": nearest.sum(), "center": nearest.max(), "facilities": split}
            totals.append(service[kind] + fees[a] + fees[b])
        result, optimum = rl.solve_model(m), min(totals)
        assert result.lower_bound <= optimum * (1 + 2e-6) <= result.upper_bound * (1 + 4e-6), seed
        proved += result.status == "optimal"
    assert proved >= 0.9 * len(seeds)


def test_rules_on_sites_alone_need_no_cuts(monkeypatch):
    monkeypatch.setattr(Benders, "solve", None)
    result = rl.solve_model(m := with_regions(300, 10, seed=1))
    assert (result.status, round(result.objective, 2)) == ("optimal", 32_846.98)
    assert (m.service.value, result.own_objective) == (result.objective, False)
    assert [j for j in m.sites if m.open[j].value] == result.solution.centers


@pytest.mark.parametrize("build", [with_regions, with_loan])
def test_a_gap_leaves_a_valid_bound_and_no_time_leaves_the_start(build):
    best = rl.solve_model(build(60, 6, seed=2))
    rough = rl.solve_model(build(60, 6, seed=2), gap=0.2)
    assert 0.8 * rough.objective <= rough.lower_bound <= best.objective <= rough.objective
    assert rough.status == "optimal" or rough.guarantee.reason == "stopped at a gap of 20 %"
    hurried = rl.solve_model(build(60, 6, seed=2), start=best, time_limit=0)
    assert hurried.objective == pytest.approx(best.objective)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (rl.PMedian(nx.path_graph(4), 2, capacity=2), "served whole"),
        (rl.PMedian(nx.path_graph(4), 2, min_load=2), "min_load"),
        (rl.BalancedCenters(nx.path_graph(4), 2, outliers=1), "outliers"),
        (rl.Dispersion(nx.path_graph(4), 2), "only p-median"),
    ],
)
def test_other_problems_are_refused_with_the_reason(problem, reason):
    for function in rl.model, rl.formulation:
        with pytest.raises(rl.NotApplicableError, match=reason):
            function(problem, formulation="sites")


def through_a_variable(m):
    m.twice = pyo.Var()
    m.defined = pyo.Constraint(expr=m.twice == 2 * m.service)
    m.objective.expr = -m.twice


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: m.objective.set_sense(pyo.maximize), "the objective"),
        (lambda m: m.add_component("poor", pyo.Constraint(expr=m.service >= 70.25)), "'poor'"),
        (lambda m: m.service.setlb(70.25), "its own bounds"),
        (through_a_variable, "'defined'"),
    ],
)
def test_a_gain_from_a_worse_service_is_refused(small, edit, cause):
    edit(small)
    with pytest.raises(rl.NotApplicableError, match=f"worse service, through {cause}"):
        rl.solve_model(small)


def test_a_limit_on_the_service_is_met_or_named(small):
    small.objective.expr = sum(small.open.values())
    small.near = pyo.Constraint(expr=small.service <= 60.5)
    assert (rl.solve_model(small).objective, small.service.value) == (3, 60.5)
    small.near.set_value(small.service <= 60)
    with pytest.raises(rl.InfeasibleError, match="near, budget, serving the clients"):
        rl.solve_model(small)


@pytest.mark.parametrize("lp", [False, True])
def test_rules_that_conflict_by_themselves_need_no_cuts(small, lp, monkeypatch):
    monkeypatch.setattr(Benders, "_root", None)
    small.many = pyo.Constraint(expr=sum(small.open.values()) >= 4)
    with pytest.raises(rl.InfeasibleError, match=r"together: many, budget$"):
        rl.solve_model(small, lp=lp)


def test_two_centres_that_open_together_count_as_two():
    m = rl.model(rl.DominatingSet(nx.path_graph(6), radius=1), "sites")
    m.together = pyo.Constraint(expr=m.open[1] == m.open[4])
    m.objective.expr = 2 * m.service
    result = rl.solve_model(m)
    assert (result.status, result.objective, result.solution.centers) == ("optimal", 4, [1, 4])


def test_a_relaxation_with_capacities_ends_quietly_at_the_time_limit():
    result = rl.solve_model(rl.model(facilities(0), "sites"), lp=True, time_limit=0)
    assert (result.status, result.guarantee.reason) == ("unknown", "stopped at the time limit")


def test_the_servers_stay_while_the_users_variables_follow_the_true_service():
    problem = rl.FacilityLocation([[0, 5], [5, 0]], [1, 1], [(9, 1), (9, 4)])
    m = rl.model(problem, "sites")
    m.total = pyo.Var()
    m.defined = pyo.Constraint(expr=m.total == m.service)
    m.objective.expr = m.total - 2 * m.buy[0, 1]
    assert rl.solve_model(m).objective == 2


def test_a_loosened_budget_is_not_solved_as_the_problems(small, towns):
    small.budget.set_value(sum(small.open.values()) <= 4)
    with pytest.raises(rl.InvalidSolutionError, match="4 centres are open"):
        rl.solve_model(small)
    result = rl.solve_model(small, relaxed=True)
    assert result.objective == rl.solve(rl.PMedian(towns, 4)).objective
    assert (result.broken, result.edits) == (("budget",), ("changed budget",))


def test_what_would_lose_the_clients_is_refused(small, median, tmp_path):
    with pytest.raises(rl.InputError, match="lacks the clients"):
        rl.export_model(small, tmp_path / "model.lp")
    with pytest.raises(rl.InputError, match=r"for ratiolab\.model"):
        rl.solve(median, "mip", formulation="sites")
    small.open["Oak"].domain = pyo.UnitInterval
    with pytest.raises(rl.InputError, match=r"the domain of open\[Oak\]"):
        rl.solve_model(small)


def test_its_relaxation_is_that_of_the_full_model(median):
    results = []
    for m in rl.model(median), rl.model(median, "sites"):
        m.few = pyo.Constraint(expr=3 * m.open["Cedar"] + 4 * m.open["Fir"] <= 2)
        results.append(rl.solve_model(m, lp=True))
    full, on_sites = (x.duals.set_index("constraint")["dual"]["few"] for x in results)
    assert results[1].lower_bound == pytest.approx(results[0].lower_bound)
    assert on_sites == pytest.approx(full) and full < 0


def pickled(m):
    return cloudpickle.loads(cloudpickle.dumps(m))


def scenarios(towns, demands):
    m = pyo.ConcreteModel()
    m.open, m.worst = pyo.Var(towns.labels), pyo.Var()
    problems = [rl.PMedian(towns, 2, demand=demand) for demand in demands]
    m.case = pyo.Block(range(len(demands)), rule=lambda _, s: rl.model(problems[s], "sites"))
    m.same = pyo.Constraint(
        m.case.index_set(), towns.labels, rule=lambda m, s, j: m.case[s].open[j] == m.open[j]
    )
    m.each = pyo.Constraint(m.case.index_set(), rule=lambda m, s: m.case[s].service <= m.worst)
    return m, problems


@pytest.mark.parametrize("convert", [lambda m: m, lambda m: m.clone(), pickled, rl.to_pulp])
def test_indexed_blocks_have_their_plans_in_the_result_and_in_its_files(towns, convert, tmp_path):
    demands = np.random.default_rng(0).integers(0, 9, (3, 12))
    m, problems = scenarios(towns, demands)
    with pytest.raises(rl.InputError, match="give the whole model one"):
        rl.solve_model(m)
    m.objective = pyo.Objective(expr=m.worst)
    result = rl.solve_model(convert(m))
    pairs = itertools.combinations(range(12), 2)
    totals = min((demands @ towns.distances[:, pair].min(axis=1) for pair in pairs), key=max)
    assert (result.status, result.objective) == ("optimal", pytest.approx(totals.max()))
    assert rl.solve_model(m, start=result, time_limit=0).objective == result.objective

    rl.save(result, tmp_path / "result.json")
    loaded = rl.load(tmp_path / "result.json", problems[0])
    for found in result, loaded:
        assert [found.blocks[f"case[{s}]"].objective for s in range(3)] == pytest.approx(totals)
        assert found.variables.set_index("variable")["value"]["worst"] == result.objective
        assert "added same, added each" in found.summary()
    rl.save(loaded, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "result.json").read_text()
    rl.save(result, tmp_path / "result.xlsx")
    sheets = pd.read_excel(tmp_path / "result.xlsx", sheet_name=None)
    assert [len(sheets[name]) for name in ("blocks", "plans", "variables")] == [3, 36, 13]


def test_another_solver_gets_the_master(small, command):
    with_site_costs(small, small.service)
    assert rl.solve_model(small, solver=command).objective == rl.solve_model(small).objective
