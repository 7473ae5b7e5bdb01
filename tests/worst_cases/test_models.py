"""Rivals from a model whose rows, bounds or variables depend on the unknowns."""

import dataclasses
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

import ratiolab as rl


def test_unknowns_that_a_constant_keeps_small(textbook):
    class Positive(textbook.BinPacking):
        name = "positive-packing"

        def __init__(self, sizes, capacity):
            if min(sizes) <= 0:
                raise rl.InputError("an item has no size")
            super().__init__(sizes, capacity)

    def next_fit(problem):
        where, load, last = {}, 0, 0
        for item, size in enumerate(problem.sizes):
            last, load = (last, load + size) if load + size <= 1 else (last + 1, size)
            where[item] = last
        return where

    rl.register(Positive, rl.Formulation(textbook.bin_packing, textbook.placed))
    assert rl.worst_case(Positive([1] * 5, 1), next_fit, "sizes").ratio == Fraction(5, 3)


@pytest.mark.parametrize("radius", [1, 5000])
def test_rows_that_a_comparison_chooses(textbook, radius):
    class Within(rl.Problem):
        name = "within"

        def __init__(self, d):
            self.d = d

        def check(self, solution):
            near = (any(row[j] <= radius for j in solution.decisions) for row in self.d)
            textbook.require(all(near), "a point is not covered")
            return len(solution.decisions)

    def build(problem):
        m = pyo.ConcreteModel()
        m.x, m.covered = pyo.Var(range(3), domain=pyo.Binary), pyo.ConstraintList()
        for row in problem.d:
            m.covered.add(sum(m.x[j] for j in m.x if row[j] <= radius) >= 1)
        m.objective = pyo.Objective(expr=sum(m.x.values()))
        return m

    def in_order(problem):
        chosen = []
        for i, row in enumerate(problem.d):
            chosen += [i] * all(row[j] > radius for j in chosen)
        return chosen

    rl.register(Within, rl.Formulation(build, textbook.chosen))
    assert rl.worst_case(Within([[0] * 3] * 3), in_order, "d", assume="metric").ratio == 2


@dataclasses.dataclass(frozen=True)
class Item:
    weight: float


class SubsetSum(rl.Problem):
    name, sense = "subset-sum", "max"

    def __init__(self, items):
        self.items = items

    def check(self, solution):
        if (total := sum(self.items[i].weight for i in solution.decisions)) > 10:
            raise rl.InvalidSolutionError("it is too heavy")
        return total


def heaviest_first(problem):
    room, packed = 10, []
    for i, item in sorted(enumerate(problem.items), key=lambda pair: -pair[1].weight):
        if item.weight <= room:
            room, packed = room - item.weight, [*packed, i]
    return packed


def subset_sum(problem, style):
    m, weights = pyo.ConcreteModel(), dict(enumerate(item.weight for item in problem.items))
    fitting = [i for i in weights if style != "variables" or not i or weights[i] <= 10]
    m.x = pyo.Var(fitting, domain=pyo.Binary)
    for i in m.x if style == "bounds" else ():
        m.x[i].setub(int(weights[i] <= 10))
    if style == "floats":
        weights = np.array(list(weights.values()), float)
    if style == "parameters":
        m.w = weights = pyo.Param(m.x.index_set(), initialize=weights, within=pyo.NonNegativeReals)
    m.total = pyo.Var(bounds=(0, 10))
    m.summed = pyo.Constraint(expr=pyo.quicksum(m.x[i] * weights[i] for i in m.x) == m.total)
    m.objective = pyo.Objective(expr=m.total, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("style", ["plain", "variables", "bounds", "parameters", "floats"])
def test_models_in_several_styles(textbook, style):
    rl.register(SubsetSum, rl.Formulation(lambda p: subset_sum(p, style), textbook.chosen))
    arguments = SubsetSum([Item(1)] * 3), heaviest_first, "items"
    if style == "floats":
        with pytest.raises(rl.InputError, match=r"(?s)to float.*test_models.py.*with solutions="):
            rl.worst_case(*arguments)
    else:
        found = rl.worst_case(*arguments)
        assert (found.ratio, found.attained) == (2, False)


def test_a_decode_that_looks_at_the_numbers(textbook):
    def least_busy(problem, m):  # it moves the last job, as a repair might
        machine = textbook.placed(problem, m)
        first = sum(problem.times[j] for j in range(4) if machine[j] == 0)
        return machine | {4: int(2 * first > sum(problem.times[:4]))}

    rl.register(textbook.Makespan, rl.Formulation(textbook.makespan, least_busy))
    found = rl.worst_case(textbook.Makespan([1] * 5, 2), textbook.lpt, "times", assume="sorted")
    assert found.ratio == Fraction(7, 6)


@pytest.mark.slow
def test_a_square_table_of_delays_is_still_clients_by_servers():
    shape = rl.MaxDelay([[1, 1], [1, 1]], "linear:1")
    assert rl.worst_case(shape, "bflow", "distances", assume="metric").ratio == Fraction(3, 2)
