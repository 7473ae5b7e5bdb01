"""What every method in the catalogue must satisfy, judged against an independent optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from statistics import fmean

import pytest
from hypothesis.strategies import SearchStrategy

import ratiolab as rl


@dataclass(frozen=True)
class Case:
    """Small instances of a problem, as keyword arguments to both `build` and `optimum`."""

    build: Callable
    arguments: SearchStrategy
    optimum: Callable
    """Shares no code with ratiolab. Infinite for an infeasible instance; NaN for one that must be
    refused because its optimum is infinite."""
    effort: float = 2
    """The number of instances, as a multiple of the Hypothesis profile's."""
    precision: float = 1e-9
    """The relative error of `optimum`."""
    discretised: tuple[str, ...] = ()
    """Searches that solve only an approximation of the problem, and so prove no optimum."""


def all_cases():
    files = sorted((Path(__file__).parent / "cases").glob("*.py"))
    modules = [import_module(f"tests.conformance.cases.{file.stem}") for file in files]
    return {name: case for module in modules for name, case in module.CASES.items()}


def conform(case, arguments, methods):
    """Run each method on one instance, and fail on any answer that contradicts the optimum.

    Returns the results that were held against it, by method.
    """
    answers = {}
    optimum = case.optimum(**arguments)
    if math.isnan(optimum):
        for method in ("exact", "mip"):
            with pytest.raises(rl.InputError, match="infinite"):
                rl.solve(case.build(**arguments), method)
        return answers
    for method in methods:
        searching = method in ("exact", "mip") and method not in case.discretised
        try:
            result = rl.solve(case.build(**arguments), method)
        except rl.InfeasibleError:
            assert optimum == math.inf, f"{method} calls a feasible instance infeasible"
            continue
        except rl.NotApplicableError:
            assert not searching, f"{method} declines a small instance"
            continue
        if optimum < math.inf:
            answers[method] = result
        if result.status == "bound":
            assert result.lower_bound <= optimum * (1 + 1e-6 + case.precision), "lp is too high"
            assert result.upper_bound >= optimum * (1 - 1e-6 - case.precision), "lp is too low"
            continue
        assert optimum < math.inf, f"{method} solves an infeasible instance"
        assert result.status == "optimal" or not searching, f"{method} proves nothing"
        error = (case.precision + result.tolerance) * optimum
        excess = (result.objective - optimum) * (-1 if result.maximised else 1)
        assert excess >= -error, f"the checker lets {method} beat the optimum"
        assert result.lower_bound <= optimum + error, f"{method}'s lower bound is too high"
        assert result.upper_bound >= optimum - error, f"{method}'s upper bound is too low"
        if result.status == "optimal":
            assert excess <= error, f"{method} is wrongly called optimal"
        if result.guarantee.applies:
            keeps_its_bound(result, method, optimum, error)
    return answers


def keeps_its_bound(result, method, optimum, error):
    """A bound in expectation is judged by the mean, if the one draw has missed it."""
    value, bound = result.objective, result.guarantee.bound
    if result.guarantee.expected and max(value, optimum) > bound * min(value, optimum):
        value = fmean(rl.solve(result.problem, method, repeats=30).draws)
    if result.maximised:
        assert value * bound >= optimum - error, f"{method} breaks its bound"
    else:
        assert value <= bound * (optimum + error), f"{method} breaks its bound"
