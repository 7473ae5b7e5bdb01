"""Server mixes, and Lemmas 3 to 5 on the functions that are built from them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratiolab as rl
from ratiolab.problems.replicas import ServerTypes
from ratiolab.solvers.replicas.concave import Hull, staircase, upper_hull
from ratiolab.solvers.replicas.mix import Steps

PAIRS = st.lists(st.tuples(st.integers(1, 60), st.integers(1, 99)), min_size=1, max_size=4)
TOTALS = st.integers(1, 150)
EPSILONS = st.sampled_from([0.1, 0.5, 0.02, 1, 3])
SLACK = 1 + 1e-9


def least_costs(pairs, total):
    f = [0]
    for y in range(1, total + 1):
        f.append(min(cost + f[max(y - size, 0)] for size, cost in pairs))
    return np.array(f, dtype=float)


def step_values(starts, heights, total):
    """The staircase at 1..total."""
    return np.array(heights)[np.searchsorted(starts, np.arange(1, total + 1), "right") - 1]


@given(PAIRS, TOTALS)
def test_the_jump_points_are_those_of_the_least_cost(pairs, total):
    types, f = ServerTypes.of(pairs), least_costs(pairs, total)
    steps = Steps.of(types, total)
    assert steps.loads[:-1].tolist() == np.flatnonzero(np.diff(f)).tolist()
    assert [types.check(steps.counts(y), y) for y in range(total + 1)] == f.tolist()


def test_equation_8_needs_max():
    def largest_load(budget, choose):
        """A(budget, 1) for one type of capacity 5 and cost 2."""
        if budget <= 0:
            return -math.inf if budget else 0
        return choose(0, 5 + largest_load(budget - 2, choose))

    assert largest_load(4, min) == 0
    assert largest_load(4, max) == 10 == Steps(np.array([5]), np.array([2.0]), 10).loads[-1]


def test_the_fptas_keeps_its_bound_where_rounding_bites():
    rng, worst = np.random.default_rng(0), {}
    for _ in range(60):
        sizes = rng.integers(3, 400, 6)
        pairs = list(zip(sizes.tolist(), sizes * rng.uniform(1, 1.1, 6), strict=True))
        f = least_costs(pairs, 900)
        for load in rng.integers(1, 900, 3):
            problem = rl.ServerMix(pairs, load)
            assert rl.solve(problem).objective == pytest.approx(f[load])
            for epsilon in (1, 0.3, 0.1, 0.01):
                ratio = rl.solve(problem, "fptas", epsilon=epsilon).objective / f[load]
                worst[epsilon] = max(worst.get(epsilon, 1), ratio)
    assert all(ratio <= 1 + epsilon for epsilon, ratio in worst.items())
    assert worst[1] > 1.05 and worst[0.1] > 1.001


def test_a_huge_load_is_too_much_only_for_the_dynamic_program():
    problem = rl.ServerMix([(100, 3000), (250, 4000), (350, 5000)], 350 * 10**12 + 250)
    assert rl.solve(problem, "fptas").objective <= 1.1 * (5000 * 10**12 + 4000)
    with pytest.raises(rl.NotApplicableError, match="jump points"):
        rl.solve(problem, "dp")
    assert rl.solve(problem).solution.counts.tolist() == [0, 1, 10**12]


@given(PAIRS, TOTALS)
def test_lemma_3_the_upper_hull_is_concave_and_within_twice_the_function(pairs, total):
    f = least_costs(pairs, total)
    hull = np.interp(range(total + 1), *upper_hull(list(enumerate(f))))
    assert (f <= hull * SLACK).all() and (hull <= 2 * f * SLACK).all()
    assert (np.diff(hull, 2) <= 1e-9).all()


def test_lemma_3_is_tight():
    f = least_costs([(1000, 1)], 1001)
    assert np.interp(1000, *upper_hull(list(enumerate(f)))) / f[1000] == pytest.approx(1.999)


@given(PAIRS, TOTALS, EPSILONS)
def test_lemma_4_few_steps_stay_within_epsilon(pairs, total, epsilon):
    f, asked = least_costs(pairs, total), set()
    starts, heights = staircase(lambda y: asked.add(y) or f[y], total, epsilon)
    stairs = step_values(starts, heights, total)
    assert len(starts) <= 1 + math.log(f[total] / f[1], 1 + epsilon) * SLACK
    assert len(asked) <= 1 + len(starts) * (2 * total.bit_length() + 1)
    assert (stairs <= f[1:]).all() and (f[1:] <= (1 + epsilon) * stairs).all()


def test_the_heights_of_algorithm_4_break_inequality_18():
    f = least_costs([(1, 1)], 3)
    starts, heights = staircase(f.__getitem__, 3, 0.1)
    printed = 1.1 * f[starts[0]]  # step 2's height for the step that starts at 2
    assert f[2] > 1.1 * printed
    assert heights[1] == f[2]


@given(PAIRS, TOTALS, EPSILONS, EPSILONS, st.integers(0, 99))
def test_lemma_5_holds_for_any_estimate_monotone_or_not(pairs, total, epsilon, error, seed):
    f = least_costs(pairs, total)
    estimate = f * np.random.default_rng(seed).choice([1, 1 + error / 2, 1 + error], total + 1)
    starts, heights = staircase(estimate.__getitem__, total, epsilon)
    above = (1 + epsilon) * step_values(starts, heights, total)
    assert (f[1:] <= above * SLACK).all()
    assert (above <= (1 + epsilon) * (1 + error) * f[1:] * SLACK).all()
    assert len(starts) <= 1 + math.log((1 + error) * total, 1 + epsilon) * SLACK


@given(PAIRS, st.integers(1, 80), EPSILONS)
def test_the_concave_cost_pays_for_its_servers_and_is_within_the_bound(pairs, total, epsilon):
    types, f = ServerTypes.of(pairs), least_costs(pairs, total)
    hull = Hull(types, total, epsilon)
    for y, phi in enumerate(np.interp(range(total + 1), hull.loads, hull.prices)):
        assert types.check(hull.counts(y), y) <= phi * SLACK
        assert phi <= 2 * (1 + epsilon) ** 2 * f[y] * SLACK
