import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.harness.method import find_method
from ratiolab.problems.centers import CenterSolution
from ratiolab.report.files import to_json
from ratiolab.solvers.centers.select_centers import select_centers_10
from ratiolab.solvers.method import Guarantee, guaranteed
from tests.conformance.suite import all_cases, conform

CASES = all_cases()


def run_suite(name, methods, **overrides):
    case = CASES[name]
    answered, bounded = set(), set()

    @settings(max_examples=int(case.effort * settings().max_examples), **overrides)
    @given(case.arguments)
    def every_instance(arguments):
        answers = conform(case, arguments, methods)
        answered.update(answers)
        bounded.update(method for method in answers if answers[method].guarantee.applies)

    every_instance()
    for method in methods:
        assert method in answered, f"{method} answers no instance"
        if find_method(CATALOGUE[name], method).guarantee and method not in case.discretised:
            assert method in bounded, f"{method}'s guarantee never applies"


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_every_method_agrees_with_the_independent_optimum(name):
    methods = list(rl.methods(name)["method"])
    run_suite(name, methods + [f"{methods[-2]}+polish"] * bool(CATALOGUE[name].polish))


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_generated_instance_goes_through_the_whole_harness(name, tmp_path):
    problem = rl.generate(name, size=9, seed=1)
    comparison = rl.compare(problem)
    assert problem.name == name
    assert comparison.proved
    assert not comparison.violated

    exact = comparison.results["exact"]
    assert rl.solve(rl.generate(name, size=9, seed=1)).objective == exact.objective
    assert rl.solve(problem.rebuild(problem.arguments())).objective == exact.objective
    assert json.loads(to_json(exact.to_dict()))["objective"] == exact.objective
    assert not exact.solution.to_frame().empty
    rl.plot(exact, tmp_path / "solution.png")
    assert (tmp_path / "solution.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", CATALOGUE)
@pytest.mark.parametrize("method", ["exact", "mip"])
def test_a_search_with_no_time_claims_nothing_false(name, method):
    problem = rl.generate(name, size=9, seed=2)
    hurried, full = rl.solve(problem, method, time_limit=0), rl.solve(problem)
    assert hurried.lower_bound <= full.objective * (1 + 1e-9)
    assert hurried.upper_bound >= full.objective * (1 - 1e-9)
    if hurried.status == "optimal":
        assert hurried.objective == pytest.approx(full.objective, rel=full.tolerance)
    else:
        assert not hurried.guarantee.applies


@guaranteed(Guarantee(1.2, "wishful thinking"))
def boasts(problem):
    return select_centers_10(problem)


def inflates_its_bound(problem):
    answer = select_centers_10(problem)
    return replace(answer, lower_bound=problem.check(answer.solution))


def ignores_the_capacity(problem):
    return CenterSolution.of(problem.places, np.zeros(problem.size, dtype=int))


def gives_up(problem):
    raise rl.InfeasibleError("too hard")


def declines(problem):
    raise rl.NotApplicableError("not this one")


@guaranteed(Guarantee(10, "small print", (lambda problem: "it never holds",)))
def hedges(problem):
    return select_centers_10(problem)


@pytest.mark.parametrize(
    ("method", "complaint"),
    [
        (boasts, "breaks its bound"),
        (inflates_its_bound, "lower bound is too high"),
        (ignores_the_capacity, "invalid solution"),
        (gives_up, "calls a feasible instance infeasible"),
        (declines, "answers no instance"),
        (hedges, "guarantee never applies"),
    ],
)
def test_a_wrong_method_is_caught(method, complaint):
    with pytest.raises((AssertionError, rl.InvalidSolutionError), match=complaint):
        run_suite("balanced-centers", [method], phases=[Phase.generate], report_multiple_bugs=False)


def idle(problem):
    return problem.solution({})


@pytest.mark.parametrize(
    ("method", "complaint"),
    [
        (guaranteed(2)(lambda problem: idle(problem)), "breaks its bound"),
        (lambda problem: rl.Answer(idle(problem), upper_bound=0), "upper bound is too low"),
    ],
)
def test_so_is_a_wrong_method_that_maximises(method, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_suite("maximal-covering", [method], phases=[Phase.generate], report_multiple_bugs=False)
