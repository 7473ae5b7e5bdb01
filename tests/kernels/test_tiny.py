"""The stacks and queues of the two depth-first searches, which must find what enumeration does."""

from itertools import product

import numpy as np

from ratiolab.kernels.tiny.enumeration import _search, least_value
from ratiolab.kernels.tiny.few_sites import FREE, lightest_sites
from tests.kernels.snapshots import snapshots
from tests.kernels.test_matching import scipy_flow


def test_propagation_queue_and_bounds():
    rng, points = np.random.default_rng(0), np.array(list(product(range(3), repeat=5)))
    for _ in range(20):
        rows = rng.integers(-4, 5, (5, 5)) * (rng.random((5, 5)) < 0.7).astype(float)
        sides = np.r_[100, rows[1:] @ rng.choice(points) + 1]
        bounds = np.zeros(5), np.full(5, 2.0), np.ones(5, bool)
        arguments = rows, sides, *bounds, rng.permutation(5), rng.random(5) < 0.5, 10**6
        best, arguments = least_value(*arguments), (*arguments, np.empty((0, 5), np.int32))
        states = snapshots(_search, *arguments, before=("feasible = True", "return float(count)"))
        for now in states[:-1]:
            assert sorted(now.queue[: now.waiting]) == list(np.flatnonzero(now.queued))
            least = np.minimum(rows * now.low, rows * now.high).sum(axis=1)
            assert now.queued[least > now.sides].all()
        for now in snapshots(_search, *arguments, before="depth += 1"):
            room = now.sides - np.minimum(rows * now.low, rows * now.high).sum(axis=1)
            assert (abs(rows) * (now.high - now.low) <= room[:, None] + 1e-7).all()
        assert best == (points @ rows[0])[(points @ rows.T <= sides).all(axis=1)].min()


def test_the_stack_of_sites_branched_on():
    rng, choices = np.random.default_rng(1), np.array(list(product([0, 1], repeat=6)))
    for _ in range(10):
        reach, weights = rng.random((8, 6)) < 0.55, rng.integers(1, 9, 6).astype(float)
        capacity = rng.integers(2, 5, 6)
        arguments = reach, weights, capacity, np.full(6, -1), np.full(6, FREE), 1, 99.0
        states = snapshots(lightest_sites, *arguments, before=("weight = (", "return best"))
        for now in states:
            assert sorted(now.opened[: now.depth]) == list(np.flatnonzero(now.state != FREE))
        by_weight = choices[np.argsort(choices @ weights)]
        best = next(y for y in by_weight if scipy_flow(reach, capacity * y, 1) >= 7)
        assert now.best == best @ weights
