"""Lecture 6."""

import math
from itertools import permutations, product
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import linprog

import ratiolab as rl
from ratiolab.basics.arrays import Bools, Floats
from ratiolab.course.exercises.covering import COVERING_RATIO, villages
from ratiolab.course.marking import Attempt, exercise, hunted, instance, require


def _fractional_plans(count: int) -> list[tuple[Bools, Floats]]:
    """Who reaches whom, and LP values with a whole sum: the mean of a few plans of k sites."""
    rng, plans = np.random.default_rng(0), []
    for trial in range(count):
        sites = 3 + 4 * trial // count
        whole = np.arange(sites) < rng.integers(1, sites)
        parts = (2, 3, 4, 10)[trial % 4]  # thirds and tenths bring rounding errors
        values = np.mean([rng.permutation(whole) for _ in range(parts)], axis=0)
        plans.append((rng.random((sites + 1, sites)) < 0.4, values))
    return plans


def _mean_covered(near: Bools, values: Floats) -> float:
    """Over every outcome of the independent draws."""
    falls = np.array(list(product([False, True], repeat=len(values))))
    return float(np.where(falls, values, 1 - values).prod(axis=1) @ (falls @ near.T).sum(axis=1))


def _shown(near: Bools, values: Floats) -> str:
    return f"for near = {near.astype(int).tolist()} and x = {values.tolist()}"


def _optimal_values(near: Bools, k: int) -> Floats:
    """Sites with the same clients get equal LP values, since a solver's are mostly whole."""
    n, m = near.shape
    covers, budget = np.c_[-1.0 * near, np.eye(n)], np.r_[np.ones(m), np.zeros(n)]
    values = linprog(budget - 1, covers, np.zeros(n), [budget], [min(k, m)], bounds=(0, 1)).x[:m]
    symmetric = (near[:, :, None] == near[:, None, :]).all(axis=0)
    return np.asarray(symmetric @ values / symmetric.sum(axis=1)).clip(0, 1)


@exercise
def expected_covered(attempt: Attempt) -> str:
    plans = _fractional_plans(40)
    for near, values in plans:
        found, mean = attempt(near.copy(), values.copy()), _mean_covered(near, values)
        require(
            isinstance(found, Real) and math.isclose(found, mean, abs_tol=1e-9),
            f"{_shown(near, values)}, the expectation is {mean:.6g}, not {found}.",
        )
    return f"you agree with a list of all outcomes on {len(plans)} instances."


@exercise
def round_without_coins(attempt: Attempt) -> str:
    def opened(near: Bools, values: Floats) -> Bools:
        found = np.asarray(attempt(near.copy(), values.copy()))
        valid = found.shape == values.shape and np.isin(found, (0, 1)).all()
        require(valid, f"return a boolean for each of the {len(values)} sites, not {found}.")
        return found.astype(bool)

    def round_without_coins(problem: rl.MaximalCovering) -> Any:
        near = problem.network.distances <= problem.radius
        return problem.network.labels[opened(near, _optimal_values(near, problem.k))]

    plans = _fractional_plans(400)
    # With values that are nearly whole and optimal, nothing less than the optimum will do.
    pairs = np.array([[1, 1, 0], [1, 1, 0], [1, 0, 1], [1, 0, 1], [0, 1, 0], [0, 0, 1]], dtype=bool)
    plans.append((pairs, np.array([0.25, 0.875, 0.875])))
    # To the relaxation, a client with two halves is as good as covered. Whether that misleads
    # depends on which sites are paired first, so they come in every order.
    halves = np.array([[0, 1, 0, 1, 0, 1], [0, 0, 1, 0, 0, 0], [0, 1, 0, 1, 1, 0]], dtype=bool)
    plans += [(halves[:, order], np.full(6, 0.5)) for order in permutations(range(6))]
    plan: dict[str, Any] = {"given": {"capacity": None}, "size": 8, "patience": 5}
    plan["starts"] = [villages(2, [1, 1], [1, 1])]
    praise = hunted(round_without_coins, "maximal-covering", COVERING_RATIO, 120, **plan)
    for near, values in plans:
        sites, mean = opened(near, values), _mean_covered(near, values)
        count, covered = sites.sum(), (near @ sites).sum()
        case = _shown(near, values)
        require(count <= round(values.sum()), f"{case}, {count} sites are too many.")
        require(
            covered >= mean - 1e-9,
            f"{case}, you cover {covered}, but independent draws cover {mean:.6g} on average.",
        )
    return praise


@exercise
def gap_above_two(attempt: Attempt) -> str:
    problem = instance(attempt(), rl.DominatingSet)
    require(not problem.capacitated and problem.copies == 1, "use no capacity and no copies.")
    gap = rl.solve(problem, "lp").integrality_gap
    require(gap is not None, "the optimum could not be proved; try a smaller instance.")
    require(
        gap and gap >= 2.1 - 1e-6,
        f"the gap is {gap:.4g}, below 2.1. While each client has two sites, it cannot pass 2.",
    )
    return f"the integrality gap is {gap:.4g}."
