import itertools
import shutil

import highspy
import networkx as nx
import pulp
import pyomo.environ as pyo
import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE

PATH = rl.BalancedCenters(nx.path_graph("abcdef"), k=2)
SOLVERS = ["highs", "HiGHS"] + ["glpk", "GLPK_CMD"] * bool(shutil.which("glpsol"))
SOLVERS += {"PULP_CBC_CMD"} & set(pulp.listSolvers(onlyAvailable=True))


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_an_added_rule_in_either_language_by_every_solver_present(solver):
    m = rl.model(PATH)
    lp = rl.to_pulp(m)
    m.apart = pyo.Constraint(expr=m.open["b"] + m.open["e"] <= 1)
    lp += lp.var["open"]["b"] + lp.var["open"]["e"] <= 1
    for model in (m, m.clone(), lp):
        result = rl.solve_model(model, solver=solver)
        assert (result.status, result.objective, result.base_objective) == ("optimal", 2, None)
    assert m.radius.value == lp.var["radius"].value() == pytest.approx(2)
    assert rl.solve(PATH, "mip", solver=solver).objective == 1

    m.never = pyo.Constraint(expr=m.radius <= 1)
    with pytest.raises(rl.InfeasibleError, match="together: apart, never"):
        rl.solve_model(m, solver=solver)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_run_stopped_by_its_limit_is_never_optimal(solver):
    lp = rl.to_pulp(rl.generate("balanced-centers", size=70, k=9, capacity=8))
    lp.var["radius"].lowBound = -1  # so that the bound of `exact` does not hold for it
    result = rl.solve_model(lp, solver=solver, time_limit=1)
    assert result.status != "optimal"
    assert result.guarantee.reason == "stopped at the time limit"


def test_a_missing_solver_is_met_with_those_present():
    with pytest.raises(rl.InputError, match="'fastest' is not installed; there are highs"):
        rl.solve(PATH, "mip", solver="fastest")


def test_a_changed_objective_is_the_results_and_equals_enumeration():
    problem = rl.generate("balanced-centers", size=9, k=3, capacity=9)
    distances = problem.network.distances
    least = min(distances[:, c].min(axis=1).sum() for c in itertools.combinations(range(9), 3))
    m = rl.model(problem)
    lp = rl.to_pulp(m)
    m.objective.expr = sum(m.distance[arc] * m.assign[arc] for arc in m.arcs)
    lp.setObjective(pulp.lpSum(float(distances[arc]) * x for arc, x in lp.var["assign"].items()))
    for model in (m, m.clone(), lp, rl.to_pulp(m)):
        result = rl.solve_model(model)
        assert (result.status, result.objective) == ("optimal", pytest.approx(least))
        assert result.base_objective == result.solution.radius


def test_an_objective_may_be_maximised_negative_or_use_new_variables():
    m = rl.model(PATH)
    m.bonus = pyo.Var(bounds=(0, 2.5))
    m.objective.deactivate()
    m.mine = pyo.Objective(expr=m.bonus - m.radius - 10, sense=pyo.maximize)
    for model in (m, rl.to_pulp(m)):
        result = rl.solve_model(model)
        assert (result.status, result.objective, result.base_objective) == ("optimal", -8.5, 1)


def test_a_rule_on_the_radius_itself_is_not_rounded_to_a_distance():
    m = rl.model(PATH)
    m.floor = pyo.Constraint(expr=m.radius >= 1.5)
    result = rl.solve_model(m)
    assert (result.status, result.objective, result.lower_bound) == ("optimal", 1.5, 1.5)


def test_a_conflict_is_small_and_named():
    m = rl.model(PATH)
    m.harmless = pyo.Constraint(expr=m.open["f"] == 0)
    m.wanted = pyo.Constraint(["a", "b"], rule=lambda m, j: m.open[j] == 1)
    m.open["c"].fix(1)
    for model in (m, rl.to_pulp(m)):
        with pytest.raises(rl.InfeasibleError) as caught:
            rl.solve_model(model)
        assert str(caught.value).endswith(": wanted[a], wanted[b], budget, with open[c] = 1")


def test_edits_that_cannot_be_honoured_are_refused():
    m = rl.model(PATH)
    m.budget.deactivate()
    with pytest.raises(rl.InvalidSolutionError, match="6 centres are open, but k is 2"):
        rl.solve_model(m)
    m.curved = pyo.Constraint(expr=m.radius * m.open["a"] <= 1)
    with pytest.raises(rl.InputError, match="curved is not linear"):
        rl.solve_model(m)
    m.second = pyo.Objective(expr=m.open["a"])
    with pytest.raises(rl.InputError, match="2 active objectives"):
        rl.solve_model(m)
    with pytest.raises(rl.InputError, match=r"from ratiolab\.model"):
        rl.solve_model(pyo.ConcreteModel())


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_labels_do_not_collide_in_a_file(suffix, tmp_path):
    labels = ["a-b", "a b", "a_b", 7, "7", "Zürich", "x\nEnd", (0, 1), "w" * 300, "w" * 301, "e1"]
    problem = rl.BalancedCenters(nx.path_graph(labels), k=2)
    rl.export_model(problem, tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    highs.run()
    assert (highs.getNumCol(), highs.getObjectiveValue()) == (11 * 12 + 1, pytest.approx(3))
    assert rl.solve_model(rl.to_pulp(problem)).objective == 3


def test_the_weak_formulation_has_the_same_optimum_and_a_weaker_relaxation():
    problem = rl.DominatingSet(nx.path_graph(7), radius=1)
    assert rl.solve(problem, "mip", formulation="weak").objective == 3
    weak, strong = (rl.solve(problem, "lp", formulation=f) for f in ("weak", "strong"))
    assert weak.lower_bound < strong.lower_bound == pytest.approx(3)


def test_the_relaxation_of_a_cycle_has_its_known_value_duals_and_gap():
    problem = rl.DominatingSet(nx.cycle_graph(5), radius=1)
    result = rl.solve(problem, "lp")
    assert (result.lower_bound, result.integrality_gap) == pytest.approx((5 / 3, 1.2))
    assert list(result.duals.query("constraint == 'served'").dual) == pytest.approx([1 / 3] * 5)
    assert rl.compare(problem, ["lp"]).rows()[1]["note"] == "the integrality gap is 1.2"


def test_a_users_function_returns_labels_and_is_judged_by_its_claim():
    @rl.guaranteed(1.5)
    def ends(problem):
        return ["a", "f"]

    def strangers(problem):
        return ["z"]

    table = rl.compare(PATH, [ends, strangers], polish=True).to_frame().set_index("method")
    assert table.loc["ends", ["ratio", "verdict"]].tolist() == [2, "violated"]
    assert table.loc["ends+polish", ["ratio", "verdict"]].tolist() == [1, "holds"]
    assert "unknown label 'z'" in table.loc["strangers", "note"]


def test_a_built_in_name_cannot_be_taken():
    class Impostor(rl.Problem):
        name = "balanced-centers"

    with pytest.raises(rl.InputError, match="built-in"):
        rl.register(Impostor, rl.Formulation(None, None))
    assert isinstance(CATALOGUE["balanced-centers"].problem, str)
