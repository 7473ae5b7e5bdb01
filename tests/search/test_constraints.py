"""Linear constraints on the sites, in both relaxations and in the array model, by enumeration."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ratiolab.kernels.subproblems.purchases import Purchases
from ratiolab.search.cover import CoverRelaxation
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Constraint, Cover, SiteModel, granularity
from ratiolab.search.tree import Tree
from ratiolab.solvers.exact.replicas.relaxation import PurchaseRelaxation

SITES = 7
CHOICES = np.array(list(product([0, 1], repeat=SITES)))


def drawn(rng):
    """Two constraints, and the choices of sites that meet them."""
    rows, sides = rng.integers(-2, 3, (2, SITES)), rng.integers(-2, 3, 2)
    pairs = zip(rows, sides, strict=True)
    constraints = tuple(Constraint(np.flatnonzero(x), 1.0 * x[x != 0], float(b)) for x, b in pairs)
    return constraints, CHOICES[(sides <= CHOICES @ rows.T).all(axis=1)]


class Uncapacitated(PurchaseRelaxation):
    def offer_flow(self, sites, flow):
        cost = (self.subproblem.costs[sites] * flow).sum() + 9 * len(sites)
        self.incumbent.offer(sites, cost)


@pytest.mark.parametrize("seed", range(25))
def test_in_the_lagrangian_with_symmetric_sites(seed):
    rng = np.random.default_rng(seed)
    costs, ones = rng.integers(0, 20, (4, 9))[[0, 0, 0, 1, 1, 2, 3]] * 1.0, np.ones(9)
    constraints, allowed = drawn(rng)
    totals = [costs[x > 0].min(axis=0).sum() + 9 * x.sum() for x in allowed if x.any()]
    optimum = min(totals, default=1000)
    levels = np.zeros(SITES, np.int64), np.array([0.0, 9]), np.array([0.0, 9])
    subproblem = Purchases(ones, ones, 2 * np.arange(SITES + 1), costs, *levels)
    model = SiteModel(CHOICES[0], CHOICES[-1], constraints, (costs,))
    best = Incumbent(granularity=1, ceiling=1000)
    relaxation = Uncapacitated(subproblem, model, best)
    (tree := Tree(relaxation, relaxation.root(ones))).work()
    assert best.cost == optimum == math.ceil(tree.bound)


@pytest.mark.parametrize("seed", range(25))
def test_in_branch_and_cut_and_for_highs(seed):
    rng = np.random.default_rng(seed)
    near = rng.random((10, SITES)) < 0.3
    near[np.arange(10), rng.integers(SITES, size=10)] = True
    constraints, allowed = drawn(rng)
    fewest = min(allowed[(allowed @ near.T).all(axis=1)].sum(axis=1), default=SITES + 1)
    for budget in fewest - 1, min(fewest, SITES):
        cover = Cover.of_pairs(near, np.ones(10), np.full(SITES, 10.0), budget)
        relaxation = CoverRelaxation(cover := replace(cover, constraints=constraints))
        relaxation.tree().work()
        for plan in relaxation.plan, ArrayModel(cover).any_plan():
            assert (plan is not None) == (budget >= fewest)
            assert (
                plan is None
                or np.bincount(plan.opened, minlength=SITES).tolist() in allowed.tolist()
            )


def test_granularity_divides_every_figure_and_is_the_largest_that_does():
    rng = np.random.default_rng(0)
    for decimals in range(6):
        whole = rng.integers(1, 50, 4) * rng.integers(1, 500)
        figures = np.array([float(f"{x}e-{decimals}") for x in whole] + [math.inf])
        assert granularity(figures) == pytest.approx(math.gcd(*whole) / 10**decimals, rel=1e-15)
    assert granularity(np.array([0.1 + 0.2])) == 0
