"""An objective that looks only at the open sites must not leave the rest of the plan to chance."""

from itertools import product

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import ratiolab as rl

PATH = nx.path_graph(6)
SITES = [1, 3]
DISTANCES = abs(np.arange(6)[:, None] - np.array(SITES))
DEMAND = np.array([3, 1, 2, 2, 1, 4])


def with_preferred_sites(problem):
    m = rl.model(problem)
    m.objective.expr = sum((-1 if j in SITES else 1) * m.open[j] for j in m.sites)
    m.objective.sense = pyo.minimize
    return m


@pytest.mark.parametrize("convert", [lambda m: m, rl.to_pulp])
@pytest.mark.parametrize("capacity", [None, 3, 4])
def test_maximal_covering_reports_all_that_its_sites_can_cover(capacity, convert):
    problem = rl.MaximalCovering(PATH, 2, 1, capacity, demand=DEMAND)
    result = rl.solve_model(convert(with_preferred_sites(problem)))
    choices = [[None, *np.flatnonzero(row <= 1)] for row in DISTANCES]
    loads = ([DEMAND[np.array(plan) == j].sum() for j in (0, 1)] for plan in product(*choices))
    most = max(sum(load) for load in loads if max(load) <= (capacity or np.inf))
    assert (result.status, result.objective, result.solution.centers) == ("optimal", -2, SITES)
    assert result.base_objective == most


@pytest.mark.parametrize("edit", ["objective", "rule"])
def test_a_client_in_reach_is_covered_even_if_the_model_does_not_count_it(edit):
    m = with_preferred_sites(rl.MaximalCovering(PATH, 2, 1))
    if edit == "objective":
        m.objective.expr += sum(m.covered.values())
    else:
        m.covered[2].fix(0)
    result = rl.solve_model(m)
    assert (result.base_objective, result.solution.left_out) == (5, [5])


def test_a_client_out_of_reach_cannot_count_as_covered():
    m = rl.model(rl.MaximalCovering(PATH, 1, 1))
    m.in_reach[5].deactivate()
    m.open[1].fix(1)
    with pytest.raises(rl.InvalidSolutionError, match="no open site in reach: 5"):
        rl.solve_model(m)


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (rl.BalancedCenters(PATH, 2), DISTANCES.min(axis=1).max()),
        (rl.BalancedCenters(PATH, 2, outliers=1), np.sort(DISTANCES.min(axis=1))[-2]),
        (rl.PMedian(PATH, 2, demand=DEMAND), DEMAND @ DISTANCES.min(axis=1)),
    ],
)
def test_other_problems_report_the_best_that_their_sites_allow(problem, least):
    result = rl.solve_model(with_preferred_sites(problem))
    assert (result.solution.centers, result.base_objective) == (SITES, least)


def test_the_users_rules_still_bind_the_assignment():
    m = with_preferred_sites(rl.PMedian(PATH, 2))
    m.rule = pyo.Constraint(expr=m.assign[0, 3] == 1)
    result = rl.solve_model(m)
    assert result.base_objective == DISTANCES[0, 1] + DISTANCES[1:].min(axis=1).sum()
    assert m.assign[0, 3].value == m.assign[5, 3].value == 1
