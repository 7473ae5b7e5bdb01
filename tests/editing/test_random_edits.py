"""Edited models against enumeration. HYPOTHESIS_PROFILE=deep makes 5,600 of them."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import ratiolab as rl
from ratiolab.backends.other_solvers import solver_named
from ratiolab.harness.catalogue import CATALOGUE
from tests.conformance.cases.centers import weighted_optimum
from tests.conformance.cases.replicas import facility_optimum
from tests.editing import edits, programs

SEEDS = range(settings().max_examples // 5)


def proved(trial, *before, seeds=SEEDS, **options):
    """The share of the trials that end in a proof. One that returns None tested nothing."""
    outcomes = []
    for seed in seeds:
        try:
            outcomes.append(trial(*before, seed, **options))
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {error}") from error
    tested = [outcome for outcome in outcomes if outcome is not None]
    assert len(tested) >= len(seeds) / 4, "most trials tested nothing"
    return sum(tested) / len(tested)


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_no_edit_gets_a_false_answer_and_nearly_all_are_proved(name):
    assert proved(edits.trial, name) >= 0.95


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tied", "long", "apart", "real"])
def test_nor_do_figures_that_are_nearly_tied_or_far_apart_within_a_row(kind):
    # HiGHS cuts off the optimum of "tied" 1823 and returns a solution that passes every check.
    assert proved(programs.trial, kind, seeds=[1823, *range(3 * len(SEEDS))]) >= 0.95


@pytest.mark.slow
def test_other_solvers_are_held_to_the_same_standard(command):
    for name in ("balanced-centers", "max-delay", "facility-location"):
        assert proved(edits.trial, name, seeds=SEEDS[::2], solver=command) >= 0.9
    assert proved(programs.trial, "tied", by=solver_named(command)) >= 0.95


def spread_out(rng, *shape):
    """Whole figures of up to three magnitudes."""
    return rng.integers(1, 9, shape) * (10 ** rng.integers(2, 7)) ** rng.integers(0, 3, shape)


def unedited(name, seed):
    """`exact` and `mip` on an instance whose own figures lie far apart."""
    rng = np.random.default_rng(seed)
    if name == "facility-location":
        size, costs = 10 ** int(rng.integers(0, 13)), spread_out(rng, 3, 2) * 1e-9
        demand, types = rng.integers(1, 4, 3), np.c_[[2, 5], spread_out(rng, 2)].tolist()
        optimum = facility_optimum(costs, demand, types)
        problem = rl.FacilityLocation(
            costs / size, demand * size, [(u * size, f) for u, f in types]
        )
    else:
        table = pd.DataFrame(spread_out(rng, 5, 4) * 1e-6, list("abcde"), list("PQRS"))
        demand = dict(zip("abcde", spread_out(rng, 5).tolist(), strict=True))
        weights = dict(zip("PQRS", spread_out(rng, 4).tolist(), strict=True))
        # Exactly what some choice needs, if the checker can tell that from one unit more.
        capacity = max(demand.values()) + min(demand.values())
        budget = sum(sorted(weights.values())[:3])
        optimum = weighted_optimum(table, weights, budget, capacity, demand=demand)
        if (
            optimum
            != weighted_optimum(
                table, weights, budget * 1.000000002, capacity * 1.000000002, demand=demand
            )
            or optimum == math.inf
        ):
            return None
        problem = rl.WeightedCenters(table, weights, budget, capacity, demand=demand)
    results = [rl.solve(problem, method, time_limit=60) for method in ("exact", "mip")]
    for result in results:
        assert result.lower_bound <= optimum * (1 + 1e-6), f"{result.method} has a false bound"
    return all(result.status == "optimal" for result in results)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["facility-location", "weighted-centers"])
def test_nor_does_an_unedited_problem_whose_figures_are_far_apart(name):
    assert proved(unedited, name) >= 0.95
