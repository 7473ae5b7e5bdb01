"""The full model's use of `exact`, its starts, its duals, and what a result says of the edits."""

import copy

import networkx as nx
import pandas as pd
import pyomo.environ as pyo
import pytest

import ratiolab as rl
from ratiolab.harness.editing import solving
from ratiolab.harness.editing.origin import edited
from ratiolab.harness.editing.starts import given_plans, start_for


@pytest.fixture
def no_solver(monkeypatch):
    """The model's own solver has no time to find or to prove anything."""

    def hurried(*arguments, **options):
        with solving.clock.within(0):
            return honest(*arguments, **options)

    honest = solving.solve_program
    monkeypatch.setattr(solving, "solve_program", hurried)


@pytest.mark.parametrize("convert", [lambda m: m, rl.to_pulp])
@pytest.mark.parametrize(
    "edit",
    [
        lambda m: m.open["Cedar"].fix(0),
        lambda m: m.add_component("no", pyo.Constraint(expr=(-1, m.open["Cedar"], 0))),
        lambda m: m.budget.set_value(sum(m.open.values()) <= 2),
    ],
)
def test_edits_on_sites_are_proved_by_exact(m, edit, convert, request):
    edit(m)
    by_highs = rl.solve_model(m, solver="HiGHS").objective
    request.getfixturevalue("no_solver")
    result = rl.solve_model(convert(m))
    assert (result.status, result.objective) == ("optimal", by_highs) and by_highs > 11


def test_an_added_rule_inherits_the_bound_or_even_the_optimum(m, no_solver):
    m.idle = pyo.Constraint(expr=m.assign["Oak", "Alder"] == 0)
    assert rl.solve_model(m).status == "optimal"
    m.busy = pyo.Constraint(m.sites, rule=lambda m, j: m.workload[j] >= 4 * m.open[j])
    result = rl.solve_model(m)
    assert result.status != "optimal" and result.lower_bound == 11


def test_a_total_inherits_the_bound_of_a_mean(no_solver):
    problem = rl.MeanDelay([[1, 4], [1, 6], [2, 3]], "linear:2")
    result = rl.solve_model(rl.model(problem))
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


def test_a_row_that_keeps_its_name_but_says_less_inherits_nothing(m):
    for i in m.clients:
        trip = sum(m.distance[i, j] * m.assign[i, j] for j in m.sites)
        m.within_radius[i].set_value(trip <= 2 * m.radius)
    result = rl.solve_model(m)
    assert (result.objective, result.edits) == (5.5, ("changed within_radius",))


def test_a_start_that_breaks_a_rule_keeps_the_sites_that_it_may(m):
    m.not_oak = pyo.Constraint(expr=m.open["Oak"] == 0)
    current = edited(m)
    values = start_for(current, given_plans(current, ["Alder", "Elm", "Oak"]))
    opened = {j for j, x in zip(m.sites, values, strict=False) if x}
    assert len(opened) == 3 and opened > {"Alder", "Elm"} and "Oak" not in opened


def test_the_result_is_no_worse_than_the_start(m, no_solver):
    m.objective.expr = sum(m.distance[arc] * m.assign[arc] for arc in m.arcs)
    start = rl.solve(rl.PMedian(m._ratiolab[0].problem.network, 3))
    assert rl.solve_model(m, start=start.solution.centers).objective == start.objective


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": ["Atlantis"]}, "start: .*unknown label 'Atlantis'"),
        ({"start": rl.solve(rl.ServerMix([(2, 3)], 4))}, "no plan for this balanced-centers"),
        ({"gap": 5}, "a share below 1"),
        ({"lp": True, "gap": 0.1}, "takes no solver, start or gap"),
    ],
)
def test_bad_options(m, options, message):
    with pytest.raises(rl.InputError, match=message):
        rl.solve_model(m, **options)


def test_a_model_that_is_too_large_names_the_way_out():
    network = rl.Network.from_points([(x, 0) for x in range(800)])
    with pytest.raises(rl.NotApplicableError, match=r'rules=, or .* formulation="sites"$'):
        rl.model(rl.PMedian(network, 5))
    with pytest.raises(rl.NotApplicableError, match=r"rules=$"):
        rl.model(rl.PMedian(network, 5, capacity=200))


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_dual_of_a_users_constraint_is_the_slope_of_the_bound(sense, tmp_path):
    problem, sign = rl.PMedian(nx.path_graph(5), 1), int(sense)
    m = rl.model(problem)
    m.objective.expr, m.objective.sense = sign * m.objective.expr, sense
    m.share = pyo.Param(mutable=True, initialize=0.25)
    m.middle = pyo.Constraint(expr=m.open[2] <= m.share)
    first = rl.solve_model(m, lp=True)
    assert (first.status, first.solution, m.open[2].value) == ("bound", None, 0.25)
    m.share = 0.26
    slope = (rl.solve_model(m, lp=True).relaxation.value - first.relaxation.value) / 0.01
    rl.save(first, tmp_path / "lp.json")
    for result in first, rl.load(tmp_path / "lp.json", problem):
        assert result.duals.set_index("constraint")["dual"]["middle"] == pytest.approx(slope)
        assert (result.own_objective, result.integrality_gap) == (sign < 0, None)
    assert sign * slope < 0


def test_the_edits_are_named_wherever_the_result_goes(m, towns, tmp_path):
    assert "edited" not in rl.solve_model(m).summary()
    m.promise = pyo.Constraint(expr=m.open["Alder"] + m.open["Birch"] >= 1)
    m.only_open["Oak", "Alder"].deactivate()
    m.assign["Oak", "Alder"].fix(0)
    result = rl.solve_model(m)
    assert result.edits == (
        "added promise",
        "dropped only_open[Oak, Alder]",
        "changed the domain of assign[Oak, Alder]",
    )
    assert ", ".join(result.edits) in result.summary()
    rl.save(result, tmp_path / "plan.json")
    assert rl.load(tmp_path / "plan.json", rl.BalancedCenters(towns, 3)).edits == result.edits
    rl.save(result, tmp_path / "plan.xlsx")
    summary = pd.read_excel(tmp_path / "plan.xlsx", "summary", index_col=0)["value"]
    assert summary["the model was edited"] == ", ".join(result.edits)


@pytest.mark.parametrize("duplicate", [lambda lp: lp, copy.deepcopy, lambda lp: lp.deepcopy()])
def test_pulp_has_the_workloads_and_the_distances(m, duplicate):
    original = rl.to_pulp(m)
    assert original.expr["workload"].keys() == set(m.sites)
    lp = duplicate(original)
    for j, is_open in lp.var["open"].items():
        lp += lp.expr["workload"][j] >= 4 * is_open
    result = rl.solve_model(lp)
    m.busy = pyo.Constraint(m.sites, rule=lambda m, j: m.workload[j] >= 4 * m.open[j])
    assert result.objective == rl.solve_model(m).objective > 11
    assert lp.param["distance"]["Alder", "Birch"] == 7
    loads = result.solution.workloads
    assert [lp.expr["workload"][j].value() for j in loads.index] == loads.tolist()
