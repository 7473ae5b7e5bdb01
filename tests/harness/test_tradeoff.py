import inspect
import json
import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import ratiolab as rl
from ratiolab import clock
from ratiolab.harness.varying import HELPS, effects, is_number, varied
from ratiolab.problems.centers import CenterProblem
from ratiolab.solvers.known import knowing, known
from ratiolab.solvers.method import EXACT
from tests.conformance.suite import all_cases

CASES = all_cases()
VALUES = {
    "k": [1, 2, 3, 4, 5],
    "capacity": [1, 2, 3, 4, 6, None],
    "outliers": [0, 1, 2, 4],
    "budget": [0, 1, 2, 3, 5, 9, 30],
    "copies": [1, 2, 3],
    "radius": [0, 1, 2, 3, 5, 8, 20],
    "p": [1, 1.5, 2, 3, math.inf],
    "max_delay": [0, 2, 5, 9, 15, 40],
    "processing_time": [0, 1, 2, 6],
    "alpha": [0, 0.5, 1, 3],
    "beta": [0, 0.5, 1, 3],
    "load": [0, 3, 7, 8, 20],
    "servers_per_site": [1, 2, 3, None],
}


def plain_arguments(name):
    """tests/rules has the curves of the side constraints."""
    added = {"min_load", "max_distance", *["k"] * name.endswith("delay")}
    return [argument for argument in effects(rl.generate(name, 6)) if argument not in added]


PAIRS = [(name, x) for name in CASES for x in plain_arguments(name)]


def alone(problem, **changes):
    try:
        return rl.solve(varied(problem, changes)).objective
    except rl.InfeasibleError:
        return math.inf


def towns(count, seed):
    rng = np.random.default_rng(seed)
    return rl.Network.from_points(rng.uniform(0, 100, (count, 2))), rng.integers(1, 30, count)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "argument"), PAIRS)
@settings(max_examples=max(settings().max_examples // 25, 1), phases=[Phase.generate])
@given(data=st.data())
def test_a_curve_agrees_with_enumeration_and_separate_solves(name, argument, data):
    case, values = CASES[name], VALUES[argument][name == "p-dispersion" :]
    arguments = data.draw(case.arguments)
    if name.endswith("delay"):
        arguments |= {"capacity": None}
    try:
        problem = case.build(**arguments)
        # Enumerating every assignment grows steeply with k and with copies.
        assume(not isinstance(problem, CenterProblem) or problem.size <= 5 - (argument == "copies"))
        expected = [alone(problem, **{argument: value}) for value in values]
    except rl.InfeasibleError:
        assert case.optimum(**arguments) == math.inf
        assume(False)
    except rl.InputError:  # a value that this instance cannot take; Hypothesis fails if all are so
        assume(False)
    curve = rl.tradeoff(problem, **{argument: values})
    for value, row, separate in zip(values, curve.rows(), expected, strict=True):
        assert row["status"] == ("infeasible" if separate == math.inf else "optimal")
        found = math.inf if row["objective"] is None else row["objective"]
        assert found == pytest.approx(separate, rel=2e-6)
        value = [value] * 9 if value and name.endswith("delay") else value  # one for each server
        enumerated = case.optimum(**arguments | {argument: value})
        assert found == pytest.approx(enumerated, rel=2e-6 + case.precision)
    # The direction that the curve relies on, in answers that did not rely on it.
    sign = (1 if problem.sense == "min" else -1) * (
        1 if effects(problem)[argument] == HELPS else -1
    )
    costs = [sign * optimum for optimum in expected if optimum < math.inf]
    assert (np.diff(costs) <= 2e-6 * np.abs(costs[1:])).all()


@pytest.mark.parametrize("name", CASES)
def test_every_numeric_argument_can_be_varied(name):
    problem = rl.generate(name, 6)
    numeric = {argument for argument, value in problem.arguments().items() if is_number(value)}
    known = {*VALUES, "min_load", "max_distance"}
    numeric |= inspect.signature(type(problem)).parameters.keys() & known
    assert numeric - {"source", "target"} == effects(problem).keys()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "argument", "values"),
    [
        (lambda n, d: rl.BalancedCenters(n, 3, d.sum() // 2.7, demand=d), "k", range(3, 7)),
        (lambda n, d: rl.BalancedCenters(n, 3, 12), "k", range(3, 7)),
        (lambda n, d: rl.BalancedCenters(n, 4), "capacity", [8, 9, 10, 14, 20, None]),
        (lambda n, d: rl.PMedian(n, 3, demand=d, fixed=[7]), "k", range(1, 6)),
        (lambda n, d: rl.PMedian(n, 3, 12, fixed=[7]), "k", range(3, 6)),
        (lambda n, d: rl.MaximalCovering(n, 3, 20, demand=d), "radius", range(10, 70, 10)),
        (lambda n, d: rl.DominatingSet(n, 20), "radius", range(20, 50, 3)),
        (lambda n, d: rl.Dispersion(n, 3), "k", range(2, 7)),
    ],
)
def test_beyond_the_reach_of_enumeration(make, argument, values):
    problem = make(*towns(30, 1))
    found = rl.tradeoff(problem, **{argument: values}).to_frame()
    assert set(found.status) == {"optimal"}
    assert list(found.objective) == pytest.approx([alone(problem, **{argument: x}) for x in values])


def test_a_centre_that_cannot_serve_itself_stays_shut():
    # Without capacities, the middle of each half would be its centre.
    capacity, demand = [9, 1, 9, 9, 1, 9], [1, 2, 1, 1, 2, 1]
    for kind, optimum in (rl.BalancedCenters, 3), (rl.PMedian, 12):
        problem = kind(nx.path_graph(6), 1, capacity, demand=demand)
        curve = rl.tradeoff(problem, k=[1, 4, 6])
        assert curve[1].objective == optimum
        assert curve[4].objective == curve[6].objective == alone(problem, k=6)
        assert not {1, 4} & set(curve[6].solution.centers)


def spy(heard):
    @rl.guaranteed(EXACT)
    def exact(problem):
        heard.append((problem, known(problem)))
        return rl.Answer(rl.solve(problem).solution, optimal=True)

    return exact


def test_neighbours_hand_on_solutions_and_bounds_and_a_flat_stretch_needs_no_search():
    heard = []
    curve = rl.tradeoff(rl.DominatingSet(nx.path_graph(9), 1), spy(heard), radius=range(1, 40))
    assert list(curve.to_frame().objective) == [3, 2, 2, *[1] * 36]
    assert len(heard) <= 9
    assert all(start.solution is not None for _, start in heard[1:])
    assert any(start.lower_bound == 1 for _, start in heard)
    assert all(curve[radius].problem.radius == radius for radius in curve)
    assert all(curve[x].solution.places is curve[x].problem.places for x in curve)


@pytest.mark.parametrize(
    "name", ["balanced-centers", "weighted-centers", "p-median", "maximal-covering", "max-delay"]
)
def test_a_search_without_time_still_has_what_was_known(name):
    problem = rl.generate(name, 30)
    best = rl.solve(problem)
    side = "upper_bound" if best.maximised else "lower_bound"
    with knowing(problem, rl.Answer(best.solution, **{side: best.limit})):
        assert rl.solve(problem, time_limit=0).status == "optimal"


class ExactlyK(rl.BalancedCenters):
    """Each centre has a price, so more of them are not always better."""

    def check(self, solution):
        if len(solution.opened) != self.k:
            raise rl.InvalidSolutionError("exactly k")
        return super().check(solution) + self.k


def test_nothing_is_assumed_of_a_users_rules():
    heard = []

    @rl.guaranteed(EXACT)
    def exact(problem):
        heard.append(known(problem))
        if problem.k == 4:
            raise rl.InfeasibleError("four is unlucky")
        centers = {1: [4], 2: [2, 6], 3: [1, 4, 7], 5: [0, 2, 4, 6, 8]}[problem.k]
        return rl.Answer(problem.solution(centers), optimal=True)

    curve = rl.tradeoff(ExactlyK(nx.path_graph(9), 1), exact, k=range(1, 6))
    assert [row["objective"] for row in curve.rows()] == [5, 4, 4, None, 6]
    assert heard == [rl.Answer(None)] * 5


def test_a_row_that_was_cut_short_gains_from_later_ones():
    @rl.guaranteed(EXACT)
    def exact(problem):
        if problem.k == 4:
            return rl.Answer(rl.solve(problem).solution, optimal=True)
        if problem.k == 5:
            raise clock.OutOfTime
        return problem.solution([1, 4, 7] if problem.k == 3 else [0])

    table = rl.tradeoff(rl.BalancedCenters(nx.path_graph(9), 1), exact, k=[2, 3, 4, 5]).to_frame()
    assert list(table.status) == ["feasible", "optimal", "optimal", "feasible"]
    assert (list(table.objective), list(table.lower_bound)) == ([8, 1, 1, 1], [1, 1, 1, 0])


def test_infeasible_values_are_rows():
    problem = rl.BalancedCenters(nx.path_graph(3), 3, 5, demand=[3, 3, 3])
    curve = rl.tradeoff(problem, k=np.array([3, 2, 1, 3]))
    assert list(curve) == [1, 2, 3]
    assert list(curve.to_frame().status) == ["infeasible", "infeasible", "optimal"]
    with pytest.raises(rl.InfeasibleError, match="k = 2"):
        curve[2]
    # Too few for the fixed sites is infeasible at the end where dispersion is otherwise easiest.
    apart = rl.tradeoff(rl.Dispersion(nx.path_graph(5), 3, fixed=[0, 2, 4]), k=range(2, 7))
    assert [row["objective"] for row in apart.rows()] == [None, 2, 1, 1, None]


def test_ctrl_c_keeps_the_rows_so_far():
    def progress(line):
        if line.startswith("k = 3"):
            raise KeyboardInterrupt

    curve = rl.tradeoff(rl.PMedian(nx.path_graph(9), 1), k=[1, 2, 3], progress=progress)
    assert list(curve.to_frame().status) == ["optimal", "optimal", "pending"]


def test_other_arguments_and_options_pass_through():
    problem = rl.BalancedCenters(nx.path_graph(9), 3)
    curve = rl.tradeoff(problem, "select-centers-10", k=[3, 4], capacity=3, polish=True)
    assert (curve[4].method, curve[4].problem.capacity) == ("select-centers-10+polish", 3)
    declined = rl.tradeoff(problem, "hochbaum-shmoys", capacity=[3, None]).to_frame()
    assert declined.status[0] == "declined"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give a list of values for one argument; balanced-centers can vary k, capacity"),
        ({"radius": [1, 2]}, "cannot vary 'radius'"),
        ({"k": [1], "capacity": [9]}, "vary one argument, not k and capacity"),
        ({"k": []}, "no values of k"),
        ({"k": [1, "2"]}, "must be numbers, not '2'"),
        ({"k": [1, 2.5]}, "whole number"),
        ({"k": range(1, 10**12)}, "at most 1,000"),
        ({"k": [1], "colour": 2}, "'colour' is not an option"),
        ({"k": [1], "proof": "p.json"}, "one instance"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(rl.InputError, match=message):
        rl.tradeoff(rl.BalancedCenters(nx.path_graph(4), 1), **arguments)


def test_congestion_that_was_cut_at_a_capacity_is_not_taken_for_whole():
    distances = [[0, 9]] * 4
    with pytest.raises(rl.InputError, match="only up to its capacity, 2"):
        rl.tradeoff(rl.MaxDelay(distances, lambda load: load, capacity=2), capacity=[2, 4])
    for problem in rl.MaxDelay(distances, "linear:1", capacity=2), rl.MaxDelay(distances, abs):
        curve = rl.tradeoff(problem, capacity=[2, 3, math.inf])
        assert list(curve.to_frame().objective) == [11, 10, 4]


def test_varying_adds_no_warning_about_a_capacity_that_was_waived():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, 2, "capacity")
    with warnings.catch_warnings(action="error"):
        assert rl.tradeoff(rl.BalancedCenters(graph, 1, math.inf), k=[1])[1].objective == 2


def test_saving_and_drawing(tmp_path):
    curve = rl.tradeoff(rl.BalancedCenters(nx.path_graph(9), 3, 5), k=[1, 2, 3])
    rl.save(curve, tmp_path / "c.csv")
    assert list(pd.read_csv(tmp_path / "c.csv").objective[1:]) == [2, 1]
    rl.save(curve, tmp_path / "c.json")
    stored = json.loads((tmp_path / "c.json").read_text())
    assert (stored["format"], stored["version"], stored["argument"]) == (
        "ratiolab-tradeoff",
        1,
        "k",
    )
    assert stored["rows"][2]["solution"]["centers"] == [1, 4, 7]
    drawn = {line.get_label(): line for line in rl.plot(curve).axes[0].lines}
    assert drawn["optimum"].get_xydata().tolist() == [[2, 2], [3, 1]]
    assert list(drawn["infeasible"].get_xdata()) == [1]


def test_a_capacity_for_each_site_is_no_list_of_values():
    problem, beds = rl.BalancedCenters(nx.path_graph(4), k=2), pd.Series([2, 1, 1, 2])
    curve = rl.tradeoff(problem, k=[1, 2], capacity=beds)
    assert (curve.outcomes[1].status, curve[2].solution.centers) == ("infeasible", [0, 3])
