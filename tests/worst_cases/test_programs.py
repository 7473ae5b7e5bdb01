"""Random small programs, against every instance on a grid of whole numbers."""

import itertools
import math
import operator
import random
from fractions import Fraction

import pytest

import ratiolab as rl

SIZE = 3


class Choice(rl.Problem):
    """Pick one option. Each has a cost, and maybe a condition, made of the unknown numbers."""

    name = "choice"

    def __init__(self, x, options):
        self.x, self.options = list(x), options

    def check(self, solution):
        cost, condition = self.options[solution.decisions[0]]
        if not condition(self.x):
            raise rl.InvalidSolutionError("it is not allowed")
        return cost(self.x)


class BestChoice(Choice):
    sense = "max"


def expression(rng, depth):
    if depth == 0:
        weights = [rng.choice([0, 1, 1, 2, Fraction(1, 2)]) for _ in range(SIZE)]
        constant = rng.choice([0, 0, 0, 1])
        return lambda x: constant + sum(w * value for w, value in zip(weights, x, strict=True))
    left, right = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    join = rng.choice([max, max, min, lambda a, b: a + b, lambda a, b: a + abs(a - b)])
    return lambda x: join(left(x), right(x))


def condition(rng):
    left, right = expression(rng, rng.randrange(2)), expression(rng, 0)
    name = rng.choice(["lt", "le", "gt", "ge", "eq", "ne"])
    compare = getattr(operator, name)
    return lambda x: compare(left(x), right(x))


def program(rng):
    """A problem whose first option is always allowed, and a method that follows a few tests."""
    options = [
        (expression(rng, rng.randrange(3)), condition(rng) if i and rng.random() < 0.5 else bool)
        for i in range(3)
    ]
    tests = [(condition(rng), rng.randrange(3)) for _ in range(3)]

    def method(problem):
        return [next((i for test, i in tests if test(problem.x) and options[i][1](problem.x)), 0)]

    return rng.choice([Choice, BestChoice]), options, method


def ratio_on(problem, method):
    allowed = [cost(problem.x) for cost, condition in problem.options if condition(problem.x)]
    own = problem.check(problem.solution(method(problem)))
    more, less = (max(allowed), own) if problem.sense == "max" else (own, min(allowed))
    return Fraction(more) / Fraction(less) if less else math.inf if more else 1


@pytest.mark.parametrize(
    "seed", [*range(25), *(pytest.param(n, marks=pytest.mark.slow) for n in range(25, 150))]
)
def test_no_instance_on_a_grid_beats_the_ratio(seed):
    kind, options, method = program(random.Random(seed))
    found = rl.worst_case(kind([1] * SIZE, options), method, "x", solutions=[[0], [1], [2]])
    grid = itertools.product([0, 1, 2, 3, 4, 6, 25], repeat=SIZE)
    assert found.complete
    assert max(ratio_on(kind(x, options), method) for x in grid) <= found.ratio
    if found.reached is not None:
        exact = [Fraction(x).limit_denominator(10**7) for x in found.problem.x]
        assert found.reached <= ratio_on(kind(exact, options), method) <= found.ratio
        near = 100 if found.ratio == math.inf else 1 + (found.ratio - 1) * Fraction(99, 100)
        assert found.attained or found.reached > near
    else:
        assert found.ratio == 1
