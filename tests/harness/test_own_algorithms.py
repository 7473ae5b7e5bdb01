"""Every problem reads a user's decisions in their own labels."""

import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE


def plan(solution):
    rows = solution.to_frame()
    pairs = list(zip(rows.client, rows.site, strict=True))
    loads = dict(zip(pairs, rows.load, strict=True))
    servers = dict(zip(solution.problem.sites, solution.counts, strict=True))
    if not hasattr(solution, "routes"):
        return loads, servers
    paths = [(route.path_there, route.path_back) for route in solution.routes]
    return loads, servers, dict(zip(pairs, paths, strict=True))


DECISIONS = {
    "set-cover": lambda solution: solution.chosen,
    "tolerant-set": lambda solution: solution.centers,
    "p-dispersion": lambda solution: solution.centers,
    "area-partition": lambda solution: solution.regions[::-1],
    "round-trip": lambda solution: (solution.path_there, solution.path_back),
    "server-mix": lambda solution: solution.counts.tolist(),
    "facility-location": plan,
    "replica-placement": plan,
}


@pytest.mark.parametrize("name", CATALOGUE)
def test_decisions_in_labels_give_the_same_objective(name):
    problem = rl.generate(name, size=9, seed=4)
    exact = rl.solve(problem)
    decisions = DECISIONS.get(name, lambda solution: solution.assignment.iloc[::-1])(exact.solution)
    assert rl.solve(problem, lambda _: decisions).objective == pytest.approx(exact.objective)


@pytest.mark.parametrize("name", CATALOGUE)
@pytest.mark.parametrize("nonsense", [7, "no", [], {"nobody": "nowhere"}])
def test_nonsense_is_an_invalid_solution(name, nonsense):
    if (name, nonsense) == ("maximal-covering", []):  # to open nothing is allowed there
        nonsense = list(range(9))
    with pytest.raises(rl.InvalidSolutionError):
        rl.solve(rl.generate(name, size=9, seed=4), lambda _: nonsense)
