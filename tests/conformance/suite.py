"""What every method in the catalogue must satisfy, judged against an independent optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from hypothesis.strategies import SearchStrategy

import ratiolab as rl


@dataclass(frozen=True)
class Case:
    """Small instances of a problem, as keyword arguments to both `build` and `optimum`."""

    build: Callable
    arguments: SearchStrategy
    optimum: Callable
    """Shares no code with ratiolab. Infinite for an infeasible instance."""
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
    """Run each method on one instance, and fail on any answer that contradicts the optimum."""
    optimum = case.optimum(**arguments)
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
        if result.status == "bound":
            assert result.lower_bound <= optimum * (1 + 1e-6 + case.precision), "lp is too high"
            continue
        assert optimum < math.inf, f"{method} solves an infeasible instance"
        assert result.status == "optimal" or not searching, f"{method} proves nothing"
        error = (case.precision + result.tolerance) * optimum
        assert result.objective >= optimum - error, f"the checker lets {method} beat the optimum"
        assert result.lower_bound <= optimum + error, f"{method}'s lower bound is too high"
        if result.status == "optimal":
            assert result.objective <= optimum + error, f"{method} is wrongly called optimal"
        if result.guarantee.applies:
            limit = result.guarantee.bound * (optimum + error)
            assert result.objective <= limit, f"{method} breaks its bound"
