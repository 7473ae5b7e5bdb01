"""The ratios that the family's methods share."""

from typing import Any

import numpy as np
from scipy.special import digamma

from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import TOLERANCE
from ratiolab.problems.replicas import SitingProblem

PAPER = "Rodolakis, Siachalou and Georgiadis"

EPSILON = 0.1
"""The default accuracy of the approximation schemes."""


def free_purchases(problem: SitingProblem[Any]) -> str | None:
    """A site may buy any servers, or none."""
    if problem.limited:
        return "servers_per_site limits what a site may buy"
    return "some sites are fixed" if len(problem.fixed) else None


def checked_epsilon(epsilon: float) -> float:
    """An accuracy that floating point can honour."""
    return real_number(epsilon, "epsilon", least=TOLERANCE)


def scheme_bound(problem: object, epsilon: float = EPSILON) -> float:
    """1 + ε."""
    return 1 + epsilon


def greedy_bound(problem: SitingProblem[Any]) -> float:
    """H(total demand), which is what the greedy argument proves."""
    return 1.0 if problem.total <= 1 else float(digamma(problem.total + 1) + np.euler_gamma)


def concave_bound(problem: SitingProblem[Any], epsilon: float = EPSILON) -> float:
    """2(1 + ε)² H(total demand), or H alone where the costs are concave already."""
    return hull_factor(problem, epsilon) * greedy_bound(problem)


def polynomial_bound(problem: SitingProblem[Any], epsilon: float = EPSILON) -> float:
    """As `concave_bound`. The routes lose 1 + ε, which the hull's factor covers if there is one."""
    return max(hull_factor(problem, epsilon), 1 + epsilon) * greedy_bound(problem)


def hull_factor(problem: SitingProblem[Any], epsilon: float) -> float:
    """By how much a concave overestimate may exceed a site's cost (Lemma 3 and Algorithm 4)."""
    return 1.0 if problem.concave else 2 * (1 + epsilon) ** 2


def paper_note(problem: SitingProblem[Any], factor: float = 1) -> str:
    """The paper's own figure, ln(|V| g_max) in place of H, to stand beside the proven one."""
    if free_purchases(problem):
        return ""
    figure = factor * np.log(max(problem.size * float(problem.demand.max()), 1))
    return f"the paper states {figure:.4g}, with ln(clients × largest demand) in place of H"
